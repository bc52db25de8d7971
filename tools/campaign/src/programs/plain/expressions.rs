//! Expressions of each numeric type, and conditions.

use super::{Generator, Number};

/// A call is written only while the method stays within this many steps.
const MAX_STEPS: usize = 600;

const INTS: &[&str] = &[
    "1",
    "0",
    "-1",
    "2",
    "3",
    "7",
    "8",
    "-8",
    "10",
    "31",
    "32",
    "33",
    "255",
    "641",
    "65536",
    "-1000",
    "Integer.MAX_VALUE",
    "Integer.MIN_VALUE",
];
const LONGS: &[&str] = &[
    "1L",
    "0L",
    "-1L",
    "2L",
    "3L",
    "-7L",
    "64L",
    "1000000007L",
    "0xffffffffL",
    "0x100000000L",
    "0x80000000L",
    "Long.MAX_VALUE",
    "Long.MIN_VALUE",
];
const FLOATS: &[&str] =
    &["1f", "0f", "-0f", "-1f", "2f", "0.1f", "3e9f", "Float.NaN", "Float.MIN_VALUE", "Float.NEGATIVE_INFINITY"];
const DOUBLES: &[&str] =
    &["1.0", "0.0", "-0.0", "-1.0", "2.0", "0.1", "1e19", "Double.NaN", "Double.MAX_VALUE", "Double.POSITIVE_INFINITY"];

/// Library calls, most of them intrinsics. A capital stands for an operand of that type.
const INT_CALLS: &[&str] = &[
    "Math.abs($I)",
    "Math.min($I, $I)",
    "Math.max($I, $I)",
    "Math.floorMod($I, $I)",
    "Math.addExact($I, $I)",
    "Math.round($F)",
    "Integer.bitCount($I)",
    "Integer.numberOfLeadingZeros($I)",
    "Long.numberOfTrailingZeros($L)",
    "Integer.rotateLeft($I, $I)",
    "Integer.reverseBytes($I)",
    "Integer.compareUnsigned($I, $I)",
    "Long.compare($L, $L)",
    "Double.compare($D, $D)",
    "Float.floatToIntBits($F)",
    "Integer.valueOf($I).hashCode()",
    "TEXT.charAt($I & 7)",
    "(byte) $I",
    "(short) $I",
    "(char) $I",
    "(char) $D",
    "COUNT.getAndAdd($I & 3)",
    "COUNT.getAndSet($I & 7)",
    "(COUNT.compareAndSet(0, $I & 7) ? 1 : 2)",
    "(TOTALS.compareAndSet($I & 7, 0, $L) ? 1 : 2)",
    "Boolean.hashCode(LATEST.compareAndSet(n0, ns))",
    "BUFFER.getShort($I & 15)",
    "BUFFER.putInt($I & 7, $I).get(5)",
    "TEXT.indexOf('a' + ($I & 31), $I & 7)",
    "TEXT.substring($I & 7).compareTo(\"here\")",
    "new StringBuilder().append((char) $I).append($L).toString().hashCode()",
    "Boolean.compare(n0 instanceof Left, Right.class.isInstance(n0))",
    "n0.getClass().getName().length()",
    "Float.compare($F, $F)",
    "(Long.compare($L, $L) >>> 31)",
    "a0.clone()[$I & 7]",
    "a0.length",
    "n0.step($I)",
    "((Step) ns).step($I)",
    "n1.step($I)",
];
const LONG_CALLS: &[&str] = &[
    "Math.abs($L)",
    "Math.min($L, $L)",
    "Math.multiplyHigh($L, $L)",
    "Math.floorDiv($L, $L)",
    "Math.multiplyExact($L, $L)",
    "Long.rotateRight($L, $I)",
    "Long.reverseBytes($L)",
    "Double.doubleToLongBits($D)",
    "Math.round($D)",
    "TOTALS.addAndGet($I & 7, $L)",
    "BUFFER.getLong($I & 7)",
    "Long.remainderUnsigned($L, $L)",
    "Long.valueOf($L).longValue()",
];
const FLOAT_CALLS: &[&str] = &["Math.abs($F)", "Math.min($F, $F)", "Math.max($F, $F)", "Math.signum($F)"];
const DOUBLE_CALLS: &[&str] = &[
    "Math.abs($D)",
    "Math.min($D, $D)",
    "Math.max($D, $D)",
    "Math.sqrt($D)",
    "Math.floor($D)",
    "Math.ceil($D)",
    "Math.rint($D)",
];

impl Generator<'_> {
    /// An expression of exactly this type, which needs no parentheses as an operand.
    pub(super) fn expression(&mut self, of: Number, depth: usize) -> String {
        let (name, below) = (of.keyword(), depth.saturating_sub(1));
        match self.choices.below(if depth == 0 { 6 } else { 16 }) {
            0 | 1 => self.local(of),
            2 => self.choose([INTS, LONGS, FLOATS, DOUBLES][of as usize]).to_owned(),
            3 if self.loops > 0 => format!("(({name}) k{})", self.choices.below(self.loops)),
            3..=5 => format!("(({name}) {})", self.variable(of, below)),
            6..=8 => {
                let operator = self.operator(of);
                format!("({} {operator} {})", self.expression(of, below), self.expression(of, below))
            }
            9 => {
                let operator = self.operator(of);
                let constant = self.choose([INTS, LONGS, FLOATS, DOUBLES][of as usize]);
                format!("({} {operator} {constant})", self.expression(of, below))
            }
            10 => format!(
                "({} {})",
                if of.is_integral() { self.choose(&["-", "~"]) } else { "-" },
                self.expression(of, below)
            ),
            11 => {
                let from = self.number();
                format!("(({name}) {})", self.expression(from, below))
            }
            12 => {
                format!("({} ? {} : {})", self.condition(below), self.expression(of, below), self.expression(of, below))
            }
            13 => {
                let call = self.choose([INT_CALLS, LONG_CALLS, FLOAT_CALLS, DOUBLE_CALLS][of as usize]);
                format!("(({name}) {})", self.fill(call, below))
            }
            14 => format!("({}{})", self.local(of), self.choose(&["++", "--"])),
            _ => self.call(of, below),
        }
    }

    pub(super) fn operator(&mut self, of: Number) -> &'static str {
        let all = ["+", "-", "*", "/", "%", "+", "&", "|", "^", "<<", ">>", ">>>"];
        self.choose(if of.is_integral() { &all } else { &all[..5] })
    }

    fn local(&mut self, of: Number) -> String {
        format!("{}{}", of.letter(), self.choices.below(3))
    }

    /// Something that can be assigned, of this type or a narrower one.
    pub(super) fn variable(&mut self, of: Number, depth: usize) -> String {
        let letter = of.letter();
        match self.choices.below(9) {
            0 | 1 => self.local(of),
            2 => format!("{letter}s"),
            3 => format!("{}.{letter}", self.choose(&["n0", "n1", "ns"])),
            4 if of == Number::Int => self.choose(&["bs", "n0.s", "n1.s"]).to_owned(),
            5 if of == Number::Int => format!("grid[{}][{}]", self.index(depth), self.index(depth)),
            6 | 7 if of == Number::Int => {
                format!("{}[{}]", self.choose(&["a0", "a0", "ba", "ca", "sa"]), self.index(depth))
            }
            _ => format!("{letter}a[{}]", self.index(depth)),
        }
    }

    /// Mostly in range, and often in a form that the range analysis knows.
    fn index(&mut self, depth: usize) -> String {
        let counter = if self.loops > 0 { format!("k{}", self.choices.below(self.loops)) } else { "i0".to_owned() };
        match self.choices.below(12) {
            0..=4 => counter,
            5 => format!("{counter} {}", self.choose(&["+ 1", "- 1", ">> 1", "% 8", "+ i1", "* 2"])),
            6 => self.choices.below(9).to_string(),
            7 => format!(
                "{} {}",
                self.expression(Number::Int, depth),
                self.choose(&["% 8", ">>> 29", "& 8", "& ia.length - 1"])
            ),
            _ => format!("{} & 7", self.expression(Number::Int, depth)),
        }
    }

    pub(super) fn condition(&mut self, depth: usize) -> String {
        match self.choices.below(if depth == 0 { 6 } else { 8 }) {
            0..=4 => {
                let (of, relation) = (self.number(), self.choose(&["<", "<=", "==", "!=", ">", ">="]));
                format!("{} {relation} {}", self.expression(of, depth), self.expression(of, depth))
            }
            5 => {
                self.choose(&["n0 == null", "n0 instanceof Left", "n0 == ns", "a0 != null", "ns.next != n1"]).to_owned()
            }
            6 => format!("!({})", self.condition(depth - 1)),
            _ => format!(
                "({}) {} ({})",
                self.condition(depth - 1),
                self.choose(&["&&", "||", "^"]),
                self.condition(depth - 1)
            ),
        }
    }

    fn call(&mut self, of: Number, depth: usize) -> String {
        let affordable = |index: &usize| self.steps + self.repeats * self.methods[*index].steps < MAX_STEPS;
        let callees: Vec<_> = (0..self.methods.len()).filter(affordable).collect();
        let Some(index) = self.choices.pick(callees) else { return self.local(of) };
        self.steps += self.repeats * self.methods[index].steps;
        let cast = if self.methods[index].result == of { String::new() } else { format!("({}) ", of.keyword()) };
        let (node, array) = (self.choose(&["n0", "n1", "ns"]), self.choose(&["a0", "ia"]));
        format!("({cast}m{index}({}, {node}, {array}))", self.fill("$I, $L, $F, $D", depth))
    }

    /// Puts an expression in place of each `$I`, `$L`, `$F` and `$D`.
    pub(super) fn fill(&mut self, pattern: &str, depth: usize) -> String {
        let mut pieces = pattern.split('$');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for (letter, rest) in pieces.map(|piece| piece.split_at(1)) {
            let of =
                Number::ALL.into_iter().find(|of| of.letter().eq_ignore_ascii_case(letter)).expect("a type's letter");
            text += &(self.expression(of, depth) + rest);
        }
        text
    }
}

//! Statements. Every one can complete normally, and every loop ends within a few rounds.

use super::{Generator, Number};

const MAX_DEPTH: usize = 4;
const MAX_LOOPS: usize = 2;
const ROUNDS: usize = 10;

/// `K` is the counter. Some overflow, and some have bounds that only edge values put out of range.
const LOOPS: &[&str] = &[
    "int K = 0; K < 8; K++",
    "int K = 0; K < a0.length; K++",
    "int K = 0; K < ia.length - 1; K++",
    "int K = a0.length - 1; K >= 0; K--",
    "int K = 7; K > 0; K -= 2",
    "int K = 0, eK = Math.min(i0, 12); K < eK; K++",
    "int K = 1, eK = Math.min($I, 9); K <= eK; K += 3",
    "int K = Math.max(i0, -3); K < 8; K++",
    "int K = Math.min(i0, 12); K > 0; K--",
    "int K = $I & 7; K != 8; K++",
    "int K = 0; K < ($I & 7); K++",
    "int K = 1; K < 8; K *= 2",
    "int K = Integer.MAX_VALUE - 3; K > 0; K++",
    "int K = Integer.MIN_VALUE + 4; K <= 0; K -= 3",
    "int K = 0, eK = 0; K < 8 && eK++ < 9; K += i0",
    "int K = 0, sK = i0, eK = 0; eK++ < 9 && K < a0.length; K += sK",
    "int K = 7, sK = Math.max(i0, 1); K >= 0; K -= sK",
    "int K = 0; K < 8; K += 2",
    "int K = i0, eK = 0; eK++ < 9 && K != a0.length; K++",
    "int K = 0, sK = Math.min(i0, 9); K < sK && K + i0 < 20 && K - 1 >= -i0; K++",
];

const ON_OBJECTS: &[&str] = &[
    "n1 = new Node(); n1.i = $I; n1.d = $D;",
    "n1 = new Left(); n1.next = n0;",
    "n1 = n0;",
    "ns = n1;",
    "n0.next = n1;",
    "if (n0.next != null) n1 = n0.next;",
    "if (n0 instanceof Left) i1 += ((Left) n0).step($I);",
    "if (i0 < 0) l1 += ((Right) n0).l;",
    "if (i0 <= 0) objects[$I & 7] = n0;",
    "a0 = ia;",
    "a0 = new int[8 + ($I & 3)];",
    "a0 = new int[] {$I, 1, 2, 3, $I, 5, 6, 7};",
    "i2 += new long[Math.min(i0, 20)].length;",
    "System.arraycopy(ia, $I & 3, a0, $I & 3, Math.min(i0, 4));",
    "java.util.Arrays.fill(ba, (byte) $I);",
    "grid[$I & 7] = ia;",
];

const CAUGHT: &[&str] = &[
    "RuntimeException",
    "ArithmeticException",
    "IndexOutOfBoundsException",
    "NullPointerException",
    "IllegalStateException",
];

impl Generator<'_> {
    pub(super) fn statement(&mut self, depth: usize) -> String {
        self.steps += self.repeats;
        let text = match self.choices.below(if depth == MAX_DEPTH { 8 } else { 16 }) {
            0..=5 => self.assignment(),
            6 => {
                let pattern = self.choose(ON_OBJECTS);
                self.fill(pattern, 1)
            }
            7 => format!("if ({}) {}", self.condition(1), self.jump()),
            8..=10 if self.loops < MAX_LOOPS => self.counted_loop(depth),
            8..=11 => format!("if ({}) {} else {}", self.condition(1), self.block(depth), self.block(depth)),
            12 | 13 => {
                let (body, caught, name) = (self.block(depth), self.choose(CAUGHT), self.fresh_name());
                let finally = if self.choices.one_in(3) {
                    format!(" finally {}", self.block(MAX_DEPTH - 1))
                } else {
                    String::new()
                };
                format!("try {body} catch ({caught} {name}) {}{finally}", self.block(MAX_DEPTH - 1))
            }
            14 => {
                let (key, spacing) = (self.fill("$I % 5", 1), self.choose(&[1, 1, 1000]));
                let cases = (-1..3).map(|case| {
                    format!("case {}: {}{}", case * spacing, self.statement(MAX_DEPTH), self.choose(&["break;\n", ""]))
                });
                format!("switch ({key} * {spacing}) {{\n{}default: i1++;\n}}", cases.collect::<String>())
            }
            _ => format!("synchronized ({}) {}", self.choose(&["n1", "n0", "NODES"]), self.block(depth)),
        };
        text + "\n"
    }

    fn block(&mut self, depth: usize) -> String {
        let statements: String = (0..=self.choices.below(3)).map(|_| self.statement(depth + 1)).collect();
        format!("{{\n{statements}}}")
    }

    fn assignment(&mut self) -> String {
        let of = self.number();
        let variable = self.variable(of, 1);
        // Only a compound assignment narrows by itself.
        let operator = if of != Number::Int && self.choices.one_in(2) { "" } else { self.operator(of) };
        format!("{variable} {operator}= {};", self.expression(of, 2))
    }

    fn jump(&mut self) -> String {
        match self.choices.below(6) {
            0..=3 if self.loops > 0 => {
                format!("{} loop{};", self.choose(&["continue", "break"]), self.choices.below(self.loops))
            }
            4 if self.choices.one_in(2) => "throw new IllegalStateException();".to_owned(),
            _ => format!("return {};", self.expression(self.result, 1)),
        }
    }

    fn counted_loop(&mut self, depth: usize) -> String {
        let (level, pattern) = (self.loops, self.choose(LOOPS));
        let header = self.fill(&pattern.replace('K', &format!("k{level}")), 0);
        (self.loops, self.repeats) = (level + 1, self.repeats * ROUNDS);
        let body = self.block(depth);
        (self.loops, self.repeats) = (level, self.repeats / ROUNDS);
        format!("loop{level}: for ({header}) {body}")
    }

    fn fresh_name(&mut self) -> String {
        self.names += 1;
        format!("e{}", self.names)
    }
}

//! Programs in plain Java that try the JIT: arithmetic, loops, arrays, objects, exceptions and calls.
//!
//! Each method is first called with tame arguments until it is hot, and then with edge values, so that compiled code
//! meets what its profile never saw.

mod expressions;
mod statements;

use super::tape::{Choices, Tape};

const METHODS: usize = 4;
const STATEMENTS: usize = 7;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Number {
    Int,
    Long,
    Float,
    Double,
}

impl Number {
    const ALL: [Number; 4] = [Number::Int, Number::Long, Number::Float, Number::Double];

    fn keyword(self) -> &'static str {
        ["int", "long", "float", "double"][self as usize]
    }

    /// What the names of its variables, fields and arrays start with.
    fn letter(self) -> &'static str {
        &self.keyword()[..1]
    }

    fn is_integral(self) -> bool {
        matches!(self, Number::Int | Number::Long)
    }
}

/// A method that later ones may call.
#[derive(Clone, Copy)]
struct Callee {
    result: Number,
    steps: usize,
}

struct Generator<'t> {
    choices: Choices<'t>,
    methods: Vec<Callee>,
    /// The result type of the method being written.
    result: Number,
    /// The loops around the statement being written, whose counters are `k0` and so on.
    loops: usize,
    /// At most how often that statement runs in one call, and how many statements the method has run before it.
    repeats: usize,
    steps: usize,
    names: usize,
}

pub fn generate(package: &str, tape: &Tape) -> String {
    let mut generator = Generator {
        choices: tape.choices(),
        methods: Vec::new(),
        result: Number::Int,
        loops: 0,
        repeats: 1,
        steps: 0,
        names: 0,
    };
    let methods: String = (0..METHODS).map(|_| generator.method()).collect();
    let cases: String =
        (0..METHODS).map(|index| format!("            case {index} -> bits(m{index}(i, l, f, d, n, a));\n")).collect();
    format!(
        "package {package};\n\n{}",
        include_str!("Frame.pj").replace("    // METHODS\n", &methods).replace("            // CASES\n", &cases)
    )
}

impl Generator<'_> {
    fn method(&mut self) -> String {
        (self.result, self.steps) = (self.number(), 1);
        let (index, result) = (self.methods.len(), self.result);
        let body: String = (0..self.choices.below(STATEMENTS + 1)).map(|_| self.statement(0)).collect();
        let value = self.expression(result, 2);
        self.methods.push(Callee { result, steps: self.steps });
        format!(
            "    static {} m{index}(int i0, long l0, float f0, double d0, Node n0, int[] a0) {{
int i1 = 1, i2 = i0 >> 1; long l1 = i0, l2 = 2; float f1 = 0.5f, f2 = f0; double d1 = l0, d2 = -1; Node n1 = new Node();
{body}sum += i0 + 3 * i1 + 5 * i2 + l0 + 3 * l1 + 5 * l2 + bits(f1) + bits(d1) + n1.i;
return {value};
    }}\n\n",
            result.keyword()
        )
    }

    fn number(&mut self) -> Number {
        self.choose(&[Number::Int, Number::Int, Number::Int, Number::Long, Number::Long, Number::Float, Number::Double])
    }

    fn choose<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.choices.below(items.len())]
    }
}

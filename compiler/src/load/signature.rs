//! One parser for descriptors, `Signature` and `WhereSignature`, whose grammars overlap.

use wherevm_classfile::attribute::ParameterConstraint;
use wherevm_classfile::{AccessFlags, ConstantPool, FormatError, ParameterInfo, PoolIndex, Primitive};

use super::Result;
use crate::model::{Class, Method, Program, Signature, Type, Variable, VariableKind, Wildcard};
use crate::source::Name;

const MAX_DEPTH: u32 = 255;

/// The erased variables that a signature declares, still without their bounds, which may mention any of them.
pub(super) fn declared_variables<'a>(program: &'a Program<'a>, text: &str) -> Vec<&'a Variable<'a>> {
    let after_parameters = if text.starts_with('{') { text.rsplit('}').next().unwrap_or(text) } else { text };
    let Some(text) = after_parameters.strip_prefix('<') else { return Vec::new() };
    let (mut variables, mut depth, mut start) = (Vec::new(), 0, 0);
    for (position, byte) in text.bytes().enumerate() {
        match byte {
            b'<' => depth += 1,
            b'>' if depth == 0 => break,
            b'>' => depth -= 1,
            b':' | b';' if depth == 0 => {
                if byte == b':' && start < position {
                    variables.push(program.new_variable(Name::new(&text[start..position]), VariableKind::Erased));
                }
                start = position + 1;
            }
            _ => {}
        }
    }
    variables
}

pub(super) struct Parser<'a> {
    program: &'a Program<'a>,
    /// The variables in scope, the innermost last.
    scope: Vec<&'a Variable<'a>>,
    pool: &'a ConstantPool<'a>,
    whole: &'a str,
    rest: &'a str,
    depth: u32,
}

impl<'a> Parser<'a> {
    pub fn new(program: &'a Program<'a>, scope: Vec<&'a Variable<'a>>, pool: &'a ConstantPool<'a>) -> Self {
        Self { program, scope, pool, whole: "", rest: "", depth: 0 }
    }

    pub fn start(&mut self, text: &'a str) -> &mut Self {
        (self.whole, self.rest) = (text, text);
        self
    }

    fn malformed(&self) -> FormatError {
        FormatError::new(format_args!("malformed signature {:.200}", self.whole))
    }

    fn eat(&mut self, expected: char) -> bool {
        self.rest.strip_prefix(expected).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, expected: char) -> Result<()> {
        if self.eat(expected) { Ok(()) } else { Err(self.malformed()) }
    }

    fn word(&mut self) -> &'a str {
        let end = self.rest.bytes().position(|byte| matches!(byte, b';' | b'<' | b'.' | b':' | b'['));
        let word;
        (word, self.rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        word
    }

    fn types_until(&mut self, end: char) -> Result<Vec<Type<'a>>> {
        let mut types = Vec::new();
        while !self.eat(end) {
            types.push(self.ty()?);
        }
        Ok(types)
    }

    pub fn ty(&mut self) -> Result<Type<'a>> {
        let first = self.rest.bytes().next().filter(|first| first.is_ascii() && self.depth < MAX_DEPTH);
        let first = first.ok_or_else(|| self.malformed())?;
        self.rest = &self.rest[1..];
        self.depth += 1;
        let program = self.program;
        let ty = match first {
            b'V' => program.void,
            b'[' => program.array_of(self.ty()?),
            b'*' => program.wildcard(Wildcard::Unbounded),
            b'+' => program.wildcard(Wildcard::Extends(self.ty()?)),
            b'-' => program.wildcard(Wildcard::Super(self.ty()?)),
            b'L' => self.class_type()?,
            b'M' => {
                let class = program.class_named(self.word());
                self.expect('[')?;
                program.checked_class_type(class, &self.types_until(']')?)
            }
            b'T' => {
                let name = Name::new(self.word());
                self.expect(';')?;
                // A local class may mention the variables of a method, which are not loaded with it.
                let found = self.scope.iter().rfind(|variable| variable.name == name && variable.index().is_none());
                found.map_or_else(|| program.object(), |variable| program.variable_type(variable))
            }
            b'#' | b'&' => {
                let index = self.word().parse().map_err(|_| self.malformed())?;
                self.expect(';')?;
                let parameter = program.variable_type(self.parameter(index)?);
                if first == b'&' { program.boxed(parameter) } else { parameter }
            }
            letter => program.primitive(Primitive::from_descriptor(letter).ok_or_else(|| self.malformed())?),
        };
        self.depth -= 1;
        Ok(ty)
    }

    fn parameter(&self, index: u16) -> Result<&'a Variable<'a>> {
        let found = self.scope.iter().find(|variable| variable.index() == Some(index));
        found.copied().ok_or_else(|| FormatError::new(format_args!("the parameter #{index} is not in scope")))
    }

    fn class_type(&mut self) -> Result<Type<'a>> {
        let (mut class, mut arguments) = (self.program.class_named(self.word()), Vec::new());
        loop {
            if self.eat('<') {
                arguments.extend(self.types_until('>')?);
            }
            if !self.eat('.') {
                self.expect(';')?;
                return Ok(self.program.checked_class_type(class, &arguments));
            }
            class = self.program.class_named(&format!("{}${}", class.binary_name, self.word()));
        }
    }

    /// The type that a `CONSTANT_Class` names.
    pub fn class_constant(&mut self, index: PoolIndex) -> Result<Type<'a>> {
        let name = self.pool.class_name(index)?;
        if name.contains(['[', ';']) { self.start(name).ty() } else { Ok(self.program.type_named(name)) }
    }

    fn set_bounds(&self, variable: &'a Variable<'a>, bounds: &[Type<'a>]) -> Result<()> {
        variable.bounds.set(self.program.list(bounds));
        if self.program.break_bound_cycle(variable) { Err(FormatError::new("its bounds form a cycle")) } else { Ok(()) }
    }

    /// Sets the bounds of parameters from `ParameterConstraints`.
    pub fn constraints(&mut self, parameters: &[&'a Variable<'a>], constraints: &[ParameterConstraint]) -> Result<()> {
        for (parameter, constraint) in parameters.iter().zip(constraints) {
            let bounds =
                constraint.bounds.iter().map(|&bound| self.class_constant(bound)).collect::<Result<Vec<_>>>()?;
            self.set_bounds(parameter, &bounds)?;
        }
        Ok(())
    }

    /// Sets the bounds of the variables that the signature declares.
    pub fn bounds(&mut self, parameters: &[&'a Variable<'a>], erased: &[&'a Variable<'a>]) -> Result<()> {
        for parameter in parameters {
            self.expect('{')?;
            let bounds = self.types_until('}')?;
            self.set_bounds(parameter, &bounds)?;
        }
        if !self.eat('<') {
            return Ok(());
        }
        for variable in erased {
            self.word();
            let mut bounds = Vec::new();
            while self.eat(':') {
                if !self.rest.starts_with(':') {
                    bounds.push(self.ty()?);
                }
            }
            self.set_bounds(variable, if bounds == [self.program.object()] { &[] } else { &bounds })?;
        }
        self.expect('>')
    }

    pub fn supertypes(&mut self) -> Result<Vec<Type<'a>>> {
        std::iter::from_fn(|| self.rest.starts_with('L').then(|| self.ty())).collect()
    }

    pub fn method(&mut self) -> Result<Signature<'a>> {
        self.expect('(')?;
        let (arguments, result) = (self.types_until(')')?, self.ty()?);
        let thrown = std::iter::from_fn(|| self.eat('^').then(|| self.ty())).collect::<Result<Vec<_>>>()?;
        Ok(Signature {
            variables: &[],
            arguments: self.program.list(&arguments),
            result,
            thrown: self.program.list(&thrown),
        })
    }

    /// The where clauses of a declaration, with the types that the rest of its signature gives them, if it gives any.
    pub fn clauses(&mut self, owner: &'a Class<'a>, info: &ParameterInfo) -> Result<&'a [&'a Method<'a>]> {
        let mut clauses = Vec::new();
        for &index in &info.where_clauses {
            let clause = self.pool.where_ref(index)?;
            let signature = if self.eat('|') { self.method()? } else { self.start(clause.descriptor).method()? };
            let flags = if clause.is_static { AccessFlags::STATIC } else { AccessFlags::NONE };
            let subject = self.parameter(clause.parameter)?;
            clauses.push(&*self.program.arena.alloc(Method::clause(
                owner,
                subject,
                Name::new(clause.name),
                flags,
                signature,
            )));
        }
        Ok(self.program.list(&clauses))
    }
}

//! From a class file to text.

mod attribute;
mod code;
mod constant;

use wherevm_classfile::attribute::{BootstrapMethods, ConstantValue, ParameterConstraint};
use wherevm_classfile::{
    AccessFlags, Attributes, ClassFile, Decoded, Field, FormatError, Method, ParameterInfo, Variance,
};

use self::code::Labels;
use self::constant::Speller;
use crate::flags::{self, FlagWords};
use crate::lexer;

type Result<T> = std::result::Result<T, FormatError>;

const INDENT: &str = "    ";

/// The text of a class. It fails only where an index, an attribute or an instruction cannot be read.
pub fn disassemble(class: &ClassFile<'_>) -> Result<String> {
    let mut printer = Printer { speller: Speller::new(class, None), text: String::new() };
    printer.header()?;
    for field in &class.fields {
        let name = class.pool.utf8(field.name)?;
        printer.field(field).map_err(|error| error.within(format_args!("field {name}")))?;
    }
    for method in &class.methods {
        let name = class.pool.utf8(method.name)?;
        printer.speller = Speller::new(class, Some(method));
        printer.method(method).map_err(|error| error.within(format_args!("method {name}")))?;
    }
    Ok(printer.text)
}

/// One instruction of `method` on one line, with branch targets as offsets.
pub fn instruction_text(class: &ClassFile<'_>, method: &Method<'_>, instruction: &Decoded<'_>) -> Result<String> {
    code::instruction(&Speller::new(class, Some(method)), instruction, &Labels::default(), " ")
}

struct Printer<'c> {
    speller: Speller<'c>,
    text: String,
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, text: &str) {
        for line in text.lines() {
            self.text.extend([&INDENT.repeat(depth), line, "\n"]);
        }
    }

    fn declaration(&mut self, directive: &str, words: FlagWords, access: AccessFlags, name: String) {
        self.line(0, &[vec![directive.to_owned()], words.words(access.0), vec![name]].concat().join(" "));
    }

    fn header(&mut self) -> Result<()> {
        let class = self.speller.class;
        self.declaration(".class", flags::CLASS, class.access, lexer::spell(class.name()));
        if !class.is_extended() {
            self.line(1, &format!(".version {} {}", class.version.major, class.version.minor));
        }
        self.parameters(&class.parameters, &class.constraints()?, 0)?;
        let super_class = class.super_class.map(|index| self.speller.class_constant(index)).transpose()?;
        self.line(1, &format!(".super {}", super_class.as_deref().unwrap_or("none")));
        for &interface in &class.interfaces {
            self.line(1, &format!(".implements {}", self.speller.class_constant(interface)?));
        }
        for (number, bootstrap) in class.attribute::<BootstrapMethods>()?.unwrap_or_default().0.iter().enumerate() {
            self.line(1, &format!(".bootstrap B{number} {} {{", self.speller.constant(bootstrap.method)?));
            for &argument in &bootstrap.arguments {
                self.line(2, &self.speller.constant(argument)?);
            }
            self.line(1, "}");
        }
        self.attributes(&class.attributes, &["BootstrapMethods", "ParameterConstraints"], &Labels::default())?;
        if !class.fields.is_empty() {
            self.text.push('\n');
        }
        Ok(())
    }

    fn parameters(&mut self, info: &ParameterInfo, constraints: &[ParameterConstraint], first: usize) -> Result<()> {
        let mut names = Vec::new();
        for (&name, constraint) in info.names.iter().zip(constraints) {
            let name = self.speller.class.pool.utf8(name)?;
            let sign = match constraint.variance {
                Variance::Invariant => "",
                Variance::Covariant => "+",
                Variance::Contravariant => "-",
            };
            let name = if name.starts_with(['+', '-']) { lexer::quote(name) } else { lexer::spell(name) };
            names.push(format!("{sign}{name}"));
        }
        if !names.is_empty() {
            self.line(1, &format!(".parameters {}", names.join(" ")));
        }
        for (index, constraint) in (first..).zip(constraints) {
            for &bound in &constraint.bounds {
                let parameter = self.speller.scope.name_of(index as u16);
                self.line(1, &format!(".bound {parameter} {}", self.speller.class_constant(bound)?));
            }
        }
        for &clause in &info.where_clauses {
            self.line(1, &format!(".where {}", self.speller.clause(clause, AccessFlags::NONE)?));
        }
        Ok(())
    }

    fn field(&mut self, field: &Field<'_>) -> Result<()> {
        let pool = &self.speller.class.pool;
        let mut text = self.speller.name_and_descriptor(pool.utf8(field.name)?, pool.utf8(field.descriptor)?);
        if let Some(ConstantValue(value)) = field.attributes.get(pool)? {
            text += &format!(" = {}", self.speller.constant(value)?);
        }
        self.declaration(".field", flags::FIELD, field.access, text);
        self.attributes(&field.attributes, &["ConstantValue"], &Labels::default())
    }

    fn method(&mut self, method: &Method<'_>) -> Result<()> {
        let class = self.speller.class;
        let name = self.speller.name_and_descriptor(class.pool.utf8(method.name)?, class.pool.utf8(method.descriptor)?);
        self.text.push('\n');
        self.declaration(".method", flags::METHOD, method.access, name);
        self.parameters(&method.parameters, &method.constraints(&class.pool)?, class.parameters.count())?;
        self.attributes(&method.attributes, &["Code", "ParameterConstraints"], &Labels::default())?;
        method.code(&class.pool)?.map_or(Ok(()), |code| self.code(&code))
    }

    /// Prints the attributes but for those in `spelled`, which have directives of their own.
    fn attributes(&mut self, attributes: &Attributes<'_>, spelled: &[&str], labels: &Labels) -> Result<()> {
        for attribute in attributes.iter() {
            let name = self.speller.class.pool.utf8(attribute.name)?;
            if !spelled.contains(&name) {
                self.line(1, &attribute::text(&self.speller, name, &attribute.data, labels)?);
            }
        }
        Ok(())
    }
}

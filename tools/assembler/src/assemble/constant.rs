//! Constants, member references and where clauses.

use wherevm_classfile::{AccessFlags, Constant, HandleKind, Opcode, PoolIndex, signature};

use super::Assembler;
use super::outline::access_flags;
use crate::error::Result;
use crate::flags;
use crate::lexer::{Cursor, Token, parse_integer};
use crate::operands::{Form, Operand, handle_word};
use crate::parameters::Scope;

/// Splits `name(arguments)result` or `name:type`.
fn split_member(text: &str) -> Option<(&str, &str)> {
    let (name, rest) = text.split_at(text.find(['(', ':'])?);
    Some((name, rest.strip_prefix(':').unwrap_or(rest)))
}

fn resolve(scope: &Scope<'_>, signature: &str, token: &Token<'_>) -> Result<String> {
    scope.to_indices(signature).map_err(|name| token.position.error(format_args!("unknown parameter `{name}`")))
}

/// The constant that a number stands for: `1`, `1L`, `1.0F`, or `1.0` with or without `D`.
fn number(text: &str) -> Option<Constant<'static>> {
    if let Some(value) = parse_integer(text) {
        return i32::try_from(value).ok().map(Constant::Integer);
    }
    if let Some(value) = text.strip_suffix('L').and_then(parse_integer) {
        return i64::try_from(value).ok().map(Constant::Long);
    }
    match text.strip_suffix('F') {
        Some(digits) => digits.parse().ok().map(|value: f32| Constant::Float(value.to_bits())),
        None => text.strip_suffix('D').unwrap_or(text).parse().ok().map(|value: f64| Constant::Double(value.to_bits())),
    }
}

impl<'t> Assembler<'t> {
    /// The operand of an instruction that has a pool index.
    pub(super) fn operand(&mut self, opcode: Opcode, cursor: &mut Cursor<'t>) -> Result<PoolIndex> {
        if cursor.accept_prefix("constant") {
            return self.constant(cursor);
        }
        match Operand::of(opcode) {
            Operand::Value => self.constant(cursor),
            Operand::Class => self.class_constant(cursor),
            Operand::Member => self.member(opcode, cursor),
            Operand::Clause { is_static: true } => self.clause(cursor, AccessFlags::STATIC),
            Operand::Clause { is_static: false } => self.clause(cursor, AccessFlags::NONE),
            Operand::CallSite => {
                let (name_and_type, bootstrap) = self.dynamic(cursor)?;
                Ok(self.pool.add(Constant::InvokeDynamic { bootstrap, name_and_type }))
            }
        }
    }

    /// A constant of any kind.
    pub(super) fn constant(&mut self, cursor: &mut Cursor<'t>) -> Result<PoolIndex> {
        let token = cursor.next("a constant")?;
        let Some(word) = token.bare() else { return Ok(self.pool.string(&token.text)) };
        let constant = match word {
            "class" => return self.class_constant(cursor),
            "member" => return self.member(Opcode::Nop, cursor),
            "where" => {
                let access = access_flags(cursor, flags::CLAUSE);
                return self.clause(cursor, access);
            }
            "index" => return cursor.number().map(PoolIndex),
            "utf8" => return self.text(cursor),
            "floatbits" => Constant::Float(cursor.number()?),
            "doublebits" => Constant::Double(cursor.number()?),
            "methodtype" => Constant::MethodType(self.descriptor(cursor)?),
            "handle" => {
                let word = cursor.next("a kind of method handle")?;
                let kind = HandleKind::ALL.into_iter().find(|&kind| word.is(handle_word(kind).0));
                let kind = kind.ok_or_else(|| word.unexpected("a kind of method handle"))?;
                Constant::MethodHandle { kind, reference: self.member(handle_word(kind).1, cursor)? }
            }
            "dynamic" => {
                let (name_and_type, bootstrap) = self.dynamic(cursor)?;
                Constant::Dynamic { bootstrap, name_and_type }
            }
            _ => number(word).ok_or_else(|| token.unexpected("a constant, or a number within its type's range"))?,
        };
        Ok(self.pool.add(constant))
    }

    pub(super) fn text(&mut self, cursor: &mut Cursor<'t>) -> Result<PoolIndex> {
        Ok(self.pool.utf8(&cursor.next("a name or a string")?.text))
    }

    pub(super) fn descriptor(&mut self, cursor: &mut Cursor<'t>) -> Result<PoolIndex> {
        let token = cursor.next("a descriptor")?;
        Ok(match token.bare() {
            Some(text) => self.pool.utf8(&resolve(&self.scope, text, token)?),
            None => self.pool.utf8(&token.text),
        })
    }

    pub(super) fn class_constant(&mut self, cursor: &mut Cursor<'t>) -> Result<PoolIndex> {
        let token = cursor.next("a class")?;
        let name = token.bare().map_or_else(|| Ok(token.text.to_string()), |text| self.class_name(text, token))?;
        Ok(self.pool.class(&name))
    }

    fn class_name(&self, text: &str, token: &Token<'_>) -> Result<String> {
        if signature::is_plain_name(text) { Ok(text.to_owned()) } else { resolve(&self.scope, text, token) }
    }

    /// `name(arguments)result`, `name:type`, or the two in quotes.
    pub(super) fn name_and_descriptor(&mut self, cursor: &mut Cursor<'t>) -> Result<(&'t str, String)> {
        const WHAT: &str = "a flag, `name(arguments)result` or `name:type`";
        let token = cursor.next(WHAT)?;
        let Some(text) = token.bare() else { return Ok((&token.text, cursor.next("a descriptor")?.text.to_string())) };
        let (name, descriptor) = split_member(text).ok_or_else(|| token.unexpected(WHAT))?;
        Ok((name, resolve(&self.scope, descriptor, token)?))
    }

    pub(super) fn name_and_type(&mut self, cursor: &mut Cursor<'t>) -> Result<PoolIndex> {
        let (name, descriptor) = self.name_and_descriptor(cursor)?;
        Ok(self.pool.name_and_type(name, &descriptor))
    }

    fn dynamic(&mut self, cursor: &mut Cursor<'t>) -> Result<(PoolIndex, u16)> {
        const WHAT: &str = "the name of a `.bootstrap`";
        let name_and_type = self.name_and_type(cursor)?;
        let name = cursor.next(WHAT)?;
        let number = self.class.bootstraps.get(&*name.text).copied().or_else(|| name.number().ok());
        Ok((name_and_type, number.ok_or_else(|| name.unexpected(WHAT))?))
    }

    /// `T.name(arguments)result`, or the three in quotes.
    pub(super) fn clause(&mut self, cursor: &mut Cursor<'t>, access: AccessFlags) -> Result<PoolIndex> {
        const WHAT: &str = "`Parameter.name(arguments)result`";
        let token = cursor.next(WHAT)?;
        let (parameter, name_and_type) = match token.bare() {
            None => (&*token.text, self.name_and_type(cursor)?),
            Some(text) => {
                let (parameter, member) = text.split_once('.').ok_or_else(|| token.unexpected(WHAT))?;
                let (name, descriptor) = split_member(member).ok_or_else(|| token.unexpected(WHAT))?;
                (parameter, self.pool.name_and_type(name, &resolve(&self.scope, descriptor, token)?))
            }
        };
        let index = self.scope.index_of(parameter.trim_start_matches('#').trim_end_matches(';'));
        let parameter = index.ok_or_else(|| token.position.error(format_args!("unknown parameter `{parameter}`")))?;
        Ok(self.pool.add(Constant::WhereRef { parameter, name_and_type, access }))
    }

    /// `[form] Class.member [with actuals]`, as `opcode` uses it.
    fn member(&mut self, opcode: Opcode, cursor: &mut Cursor<'t>) -> Result<PoolIndex> {
        let form = Form::WORDS.iter().find(|(_, word)| cursor.accept_prefix(word)).map(|(form, _)| *form);
        let (class, name, descriptor) = self.member_parts(cursor)?;
        let kind = form.unwrap_or_else(|| Form::usual(opcode, &class)).kind(!descriptor.starts_with('('));
        let method = self.pool.member(kind, &class, name, &descriptor);
        if !cursor.accept("with") {
            return Ok(method);
        }
        let actuals = self.descriptor(cursor)?;
        Ok(self.pool.add(Constant::MethodInst { method, actuals }))
    }

    fn member_parts(&mut self, cursor: &mut Cursor<'t>) -> Result<(String, &'t str, String)> {
        const WHAT: &str = "`Class.name(arguments)result` or `Class.name:type`";
        let token = cursor.next(WHAT)?;
        let Some(text) = token.bare() else {
            let (name, descriptor) = self.name_and_descriptor(cursor)?;
            return Ok((token.text.to_string(), name, descriptor));
        };
        let (class, member) = text.split_once('.').ok_or_else(|| token.unexpected(WHAT))?;
        let (name, descriptor) = split_member(member).ok_or_else(|| token.unexpected(WHAT))?;
        if name.contains('.') {
            return Err(token.position.error("packages are separated by `/`, as in `java/lang/String.length()I`"));
        }
        let class = if class.is_empty() { self.own_type() } else { self.class_name(class, token)? };
        let descriptor = self.member_descriptor(signature::base_name(&class), name, descriptor, token)?;
        Ok((class, name, descriptor))
    }

    /// The name by which the class's own code calls it.
    fn own_type(&self) -> String {
        let name = &self.class.name.text;
        match self.class.declaration.parameters.len() {
            0 => name.to_string(),
            count => format!("M{name}[{}]", (0..count).map(|index| format!("#{index};")).collect::<String>()),
        }
    }

    /// A reference's descriptor is in the terms of the named class and method, so it uses their names.
    fn member_descriptor(&self, class: &str, name: &str, descriptor: &str, token: &Token<'_>) -> Result<String> {
        let outline = self.file.get(class);
        let scope = Scope(outline.map(|outline| outline.declaration.parameter_names()).unwrap_or_default());
        scope.to_indices(descriptor).or_else(|unknown| {
            let is_named = |token: &Token<'_>| split_member(&token.text).is_some_and(|member| member.0 == name);
            let mut methods = outline.iter().flat_map(|outline| &outline.methods).filter(|method| {
                let header = &mut method.header.clone();
                access_flags(header, flags::METHOD);
                header.peek().is_some_and(is_named)
            });
            methods.find_map(|method| scope.with(&method.parameter_names()).to_indices(descriptor).ok()).ok_or_else(
                || {
                    token.position.error(format_args!(
                    "this file gives {class}.{name} no parameter `{unknown}`; a reference's descriptor uses the named \
                     class's own parameters, by index if that class is in another file"
                ))
                },
            )
        })
    }
}

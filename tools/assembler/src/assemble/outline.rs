//! The first reading of a file: which statements belong to which declaration, and the names that others refer to.

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::{AccessFlags, Variance};

use crate::error::Result;
use crate::flags::{self, FlagWords};
use crate::lexer::{Cursor, Statement, Token};

/// A `.class`, `.field` or `.method` statement and those that follow it.
pub struct Declaration<'t> {
    /// Past the directive.
    pub header: Cursor<'t>,
    pub body: &'t [Statement<'t>],
    pub parameters: Vec<(Variance, &'t str)>,
}

pub struct ClassOutline<'t> {
    pub access: AccessFlags,
    pub name: &'t Token<'t>,
    pub declaration: Declaration<'t>,
    pub fields: Vec<Declaration<'t>>,
    pub methods: Vec<Declaration<'t>>,
    /// The number of each `.bootstrap`, by name.
    pub bootstraps: HashMap<&'t str, u16>,
}

impl<'t> Declaration<'t> {
    fn new(statements: &'t [Statement<'t>]) -> Result<Self> {
        let mut declaration = Self { header: operands(&statements[0]), body: &statements[1..], parameters: Vec::new() };
        for mut cursor in declaration.directives(".parameters") {
            declaration.parameters.extend(cursor.all(parameter)?);
        }
        Ok(declaration)
    }

    /// The operands of each statement in the body that starts with `directive`.
    fn directives(&self, directive: &'static str) -> impl Iterator<Item = Cursor<'t>> + use<'t> {
        self.body.iter().filter(move |statement| statement[0].is(directive)).map(|statement| operands(statement))
    }

    pub fn parameter_names(&self) -> Vec<&'t str> {
        self.parameters.iter().map(|parameter| parameter.1).collect()
    }
}

fn operands<'t>(statement: &'t [Token<'t>]) -> Cursor<'t> {
    let mut cursor = Cursor::new(statement);
    _ = cursor.next("a directive");
    cursor
}

fn parameter<'t>(cursor: &mut Cursor<'t>) -> Result<(Variance, &'t str)> {
    let token = cursor.next("a parameter")?;
    let (variance, name) = match token.bare().and_then(|text| text.split_at_checked(1)) {
        Some(("+", name)) => (Variance::Covariant, name),
        Some(("-", name)) => (Variance::Contravariant, name),
        _ => return Ok((Variance::Invariant, &token.text)),
    };
    Ok((variance, if name.is_empty() { &cursor.next("a parameter")?.text } else { name }))
}

/// Reads the flag words before a declaration's name.
pub fn access_flags(cursor: &mut Cursor<'_>, words: FlagWords) -> AccessFlags {
    let mut access = 0;
    while let Some(word) = cursor.peek().and_then(Token::bare)
        && let Some(bits) = words.bits(word)
        && cursor.accept_prefix(word)
    {
        access |= bits;
    }
    AccessFlags(access)
}

pub fn classes<'t>(statements: &'t [Statement<'t>]) -> Result<Vec<ClassOutline<'t>>> {
    let mut classes: Vec<ClassOutline<'t>> = Vec::new();
    let declares = |statement: &Statement<'_>| matches!(statement[0].bare(), Some(".class" | ".field" | ".method"));
    for group in statements.chunk_by(|_, next| !declares(next)) {
        let directive = &group[0][0];
        match (directive.bare(), classes.last_mut()) {
            (Some(".class"), _) => classes.push(class(Declaration::new(group)?)?),
            (Some(".field"), Some(class)) => class.fields.push(Declaration::new(group)?),
            (Some(".method"), Some(class)) => class.methods.push(Declaration::new(group)?),
            _ => return Err(directive.unexpected("`.class`")),
        }
    }
    Ok(classes)
}

fn class(declaration: Declaration<'_>) -> Result<ClassOutline<'_>> {
    let mut header = declaration.header.clone();
    let access = access_flags(&mut header, flags::CLASS);
    let name = header.next("the class's name")?;
    header.finish().map_err(|_| name.unexpected("a class's flag, or its name alone"))?;
    let mut bootstraps = HashMap::default();
    for (number, mut cursor) in (0..=u16::MAX).zip(declaration.directives(".bootstrap")) {
        let name = cursor.next("a name for the bootstrap method")?;
        if bootstraps.insert(&*name.text, number).is_some() {
            return Err(name.position.error(format_args!("bootstrap method {} is defined twice", name.text)));
        }
    }
    Ok(ClassOutline { access, name, declaration, fields: Vec::new(), methods: Vec::new(), bootstraps })
}

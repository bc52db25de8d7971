//! Files, classes and members.

use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::{Name, Span};
use crate::syntax::lexer::Kind;
use crate::syntax::{
    Class, ClassKind, EnumConstant, Generics, Ident, Import, Member, Method, MethodKind, ModifierSet, Modifiers,
    Parameter, Type, TypeKind, Unit, Variable,
};

impl<'a> Parser<'a, '_> {
    pub(super) fn unit(&mut self) -> Unit<'a> {
        let span = Span { start: self.file.start, end: self.file.start + self.file.text.len() as u32 };
        let mut unit = Unit { package_annotations: &[], package: &[], imports: &[], classes: &[], span };
        let (mut imports, mut classes) = (Vec::new(), Vec::new());
        let mut item = |parser: &mut Self| {
            match parser.kind_at(parser.scan_annotations(parser.position)) {
                Kind::Package if parser.position == 0 => {
                    unit.package_annotations = parser.annotations()?;
                    parser.advance();
                    unit.package = parser.separated(Kind::Dot, Self::identifier)?;
                    parser.semicolon()?;
                }
                Kind::Identifier(Name::MODULE | Name::OPEN) => {
                    return Err(parser.error(parser.span(), "module declarations (module-info) are not supported"));
                }
                Kind::Import if classes.is_empty() => imports.push(parser.import()?),
                _ if parser.eat(Kind::Semicolon) => {}
                _ => classes.push(parser.modifiers().and_then(|modifiers| parser.class(modifiers))?),
            }
            Ok(())
        };
        loop {
            self.recovering(|_| false, &mut item);
            if self.at(Kind::End) {
                return Unit { imports: self.slice(&imports), classes: self.slice(&classes), ..unit };
            }
            if self.last_error.is_none() {
                self.error(self.span(), "this `}` closes nothing");
            }
            self.advance();
        }
    }

    fn import(&mut self) -> Parsed<Import<'a>> {
        let start = self.span();
        self.expect(Kind::Import)?;
        let is_static = self.eat(Kind::Static);
        let mut path = vec![self.identifier()?];
        self.expect(Kind::Dot)?;
        let on_demand = loop {
            if self.eat(Kind::Star) {
                break true;
            }
            path.push(self.identifier()?);
            if !self.eat(Kind::Dot) {
                break false;
            }
        };
        let span = self.since(start);
        self.semicolon()?;
        Ok(Import { is_static, on_demand, path: self.slice(&path), span })
    }

    /// The modifier keyword at the current token, and the number of tokens that spell it.
    pub(super) fn modifier(&self) -> Option<(ModifierSet, usize)> {
        let modifier = match self.kind() {
            Kind::Public => ModifierSet::PUBLIC,
            Kind::Private => ModifierSet::PRIVATE,
            Kind::Protected => ModifierSet::PROTECTED,
            Kind::Static => ModifierSet::STATIC,
            Kind::Final => ModifierSet::FINAL,
            Kind::Synchronized if self.peek(1) != Kind::OpenParen => ModifierSet::SYNCHRONIZED,
            Kind::Volatile => ModifierSet::VOLATILE,
            Kind::Transient => ModifierSet::TRANSIENT,
            Kind::Native => ModifierSet::NATIVE,
            Kind::Abstract => ModifierSet::ABSTRACT,
            Kind::Strictfp => ModifierSet::STRICTFP,
            Kind::Default => ModifierSet::DEFAULT,
            Kind::Identifier(Name::SEALED) => {
                use Kind::{Abstract, At, Class, Enum, Final, Interface, Private, Protected, Public, Static, Strictfp};
                match self.peek(1) {
                    Class | Interface | Enum | At | Kind::Identifier(_) => ModifierSet::SEALED,
                    Abstract | Final | Private | Protected | Public | Static | Strictfp => ModifierSet::SEALED,
                    _ => return None,
                }
            }
            Kind::Identifier(Name::NON)
                if (self.peek(1), self.peek(2)) == (Kind::Minus, Kind::Identifier(Name::SEALED)) =>
            {
                return Some((ModifierSet::NON_SEALED, 3));
            }
            _ => return None,
        };
        Some((modifier, 1))
    }

    pub(super) fn modifiers(&mut self) -> Parsed<Modifiers<'a>> {
        let start = self.span();
        let is_deprecated = self.input.deprecated.binary_search(&self.position).is_ok();
        let mut modifiers = Modifiers { is_deprecated, annotations: self.annotations()?, ..Modifiers::default() };
        while let Some((modifier, length)) = self.modifier() {
            if modifiers.set.has(modifier) {
                self.error(self.span(), format!("`{}` is repeated", modifier.keywords().collect::<String>()));
            }
            modifiers.set = modifiers.set | modifier;
            self.position += length;
            if let more @ [_, ..] = self.annotations()? {
                modifiers.annotations = self.slice(&[modifiers.annotations, more].concat());
            }
        }
        Ok(Modifiers { span: self.since(start), ..modifiers })
    }

    pub(super) fn class(&mut self, modifiers: Modifiers<'a>) -> Parsed<Class<'a>> {
        let kind = match self.kind() {
            _ if !self.at_class() => return Err(self.expected("`class`, `interface`, `enum` or `record`")),
            Kind::Class => ClassKind::Class,
            Kind::Interface => ClassKind::Interface,
            Kind::Enum => ClassKind::Enum,
            Kind::At => ClassKind::Annotation,
            _ => ClassKind::Record,
        };
        self.position += if kind == ClassKind::Annotation { 2 } else { 1 };
        let mut class = empty_class(modifiers, kind, self.type_name()?);
        class.generics = self.type_parameters()?;
        if kind == ClassKind::Record {
            class.components = self.formal_parameters()?;
        }
        self.where_clauses(&mut class.generics)?;
        if kind == ClassKind::Class && self.eat(Kind::Extends) {
            class.superclass = Some(self.allocated(Self::ty)?);
        }
        class.interfaces = match kind {
            ClassKind::Interface => self.types_after(Kind::Extends)?,
            ClassKind::Annotation => &[],
            _ => self.types_after(Kind::Implements)?,
        };
        self.where_clauses(&mut class.generics)?;
        class.permits = self.types_after(Kind::Identifier(Name::PERMITS))?;
        self.where_clauses(&mut class.generics)?;
        self.class_body(class)
    }

    /// The body of an anonymous class or an enum constant, if one follows.
    pub(super) fn anonymous_body(&mut self, place: Span) -> Parsed<Option<&'a Class<'a>>> {
        let modifiers = Modifiers { span: Span { end: place.start, ..place }, ..Modifiers::default() };
        let class = empty_class(modifiers, ClassKind::Class, Ident { name: Name::EMPTY, span: place });
        self.at(Kind::OpenBrace).then(|| self.allocated(|parser| parser.class_body(class))).transpose()
    }

    fn class_body(&mut self, mut class: Class<'a>) -> Parsed<Class<'a>> {
        let open = self.span();
        self.expect(Kind::OpenBrace)?;
        self.nested(|parser| {
            if class.kind == ClassKind::Enum {
                class.constants = parser.enum_constants()?;
            }
            let mut members = Vec::new();
            parser.recovering(|_| false, |parser| parser.member(&class, &mut members));
            parser.close_brace(open)?;
            Ok(Class { members: parser.slice(&members), span: parser.since(class.modifiers.span), ..class })
        })
    }

    fn enum_constants(&mut self) -> Parsed<&'a [EnumConstant<'a>]> {
        let mut constants = Vec::new();
        let mut expects_more = !self.eat(Kind::Comma);
        while expects_more && !matches!(self.kind(), Kind::Semicolon | Kind::CloseBrace) {
            let modifiers = self.modifiers()?;
            if modifiers.set != ModifierSet::default() {
                return Err(self.error(modifiers.span, "expected an enum constant, or `;` before the other members"));
            }
            let name = self.identifier()?;
            let arguments = if self.at(Kind::OpenParen) { self.arguments()? } else { &[] };
            let body = self.anonymous_body(name.span)?;
            constants.push(EnumConstant { modifiers, name, arguments, body, span: self.since(name.span) });
            expects_more = self.eat(Kind::Comma);
        }
        match self.kind() {
            Kind::Semicolon | Kind::CloseBrace => Ok(self.slice(&constants)),
            _ => Err(self.expected("`,`, `;` or `}`")),
        }
    }

    fn member(&mut self, class: &Class<'a>, members: &mut Vec<Member<'a>>) -> Parsed<()> {
        if self.eat(Kind::Semicolon) {
            return Ok(());
        }
        if self.at(Kind::OpenBrace) || self.at(Kind::Static) && self.peek(1) == Kind::OpenBrace {
            let is_static = self.eat(Kind::Static);
            members.push(Member::Initializer { is_static, body: self.block()? });
            return Ok(());
        }
        let mut modifiers = self.modifiers()?;
        if self.at_class() {
            members.push(Member::Class(self.allocated(|parser| parser.class(modifiers))?));
            return Ok(());
        }
        let before_parameters = self.position;
        let generics = self.type_parameters()?;
        let is_generic = self.position != before_parameters;
        if is_generic {
            let more = self.annotations()?;
            modifiers.annotations = self.slice(&[modifiers.annotations, more].concat());
        }
        let (kind, name) = match self.constructor_head(class)? {
            Some(head) => head,
            None => {
                let result = self.result_type()?;
                if self.peek(1) != Kind::OpenParen && !is_generic && !matches!(result.kind, TypeKind::Void) {
                    self.declarators(modifiers, result, |field| members.push(Member::Field(field)))?;
                    return self.semicolon();
                }
                (MethodKind::Method { result }, self.identifier()?)
            }
        };
        members.push(Member::Method(self.allocated(|parser| parser.method(modifiers, generics, kind, name))?));
        Ok(())
    }

    /// A constructor up to its formal parameters, if one starts here.
    fn constructor_head(&mut self, class: &Class<'a>) -> Parsed<Option<(MethodKind<'a>, Ident)>> {
        let is_compact = self.peek(1) == Kind::OpenBrace && class.kind == ClassKind::Record;
        let repeats =
            self.peek(1) == Kind::OpenBracket && self.kind_after_brackets(self.position + 1) == Some(Kind::OpenParen);
        if !self.is_identifier(self.position) || !(is_compact || repeats || self.peek(1) == Kind::OpenParen) {
            return Ok(None);
        }
        let name = self.identifier()?;
        if name.name != class.name.name {
            let error = Diagnostic::error(name.span, format!("the method `{}` needs a result type", name.name));
            self.report(error.help("write `void` if it has no result; a constructor has the name of its class"));
        }
        let mut repeated: &[Ident] = &[];
        if self.eat(Kind::OpenBracket) {
            repeated = self.separated(Kind::Comma, Self::identifier)?;
            self.expect(Kind::CloseBracket)?;
        }
        Ok(Some((if is_compact { MethodKind::CompactConstructor } else { MethodKind::Constructor { repeated } }, name)))
    }

    fn method(
        &mut self,
        modifiers: Modifiers<'a>,
        mut generics: Generics<'a>,
        mut kind: MethodKind<'a>,
        name: Ident,
    ) -> Parsed<Method<'a>> {
        let parameters = if matches!(kind, MethodKind::CompactConstructor) { &[] } else { self.formal_parameters()? };
        if let MethodKind::Method { result } = &mut kind
            && !matches!(result.kind, TypeKind::Void)
        {
            *result = self.dimensions(*result)?;
        }
        let throws = self.types_after(Kind::Throws)?;
        self.where_clauses(&mut generics)?;
        if self.at(Kind::Throws) {
            return Err(self.error(self.span(), "a method has one `throws`, which comes before its where clauses"));
        }
        let default_value = self.eat(Kind::Default).then(|| self.element_value()).transpose()?;
        let body = match self.kind() {
            Kind::OpenBrace => Some(self.block()?),
            _ if self.eat(Kind::Semicolon) => None,
            _ => return Err(self.expected("`{` or `;`")),
        };
        let span = self.since(modifiers.span);
        Ok(Method { modifiers, kind, name, generics, parameters, throws, default_value, body, span })
    }

    pub(super) fn formal_parameters(&mut self) -> Parsed<&'a [Parameter<'a>]> {
        let mut parameters = self.parenthesized_list(Self::formal_parameter)?;
        if parameters.first().is_some_and(|first| first.name.name == Name::THIS) {
            parameters = &parameters[1..];
        }
        if let Some(receiver) = parameters.iter().find(|parameter| parameter.name.name == Name::THIS) {
            self.error(receiver.name.span, "only the first parameter may be `this`");
        }
        if let Some(early) = parameters.iter().rev().skip(1).find(|parameter| parameter.is_varargs) {
            self.error(early.name.span, "only the last parameter may have `...`");
        }
        Ok(parameters)
    }

    fn formal_parameter(&mut self) -> Parsed<Parameter<'a>> {
        let modifiers = self.modifiers()?;
        let mut ty = self.ty()?;
        let is_varargs = self.kind_at(self.scan_annotations(self.position)) == Kind::Ellipsis;
        if is_varargs {
            let annotations = self.annotations()?;
            ty = Type { kind: TypeKind::Array(self.alloc(ty)), annotations, span: ty.span.to(self.advance()) };
        }
        if (self.peek(1), self.peek(2)) == (Kind::Dot, Kind::This) {
            self.position += 2;
        }
        let name =
            if self.at(Kind::This) { Ident { name: Name::THIS, span: self.advance() } } else { self.identifier()? };
        Ok(Parameter { modifiers, ty: if is_varargs { ty } else { self.dimensions(ty)? }, is_varargs, name })
    }

    /// `a = 1, b[], c`, after their type.
    pub(super) fn declarators(
        &mut self,
        modifiers: Modifiers<'a>,
        ty: Type<'a>,
        mut declare: impl FnMut(&'a Variable<'a>),
    ) -> Parsed<()> {
        loop {
            declare(self.declarator(modifiers, ty)?);
            if !self.eat(Kind::Comma) {
                return Ok(());
            }
            if ty.simple_name().is_some_and(|name| name.name == Name::VAR) {
                self.error(self.span(), "`var` declares one variable at a time");
            }
        }
    }

    pub(super) fn declarator(&mut self, modifiers: Modifiers<'a>, ty: Type<'a>) -> Parsed<&'a Variable<'a>> {
        let name = self.identifier()?;
        let ty = self.dimensions(ty)?;
        let initializer = self.eat(Kind::Equal).then(|| self.allocated(Self::initializer)).transpose()?;
        Ok(self.alloc(Variable { modifiers, ty, name, initializer }))
    }
}

fn empty_class(modifiers: Modifiers<'_>, kind: ClassKind, name: Ident) -> Class<'_> {
    let (generics, components, superclass, interfaces, permits, constants, members) = Default::default();
    let span = name.span;
    Class { modifiers, kind, name, generics, components, superclass, interfaces, permits, constants, members, span }
}

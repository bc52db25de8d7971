//! Types, type parameters, where clauses and annotations.

use wherevm_classfile::Variance;

use super::{Parsed, Parser};
use crate::source::Name;
use crate::syntax::lexer::Kind;
use crate::syntax::{
    Annotation, ElementValue, Generics, Ident, Type, TypeArguments, TypeKind, TypeParameter, WhereClause, WhereMember,
    WildcardBound,
};

impl<'a> Parser<'a, '_> {
    pub(super) fn ty(&mut self) -> Parsed<Type<'a>> {
        let element = self.element_type(|parser| parser.peek(1) != Kind::CloseBracket)?;
        self.dimensions(element)
    }

    pub(super) fn type_list(&mut self) -> Parsed<&'a [Type<'a>]> {
        self.separated(Kind::Comma, Self::ty)
    }

    /// The types after `keyword`, if it is there.
    pub(super) fn types_after(&mut self, keyword: Kind) -> Parsed<&'a [Type<'a>]> {
        if self.eat(keyword) { self.type_list() } else { Ok(&[]) }
    }

    pub(super) fn result_type(&mut self) -> Parsed<Type<'a>> {
        if self.at(Kind::Void) { Ok(Type::new(TypeKind::Void, self.advance())) } else { self.ty() }
    }

    /// A type that is not an array. `opens_actuals` decides about each `[` after a name.
    pub(super) fn element_type(&mut self, opens_actuals: fn(&Self) -> bool) -> Parsed<Type<'a>> {
        let mut annotations = self.annotations()?;
        let start = self.span();
        match self.kind() {
            Kind::Primitive(primitive) => {
                return Ok(Type { kind: TypeKind::Primitive(primitive), annotations, span: self.advance() });
            }
            Kind::Identifier(_) => {}
            _ => return Err(self.expected("a type")),
        }
        self.chain(|parser| {
            let mut qualifier = None;
            loop {
                let name = parser.identifier()?;
                let has_arguments = parser.at(Kind::Less) || parser.at(Kind::OpenBracket) && opens_actuals(parser);
                let arguments = if has_arguments { parser.type_arguments()? } else { TypeArguments::None };
                let kind = TypeKind::Named { qualifier, name, arguments };
                let ty = Type { kind, annotations, span: parser.since(start) };
                if !parser.at(Kind::Dot) || !matches!(parser.peek(1), Kind::Identifier(_) | Kind::At) {
                    return Ok(ty);
                }
                parser.advance();
                parser.link()?;
                qualifier = Some(parser.alloc(ty));
                annotations = parser.annotations()?;
            }
        })
    }

    /// Wraps a type in an array for each `[]` that follows.
    pub(super) fn dimensions(&mut self, mut ty: Type<'a>) -> Parsed<Type<'a>> {
        let mut count = 0;
        while self.scan_dimension(self.position).is_some() {
            let annotations = self.annotations()?;
            self.position += 2;
            ty = Type { kind: TypeKind::Array(self.alloc(ty)), annotations, span: self.since(ty.span) };
            count += 1;
            if count > u32::from(u8::MAX) {
                return Err(self.error(ty.span, "an array has at most 255 dimensions"));
            }
        }
        Ok(ty)
    }

    /// `<…>`, `[…]` or nothing.
    pub(super) fn type_arguments(&mut self) -> Parsed<TypeArguments<'a>> {
        if self.eat(Kind::OpenBracket) {
            let actuals = self.nested(Self::type_list)?;
            self.expect(Kind::CloseBracket).map(|()| TypeArguments::Actuals(actuals))
        } else if !self.eat(Kind::Less) {
            Ok(TypeArguments::None)
        } else if self.eat(Kind::Greater) {
            Ok(TypeArguments::Diamond)
        } else {
            let arguments = self.nested(|parser| parser.separated(Kind::Comma, Self::erased_argument))?;
            self.expect(Kind::Greater).map(|()| TypeArguments::Erased(arguments))
        }
    }

    fn erased_argument(&mut self) -> Parsed<Type<'a>> {
        if self.kind_at(self.scan_annotations(self.position)) != Kind::Question {
            return self.ty();
        }
        let annotations = self.annotations()?;
        let start = self.advance();
        let bound = if self.eat(Kind::Extends) {
            WildcardBound::Extends(self.allocated(Self::ty)?)
        } else if self.eat(Kind::Super) {
            WildcardBound::Super(self.allocated(Self::ty)?)
        } else {
            WildcardBound::None
        };
        Ok(Type { kind: TypeKind::Wildcard(bound), annotations, span: self.since(start) })
    }

    /// Runs a rule and moves its result to the arena.
    pub(super) fn allocated<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<&'a T> {
        rule(self).map(|node| self.alloc(node))
    }

    /// `[A, B]` and `<C, D>`, each at most once and in either order.
    pub(super) fn type_parameters(&mut self) -> Parsed<Generics<'a>> {
        let mut generics = Generics::default();
        loop {
            if generics.reified.is_empty() && self.eat(Kind::OpenBracket) {
                generics.reified = self.separated(Kind::Comma, |parser| parser.type_parameter(true))?;
                self.expect(Kind::CloseBracket)?;
            } else if generics.erased.is_empty() && self.eat(Kind::Less) {
                generics.erased = self.separated(Kind::Comma, |parser| parser.type_parameter(false))?;
                self.expect(Kind::Greater)?;
            } else {
                return Ok(generics);
            }
        }
    }

    fn type_parameter(&mut self, is_reified: bool) -> Parsed<TypeParameter<'a>> {
        let annotations = self.annotations()?;
        let variance = if is_reified && self.eat(Kind::Plus) {
            Variance::Covariant
        } else if is_reified && self.eat(Kind::Minus) {
            Variance::Contravariant
        } else {
            Variance::Invariant
        };
        let name = self.type_name()?;
        let bounds = if self.eat(Kind::Extends) { self.separated(Kind::And, Self::ty)? } else { &[] };
        Ok(TypeParameter { annotations, variance, name, bounds })
    }

    /// The name that a class or a type parameter declares.
    pub(super) fn type_name(&mut self) -> Parsed<Ident> {
        let name = self.identifier()?;
        if matches!(name.name, Name::VAR | Name::YIELD | Name::RECORD | Name::SEALED | Name::PERMITS) {
            self.error(name.span, format!("`{}` cannot be the name of a type", name.name));
        }
        Ok(name)
    }

    /// Adds the clauses of a `where`, if there is one.
    pub(super) fn where_clauses(&mut self, generics: &mut Generics<'a>) -> Parsed<()> {
        while self.eat(Kind::Identifier(Name::WHERE)) {
            let clauses = self.separated(Kind::Comma, Self::where_clause)?;
            generics.where_clauses = self.slice(&[generics.where_clauses, clauses].concat());
        }
        Ok(())
    }

    fn where_clause(&mut self) -> Parsed<WhereClause<'a>> {
        let parameter = self.identifier()?;
        let open = self.span();
        self.expect(Kind::OpenBrace)?;
        let mut members = Vec::new();
        self.recovering(|_| false, |parser| parser.where_member(parameter).map(|member| members.push(member)));
        self.close_brace(open)?;
        Ok(WhereClause { parameter, members: self.slice(&members), span: self.since(parameter.span) })
    }

    fn where_member(&mut self, parameter: Ident) -> Parsed<WhereMember<'a>> {
        let start = self.span();
        let is_static = self.eat(Kind::Static);
        let is_constructor = self.is_identifier(self.position) && self.peek(1) == Kind::OpenParen;
        let result = if is_constructor { None } else { Some(self.result_type()?) };
        let name = self.identifier()?;
        if is_constructor && (is_static || name.name != parameter.name) {
            let message = format!("`{}` needs a result type; a constructor is `{}(…)`", name.name, parameter.name);
            self.error(name.span, message);
        }
        let parameters = self.parenthesized_list(|parser| {
            let ty = parser.ty()?;
            parser.position += usize::from(parser.is_identifier(parser.position));
            parser.dimensions(ty)
        })?;
        let throws = self.types_after(Kind::Throws)?;
        let span = self.since(start);
        self.semicolon()?;
        Ok(WhereMember { is_static, result, name, parameters, throws, span })
    }

    pub(super) fn annotations(&mut self) -> Parsed<&'a [Annotation<'a>]> {
        let mut annotations = Vec::new();
        while self.at(Kind::At) && self.peek(1) != Kind::Interface {
            annotations.push(self.annotation()?);
        }
        Ok(if annotations.is_empty() { &[] } else { self.slice(&annotations) })
    }

    fn annotation(&mut self) -> Parsed<Annotation<'a>> {
        let start = self.advance();
        let named = |parser: &Self, qualifier, name: Ident| {
            let kind = TypeKind::Named { qualifier, name, arguments: TypeArguments::None };
            parser.alloc(Type::new(kind, qualifier.map_or(name.span, |outer: &Type<'_>| outer.span.to(name.span))))
        };
        let name = self.chain(|parser| {
            let mut name = parser.identifier().map(|first| named(parser, None, first))?;
            while parser.eat(Kind::Dot) {
                parser.link()?;
                name = parser.identifier().map(|next| named(parser, Some(name), next))?;
            }
            Ok(name)
        })?;
        let elements = if self.at(Kind::OpenParen) { self.parenthesized_list(Self::element)? } else { &[] };
        Ok(Annotation { name, elements, span: self.since(start) })
    }

    fn element(&mut self) -> Parsed<(Ident, ElementValue<'a>)> {
        let is_first = self.kind_at(self.position - 1) == Kind::OpenParen;
        if is_first && self.peek(1) != Kind::Equal {
            let name = Ident { name: Name::VALUE, span: self.span() };
            let value = self.nested(Self::element_value)?;
            return if self.at(Kind::CloseParen) { Ok((name, value)) } else { Err(self.expected("`)`")) };
        }
        let name = self.identifier()?;
        self.expect(Kind::Equal)?;
        Ok((name, self.nested(Self::element_value)?))
    }

    pub(super) fn element_value(&mut self) -> Parsed<ElementValue<'a>> {
        let start = self.span();
        Ok(match self.kind() {
            Kind::At => ElementValue::Annotation(self.allocated(Self::annotation)?),
            Kind::OpenBrace => ElementValue::Array(self.braced_list(Self::element_value)?, self.since(start)),
            _ => ElementValue::Expr(self.allocated(Self::constant_expression)?),
        })
    }
}

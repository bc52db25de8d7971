//! Primary expressions, and the selections, calls and brackets that follow them.

use super::{Parsed, Parser};
use crate::source::Name;
use crate::syntax::lexer::Kind;
use crate::syntax::{
    Call, Expr, ExprKind, Ident, Literal, MethodReference, New, NewArray, Type, TypeArguments, TypeKind, UnaryOp,
};

/// What may follow `new T[n].`; any other name there is an inner class of the instantiation `T[n]`.
const ARRAY_MEMBERS: [Name; 9] = [
    Name::LENGTH,
    Name::CLONE,
    Name::EQUALS,
    Name::HASH_CODE,
    Name::TO_STRING,
    Name::GET_CLASS,
    Name::WAIT,
    Name::NOTIFY,
    Name::NOTIFY_ALL,
];

impl<'a> Parser<'a, '_> {
    pub(super) fn postfix(&mut self) -> Parsed<Expr<'a>> {
        let first = self.position;
        let mut expr = self.primary()?;
        loop {
            let is_name = matches!(expr.kind, ExprKind::Name(_) | ExprKind::Select { .. });
            let kind = match self.kind() {
                Kind::Dot if self.at_qualified_super_call() => return Ok(expr),
                Kind::Dot => self.selection(expr)?,
                Kind::ColonColon => self.method_reference(expr)?,
                Kind::OpenBracket if self.peek(1) == Kind::CloseBracket => {
                    let element = self.reread_as_type(expr)?;
                    self.dimensions(*element).and_then(|ty| self.type_target(ty))?
                }
                Kind::OpenBracket if is_name && self.at_certain_actuals() => self.instantiation(expr)?,
                Kind::OpenBracket => {
                    self.advance();
                    let index = self.allocated(Self::expression)?;
                    self.expect(Kind::CloseBracket)?;
                    ExprKind::Index { array: self.alloc(expr), index }
                }
                Kind::Less
                    if is_name && self.scan_type(first).is_some_and(|end| self.kind_at(end) == Kind::ColonColon) =>
                {
                    self.instantiation(expr)?
                }
                Kind::PlusPlus => self.increment(UnaryOp::PostIncrement, expr),
                Kind::MinusMinus => self.increment(UnaryOp::PostDecrement, expr),
                _ => return Ok(expr),
            };
            self.link()?;
            expr = self.finish(expr.span, kind);
        }
    }

    fn increment(&mut self, operator: UnaryOp, operand: Expr<'a>) -> ExprKind<'a> {
        self.advance();
        ExprKind::Unary { operator, operand: self.alloc(operand) }
    }

    /// Whether this dot starts `.super(` or `.<T>super(`.
    fn at_qualified_super_call(&self) -> bool {
        let mut position = self.position + 1;
        if self.kind_at(position) == Kind::Less {
            let ends_arguments = |&position: &usize| matches!(self.kind_at(position), Kind::OpenParen | Kind::End);
            position = (position..).find(ends_arguments).map_or(position, |open| open - 1);
        }
        (self.kind_at(position), self.kind_at(position + 1)) == (Kind::Super, Kind::OpenParen)
    }

    fn primary(&mut self) -> Parsed<Expr<'a>> {
        let start = self.span();
        let literal = match self.kind() {
            Kind::Literal(index) => self.input.literals[index as usize],
            Kind::Null => Literal::Null,
            Kind::True => Literal::Boolean(true),
            Kind::False => Literal::Boolean(false),
            _ => return self.compound_primary().map(|kind| self.finish(start, kind)),
        };
        Ok(Expr { kind: ExprKind::Literal(literal), span: self.advance() })
    }

    fn compound_primary(&mut self) -> Parsed<ExprKind<'a>> {
        match self.kind() {
            _ if self.at_constructor_call() => {
                Err(self.error(self.span(), "a constructor is called only by the first statement of a constructor"))
            }
            Kind::Identifier(_) if self.peek(1) == Kind::OpenParen => self.call(None, TypeArguments::None),
            Kind::Identifier(_) => self.identifier().map(ExprKind::Name),
            Kind::This => self.expect(Kind::This).map(|()| ExprKind::This(None)),
            Kind::Super => self.super_target(None),
            Kind::New => self.creation(None),
            Kind::Switch => self.switch(true).map(ExprKind::Switch),
            Kind::Primitive(_) | Kind::Void => self.result_type().and_then(|ty| self.type_target(ty)),
            Kind::OpenParen => {
                self.advance();
                let inner = self.allocated(Self::expression)?;
                self.expect(Kind::CloseParen).map(|()| ExprKind::Parenthesized(inner))
            }
            Kind::MinMagnitude { is_long } => {
                let ty = if is_long { "a `long`" } else { "an `int`" };
                Err(self.error(self.span(), format!("this number is too large for {ty}")))
            }
            _ => Err(self.expected("an expression")),
        }
    }

    fn reread_as_type(&mut self, expr: Expr<'a>) -> Parsed<&'a Type<'a>> {
        match expr.to_type(self.arena) {
            Some(ty) => Ok(self.alloc(ty)),
            None => Err(self.error(expr.span, "expected a type, found an expression")),
        }
    }

    /// A type in an expression, which must have something selected from it.
    fn type_target(&mut self, ty: Type<'a>) -> Parsed<ExprKind<'a>> {
        let goes_on =
            matches!(self.kind(), Kind::Dot | Kind::ColonColon) || self.scan_dimension(self.position).is_some();
        if goes_on {
            Ok(ExprKind::Type(self.alloc(ty)))
        } else {
            Err(self.error(ty.span, "expected an expression, found a type"))
        }
    }

    /// The name just read, with the arguments that follow it.
    fn instantiation(&mut self, name: Expr<'a>) -> Parsed<ExprKind<'a>> {
        let mut ty = *self.reread_as_type(name)?;
        if let TypeKind::Named { arguments, .. } = &mut ty.kind {
            *arguments = self.type_arguments()?;
        }
        self.type_target(Type { span: self.since(name.span), ..ty })
    }

    fn super_target(&mut self, qualifier: Option<&'a Type<'a>>) -> Parsed<ExprKind<'a>> {
        self.advance();
        match self.kind() {
            Kind::Dot | Kind::ColonColon => Ok(ExprKind::Super(qualifier)),
            _ => Err(self.expected("`.` or `::`")),
        }
    }

    fn selection(&mut self, target: Expr<'a>) -> Parsed<ExprKind<'a>> {
        self.advance();
        let keyword = self.kind();
        match keyword {
            Kind::New => self.creation(Some(self.alloc(target))),
            Kind::Super => self.reread_as_type(target).and_then(|ty| self.super_target(Some(ty))),
            Kind::Class | Kind::Default | Kind::This => {
                let ty = self.reread_as_type(target)?;
                self.advance();
                Ok(match keyword {
                    Kind::Class => ExprKind::ClassLiteral(ty),
                    Kind::Default => ExprKind::Default(ty),
                    _ => ExprKind::This(Some(ty)),
                })
            }
            Kind::Identifier(_) if self.peek(1) != Kind::OpenParen => {
                Ok(ExprKind::Select { target: self.alloc(target), name: self.identifier()? })
            }
            _ => {
                let type_arguments = self.type_arguments()?;
                self.call(Some(self.alloc(target)), type_arguments)
            }
        }
    }

    fn call(&mut self, target: Option<&'a Expr<'a>>, type_arguments: TypeArguments<'a>) -> Parsed<ExprKind<'a>> {
        let (name, arguments) = (self.identifier()?, self.arguments()?);
        Ok(ExprKind::Call(self.alloc(Call { target, type_arguments, name, arguments })))
    }

    fn method_reference(&mut self, mut target: Expr<'a>) -> Parsed<ExprKind<'a>> {
        self.advance();
        let type_arguments = self.type_arguments()?;
        let name = if self.at(Kind::New) {
            target.kind = ExprKind::Type(self.reread_as_type(target)?);
            Ident { name: Name::INIT, span: self.advance() }
        } else {
            self.identifier()?
        };
        Ok(ExprKind::MethodReference(self.alloc(MethodReference { target: self.alloc(target), type_arguments, name })))
    }

    /// Whether the `[` after a name in a `new` cannot be an array's length.
    fn at_created_actuals(&self) -> bool {
        let Some(close) = self.partner(self.position).filter(|&close| close > self.position + 1) else { return false };
        match (self.kind_at(close + 1), self.kind_at(close + 2)) {
            (Kind::OpenParen, _) => true,
            (Kind::Dot, Kind::Identifier(name)) => !ARRAY_MEMBERS.contains(&name),
            (Kind::OpenBracket, Kind::CloseBracket) => {
                let dimensions = std::iter::successors(Some(close + 1), |&position| self.scan_dimension(position));
                dimensions.last().is_some_and(|end| self.kind_at(end) == Kind::OpenBrace) || self.at_certain_actuals()
            }
            _ => self.at_certain_actuals(),
        }
    }

    fn creation(&mut self, outer: Option<&'a Expr<'a>>) -> Parsed<ExprKind<'a>> {
        self.advance();
        let type_arguments = self.type_arguments()?;
        let ty = self.element_type(Self::at_created_actuals)?;
        if outer.is_none() && matches!(self.kind(), Kind::OpenBracket | Kind::At) {
            return self.array_creation(ty);
        }
        if matches!(ty.kind, TypeKind::Primitive(_)) {
            return Err(self.expected("`[`"));
        }
        let (arguments, body) = (self.arguments()?, self.anonymous_body(ty.span)?);
        Ok(ExprKind::New(self.alloc(New { outer, type_arguments, ty, arguments, body })))
    }

    fn array_creation(&mut self, element: Type<'a>) -> Parsed<ExprKind<'a>> {
        let (mut lengths, mut empty_dimensions) = (Vec::new(), 0);
        while self.kind_at(self.scan_annotations(self.position)) == Kind::OpenBracket {
            self.annotations()?;
            self.advance();
            if self.at(Kind::CloseBracket) || empty_dimensions > 0 {
                empty_dimensions += 1;
            } else {
                lengths.push(self.expression()?);
            }
            self.expect(Kind::CloseBracket)?;
        }
        let initializer = match (lengths.is_empty(), self.at(Kind::OpenBrace)) {
            _ if lengths.len() as u32 + empty_dimensions > u32::from(u8::MAX) => {
                return Err(self.error(self.since(element.span), "an array has at most 255 dimensions"));
            }
            (true, true) => Some(self.allocated(Self::initializer)?),
            (false, false) => None,
            (true, false) if self.at(Kind::OpenParen) => {
                return Err(
                    self.error(self.since(element.span), "the actuals are missing: there is no diamond for them")
                );
            }
            _ => return Err(self.error(self.since(element.span), "a new array has either a length or an initializer")),
        };
        Ok(ExprKind::NewArray(self.alloc(NewArray {
            element,
            lengths: self.slice(&lengths),
            empty_dimensions,
            initializer,
        })))
    }
}

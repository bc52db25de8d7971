//! Operators, casts and lambdas.

use super::{Parsed, Parser};
use crate::source::{Name, Span};
use crate::syntax::lexer::Kind;
use crate::syntax::{BinaryOp, Expr, ExprKind, Lambda, LambdaBody, LambdaParameters, Literal, Parameter, UnaryOp};

/// The precedence of `<` and `instanceof`.
const RELATIONAL: u8 = 7;

fn precedence(operator: BinaryOp) -> u8 {
    match operator {
        BinaryOp::ConditionalOr => 1,
        BinaryOp::ConditionalAnd => 2,
        BinaryOp::Or => 3,
        BinaryOp::Xor => 4,
        BinaryOp::And => 5,
        BinaryOp::Equal | BinaryOp::NotEqual => 6,
        BinaryOp::Less | BinaryOp::Greater | BinaryOp::LessOrEqual | BinaryOp::GreaterOrEqual => RELATIONAL,
        BinaryOp::ShiftLeft | BinaryOp::ShiftRight | BinaryOp::UnsignedShiftRight => 8,
        BinaryOp::Add | BinaryOp::Subtract => 9,
        BinaryOp::Multiply | BinaryOp::Divide | BinaryOp::Remainder => 10,
    }
}

enum Infix {
    Binary(BinaryOp),
    Assign(Option<BinaryOp>),
}

impl<'a> Parser<'a, '_> {
    /// The expression that began at `start` and has just ended.
    pub(super) fn finish(&self, start: Span, kind: ExprKind<'a>) -> Expr<'a> {
        Expr { kind, span: self.since(start) }
    }

    pub(super) fn expression(&mut self) -> Parsed<Expr<'a>> {
        self.nested(|parser| {
            let target = parser.conditional(true)?;
            let Some((Infix::Assign(operator), length)) = parser.infix() else { return Ok(target) };
            parser.position += length;
            let value = parser.allocated(Self::expression)?;
            Ok(parser.finish(target.span, ExprKind::Assign { operator, target: parser.alloc(target), value }))
        })
    }

    /// An expression in a case label or an annotation, where `->` starts no lambda.
    pub(super) fn constant_expression(&mut self) -> Parsed<Expr<'a>> {
        self.conditional(false)
    }

    /// The value of a variable or an array element.
    pub(super) fn initializer(&mut self) -> Parsed<Expr<'a>> {
        if !self.at(Kind::OpenBrace) {
            return self.expression();
        }
        let start = self.span();
        let elements = self.braced_list(Self::initializer)?;
        Ok(self.finish(start, ExprKind::ArrayInitializer(elements)))
    }

    pub(super) fn arguments(&mut self) -> Parsed<&'a [Expr<'a>]> {
        self.parenthesized_list(Self::expression)
    }

    /// The infix operator at the current token, and the number of tokens that spell it.
    fn infix(&self) -> Option<(Infix, usize)> {
        let compound = |operator| Infix::Assign(Some(operator));
        let infix = match self.kind() {
            Kind::Greater => return Some(self.greater_operator()),
            Kind::OrOr => Infix::Binary(BinaryOp::ConditionalOr),
            Kind::AndAnd => Infix::Binary(BinaryOp::ConditionalAnd),
            Kind::Or => Infix::Binary(BinaryOp::Or),
            Kind::Caret => Infix::Binary(BinaryOp::Xor),
            Kind::And => Infix::Binary(BinaryOp::And),
            Kind::EqualEqual => Infix::Binary(BinaryOp::Equal),
            Kind::BangEqual => Infix::Binary(BinaryOp::NotEqual),
            Kind::Less => Infix::Binary(BinaryOp::Less),
            Kind::LessEqual => Infix::Binary(BinaryOp::LessOrEqual),
            Kind::ShiftLeft => Infix::Binary(BinaryOp::ShiftLeft),
            Kind::Plus => Infix::Binary(BinaryOp::Add),
            Kind::Minus => Infix::Binary(BinaryOp::Subtract),
            Kind::Star => Infix::Binary(BinaryOp::Multiply),
            Kind::Slash => Infix::Binary(BinaryOp::Divide),
            Kind::Percent => Infix::Binary(BinaryOp::Remainder),
            Kind::Equal => Infix::Assign(None),
            Kind::OrEqual => compound(BinaryOp::Or),
            Kind::CaretEqual => compound(BinaryOp::Xor),
            Kind::AndEqual => compound(BinaryOp::And),
            Kind::ShiftLeftEqual => compound(BinaryOp::ShiftLeft),
            Kind::PlusEqual => compound(BinaryOp::Add),
            Kind::MinusEqual => compound(BinaryOp::Subtract),
            Kind::StarEqual => compound(BinaryOp::Multiply),
            Kind::SlashEqual => compound(BinaryOp::Divide),
            Kind::PercentEqual => compound(BinaryOp::Remainder),
            _ => return None,
        };
        Some((infix, 1))
    }

    fn greater_operator(&self) -> (Infix, usize) {
        let joins = |distance, kind| self.peek(distance) == kind && self.is_joined(self.position + distance);
        let signs = (1..3).find(|&distance| !joins(distance, Kind::Greater)).unwrap_or(3);
        let operator = [BinaryOp::Greater, BinaryOp::ShiftRight, BinaryOp::UnsignedShiftRight][signs - 1];
        match (signs, joins(signs, Kind::Equal)) {
            (_, false) => (Infix::Binary(operator), signs),
            (1, true) => (Infix::Binary(BinaryOp::GreaterOrEqual), 2),
            (_, true) => (Infix::Assign(Some(operator)), signs + 1),
        }
    }

    fn conditional(&mut self, allows_lambda: bool) -> Parsed<Expr<'a>> {
        if allows_lambda && self.at_lambda() {
            return self.lambda();
        }
        let condition = self.binary(0)?;
        if !self.eat(Kind::Question) {
            return Ok(condition);
        }
        let then = self.allocated(Self::expression)?;
        self.expect(Kind::Colon)?;
        let otherwise = self.nested(|parser| parser.allocated(|parser| parser.conditional(allows_lambda)))?;
        Ok(self.finish(condition.span, ExprKind::Conditional { condition: self.alloc(condition), then, otherwise }))
    }

    /// An expression whose operators all bind tighter than `floor`.
    fn binary(&mut self, floor: u8) -> Parsed<Expr<'a>> {
        self.chain(|parser| {
            let mut left = parser.unary()?;
            loop {
                let kind = match parser.infix() {
                    Some((Infix::Binary(operator), length)) if precedence(operator) > floor => {
                        parser.position += length;
                        let right = parser.allocated(|parser| parser.binary(precedence(operator)))?;
                        ExprKind::Binary { operator, left: parser.alloc(left), right }
                    }
                    _ if RELATIONAL > floor && parser.eat(Kind::InstanceOf) => parser.instance_of(left)?,
                    _ => return Ok(left),
                };
                parser.link()?;
                left = parser.finish(left.span, kind);
            }
        })
    }

    fn instance_of(&mut self, operand: Expr<'a>) -> Parsed<ExprKind<'a>> {
        let has_modifier = self.modifier().is_some();
        let (modifiers, ty) = (self.modifiers()?, self.allocated(Self::ty)?);
        let name = (has_modifier || self.is_identifier(self.position)).then(|| self.identifier()).transpose()?;
        let binding = name.map(|name| self.alloc(Parameter { modifiers, ty: *ty, is_varargs: false, name }));
        Ok(ExprKind::InstanceOf { operand: self.alloc(operand), ty, binding })
    }

    fn unary(&mut self) -> Parsed<Expr<'a>> {
        let start = self.span();
        let operator = match (self.kind(), self.peek(1)) {
            (Kind::Minus, Kind::MinMagnitude { is_long }) => {
                self.position += 2;
                let least = if is_long { Literal::Long(i64::MIN) } else { Literal::Int(i32::MIN) };
                return Ok(self.finish(start, ExprKind::Literal(least)));
            }
            (Kind::Minus, _) => UnaryOp::Negate,
            (Kind::Plus, _) => UnaryOp::Plus,
            (Kind::Tilde, _) => UnaryOp::Complement,
            (Kind::Bang, _) => UnaryOp::Not,
            (Kind::PlusPlus, _) => UnaryOp::PreIncrement,
            (Kind::MinusMinus, _) => UnaryOp::PreDecrement,
            (Kind::OpenParen, _) if self.at_cast() => return self.nested(Self::cast),
            _ => return self.chain(Self::postfix),
        };
        self.advance();
        let operand = self.nested(|parser| parser.allocated(Self::unary))?;
        Ok(self.finish(start, ExprKind::Unary { operator, operand }))
    }

    fn cast(&mut self) -> Parsed<Expr<'a>> {
        let start = self.advance();
        let types = self.separated(Kind::And, Self::ty)?;
        self.expect(Kind::CloseParen)?;
        // In `case (int) A -> …`, the arrow is the case's.
        let is_lambda = self.at_lambda() && !matches!(types[0].kind, crate::syntax::TypeKind::Primitive(_));
        let operand = self.allocated(if is_lambda { Self::lambda } else { Self::unary })?;
        Ok(self.finish(start, ExprKind::Cast { types, operand }))
    }

    fn lambda(&mut self) -> Parsed<Expr<'a>> {
        let start = self.span();
        let parameters = self.lambda_parameters()?;
        self.expect(Kind::Arrow)?;
        let body = match self.kind() {
            Kind::OpenBrace => LambdaBody::Block(self.block()?),
            _ => LambdaBody::Expr(self.allocated(Self::expression)?),
        };
        Ok(self.finish(start, ExprKind::Lambda(self.alloc(Lambda { parameters, body }))))
    }

    fn lambda_parameters(&mut self) -> Parsed<LambdaParameters<'a>> {
        if !self.at(Kind::OpenParen) {
            return self.identifier().map(|name| LambdaParameters::Implicit(self.slice(&[name])));
        }
        if self.is_identifier(self.position + 1) && matches!(self.peek(2), Kind::Comma | Kind::CloseParen) {
            return self.parenthesized_list(Self::identifier).map(LambdaParameters::Implicit);
        }
        let start = self.span();
        let parameters = self.formal_parameters()?;
        let is_var = |parameter: &&Parameter<'_>| parameter.ty.simple_name().is_some_and(|ty| ty.name == Name::VAR);
        let inferred: Vec<_> = parameters.iter().filter(is_var).map(|parameter| parameter.name).collect();
        match inferred.len() {
            0 => Ok(LambdaParameters::Explicit(parameters)),
            all if all == parameters.len() => Ok(LambdaParameters::Implicit(self.slice(&inferred))),
            _ => Err(self.error(self.since(start), "either every parameter of a lambda has `var`, or none has")),
        }
    }
}

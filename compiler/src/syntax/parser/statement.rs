//! Blocks and statements.

use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Name;
use crate::syntax::lexer::Kind;
use crate::syntax::{
    Block, Case, CaseBody, Catch, ConstructorCall, Expr, ExprKind, Ident, Resource, Stmt, StmtKind, Switch, Try,
};

impl<'a> Parser<'a, '_> {
    pub(super) fn block(&mut self) -> Parsed<&'a Block<'a>> {
        let open = self.span();
        self.expect(Kind::OpenBrace)?;
        let statements = self.nested(|parser| Ok(parser.block_statements(|_| false)))?;
        self.close_brace(open)?;
        Ok(self.alloc(Block { statements, span: self.since(open) }))
    }

    fn block_statements(&mut self, is_end: fn(Kind) -> bool) -> &'a [Stmt<'a>] {
        let mut statements = Vec::new();
        self.recovering(is_end, |parser| parser.block_statement(&mut statements));
        self.slice(&statements)
    }

    fn at_declaration(&self) -> bool {
        self.at(Kind::At)
            || self.modifier().is_some() && !self.at(Kind::Default)
            || self.at_class()
            || self.at_variable_declaration() && !self.at_yield()
    }

    fn block_statement(&mut self, statements: &mut Vec<Stmt<'a>>) -> Parsed<()> {
        if !self.at_declaration() {
            statements.push(self.statement()?);
            return Ok(());
        }
        let modifiers = self.modifiers()?;
        if self.at_class() {
            let class = self.allocated(|parser| parser.class(modifiers))?;
            statements.push(Stmt { kind: StmtKind::Class(class), span: class.span });
            return Ok(());
        }
        self.locals(modifiers, statements)?;
        self.semicolon()
    }

    fn locals(&mut self, modifiers: crate::syntax::Modifiers<'a>, statements: &mut Vec<Stmt<'a>>) -> Parsed<()> {
        let ty = self.ty()?;
        self.declarators(modifiers, ty, |variable| {
            let span = variable.name.span.to(variable.initializer.map_or(variable.name.span, |value| value.span));
            statements.push(Stmt { kind: StmtKind::Local(variable), span });
        })
    }

    /// The statement that a loop, a branch or a label governs.
    fn body(&mut self) -> Parsed<&'a Stmt<'a>> {
        if self.at_declaration() {
            let error = Diagnostic::error(self.span(), "a declaration cannot stand here");
            return Err(self.report(error.help("put braces around it")));
        }
        if self.at(Kind::OpenBrace) {
            self.allocated(Self::statement)
        } else {
            self.nested(|parser| parser.allocated(Self::statement))
        }
    }

    fn statement(&mut self) -> Parsed<Stmt<'a>> {
        let start = self.span();
        let kind = match self.kind() {
            Kind::OpenBrace => StmtKind::Block(self.block()?),
            Kind::Semicolon => self.terminated(|_| Ok(StmtKind::Empty))?,
            Kind::If => self.if_statement()?,
            Kind::For => self.for_statement()?,
            Kind::Try => self.try_statement()?,
            Kind::Switch => StmtKind::Switch(self.switch(false)?),
            Kind::While => StmtKind::While { condition: self.keyword_and_operand()?, body: self.body()? },
            Kind::Synchronized => StmtKind::Synchronized { lock: self.keyword_and_operand()?, body: self.block()? },
            Kind::Do | Kind::Break | Kind::Continue | Kind::Return | Kind::Throw | Kind::Assert => {
                self.terminated(Self::keyword_statement)?
            }
            Kind::Identifier(_) if self.at_yield() => self.terminated(Self::keyword_statement)?,
            Kind::Identifier(_) if self.peek(1) == Kind::Colon => {
                let label = self.identifier()?;
                self.advance();
                StmtKind::Labeled { label, body: self.body()? }
            }
            Kind::Else | Kind::Catch | Kind::Finally | Kind::Case | Kind::Default => {
                return Err(self.expected("a statement"));
            }
            _ => self.terminated(Self::expression_statement)?,
        };
        Ok(Stmt { kind, span: self.since(start) })
    }

    fn terminated<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let parsed = rule(self)?;
        self.semicolon().map(|()| parsed)
    }

    fn operand(&mut self) -> Parsed<&'a Expr<'a>> {
        self.allocated(Self::expression)
    }

    fn operand_unless(&mut self, end: Kind) -> Parsed<Option<&'a Expr<'a>>> {
        (!self.at(end)).then(|| self.operand()).transpose()
    }

    /// `keyword (expression)`
    fn keyword_and_operand(&mut self) -> Parsed<&'a Expr<'a>> {
        self.advance();
        self.expect(Kind::OpenParen)?;
        let operand = self.operand()?;
        self.expect(Kind::CloseParen).map(|()| operand)
    }

    fn label(&mut self) -> Parsed<Option<Ident>> {
        self.is_identifier(self.position).then(|| self.identifier()).transpose()
    }

    /// A statement that starts with a keyword and ends with a semicolon, up to the semicolon.
    fn keyword_statement(&mut self) -> Parsed<StmtKind<'a>> {
        let keyword = self.kind();
        self.advance();
        Ok(match keyword {
            Kind::Break => StmtKind::Break(self.label()?),
            Kind::Continue => StmtKind::Continue(self.label()?),
            Kind::Return => StmtKind::Return(self.operand_unless(Kind::Semicolon)?),
            Kind::Throw => StmtKind::Throw(self.operand()?),
            Kind::Assert => {
                let condition = self.operand()?;
                StmtKind::Assert { condition, detail: self.eat(Kind::Colon).then(|| self.operand()).transpose()? }
            }
            Kind::Do => {
                let body = self.body()?;
                if !self.at(Kind::While) {
                    return Err(self.expected("`while`"));
                }
                StmtKind::Do { body, condition: self.keyword_and_operand()? }
            }
            _ => StmtKind::Yield(self.operand()?),
        })
    }

    fn expression_statement(&mut self) -> Parsed<StmtKind<'a>> {
        if self.at(Kind::Less) || self.at_constructor_call() {
            return self.constructor_call(None);
        }
        let expr = self.operand()?;
        // An expression stops before `.super(`.
        if self.eat(Kind::Dot) {
            return self.constructor_call(Some(expr));
        }
        self.check_statement(expr);
        Ok(StmtKind::Expr(expr))
    }

    pub(super) fn at_constructor_call(&self) -> bool {
        matches!(self.kind(), Kind::This | Kind::Super) && self.peek(1) == Kind::OpenParen
    }

    fn constructor_call(&mut self, outer: Option<&'a Expr<'a>>) -> Parsed<StmtKind<'a>> {
        let type_arguments = self.type_arguments()?;
        let is_super = self.eat(Kind::Super);
        if !is_super {
            self.expect(Kind::This)?;
        }
        let arguments = self.arguments()?;
        Ok(StmtKind::ConstructorCall(self.alloc(ConstructorCall { is_super, outer, type_arguments, arguments })))
    }

    fn check_statement(&mut self, expr: &Expr<'a>) {
        if !expr.is_statement() {
            let error = Diagnostic::error(expr.span, "this expression is not a statement");
            self.report(error.note("only an assignment, an increment, a call or a `new` may stand alone"));
        }
    }

    fn statement_expressions(&mut self, end: Kind) -> Parsed<&'a [Expr<'a>]> {
        let checked = |parser: &mut Self| parser.expression().inspect(|expr| parser.check_statement(expr));
        if self.at(end) { Ok(&[]) } else { self.separated(Kind::Comma, checked) }
    }

    fn if_statement(&mut self) -> Parsed<StmtKind<'a>> {
        let (condition, then) = (self.keyword_and_operand()?, self.body()?);
        let otherwise = match self.eat(Kind::Else) {
            true if self.at(Kind::If) => Some(self.deeper(1, |parser| parser.allocated(Self::statement))?),
            true => Some(self.body()?),
            false => None,
        };
        Ok(StmtKind::If { condition, then, otherwise })
    }

    fn for_statement(&mut self) -> Parsed<StmtKind<'a>> {
        self.advance();
        self.expect(Kind::OpenParen)?;
        let mut init = Vec::new();
        if self.at_declaration() {
            let modifiers = self.modifiers()?;
            self.locals(modifiers, &mut init)?;
        } else {
            let expressions = self.statement_expressions(Kind::Semicolon)?;
            init.extend(expressions.iter().map(|expr| Stmt { kind: StmtKind::Expr(expr), span: expr.span }));
        }
        if let [Stmt { kind: StmtKind::Local(variable), .. }] = init[..]
            && variable.initializer.is_none()
            && self.eat(Kind::Colon)
        {
            let iterable = self.operand()?;
            self.expect(Kind::CloseParen)?;
            return Ok(StmtKind::ForEach { variable, iterable, body: self.body()? });
        }
        self.expect(Kind::Semicolon)?;
        let condition = self.operand_unless(Kind::Semicolon)?;
        self.expect(Kind::Semicolon)?;
        let update = self.statement_expressions(Kind::CloseParen)?;
        self.expect(Kind::CloseParen)?;
        Ok(StmtKind::For { init: self.slice(&init), condition, update, body: self.body()? })
    }

    fn try_statement(&mut self) -> Parsed<StmtKind<'a>> {
        let keyword = self.advance();
        let mut resources = Vec::new();
        if self.eat(Kind::OpenParen) {
            resources.push(self.resource()?);
            while self.eat(Kind::Semicolon) && !self.at(Kind::CloseParen) {
                resources.push(self.resource()?);
            }
            self.expect(Kind::CloseParen)?;
        }
        let body = self.block()?;
        let mut catches = Vec::new();
        while self.eat(Kind::Catch) {
            self.expect(Kind::OpenParen)?;
            let (modifiers, types, name) = (self.modifiers()?, self.separated(Kind::Or, Self::ty)?, self.identifier()?);
            self.expect(Kind::CloseParen)?;
            catches.push(Catch { modifiers, types, name, body: self.block()? });
        }
        let finally = self.eat(Kind::Finally).then(|| self.block()).transpose()?;
        if resources.is_empty() && catches.is_empty() && finally.is_none() {
            self.error(keyword, "`try` needs a `catch`, a `finally` or resources");
        }
        Ok(StmtKind::Try(self.alloc(Try {
            resources: self.slice(&resources),
            body,
            catches: self.slice(&catches),
            finally,
        })))
    }

    fn resource(&mut self) -> Parsed<Resource<'a>> {
        if self.at_declaration() {
            let (modifiers, ty) = (self.modifiers()?, self.ty()?);
            let variable = self.declarator(modifiers, ty)?;
            return if variable.initializer.is_some() {
                Ok(Resource::Declared(variable))
            } else {
                Err(self.expected("`=`"))
            };
        }
        let expr = self.operand()?;
        if !matches!(expr.kind, ExprKind::Name(_) | ExprKind::Select { .. } | ExprKind::This(_)) {
            self.error(expr.span, "a resource is a declaration or the name of a variable");
        }
        Ok(Resource::Existing(expr))
    }

    pub(super) fn switch(&mut self, is_expression: bool) -> Parsed<&'a Switch<'a>> {
        let start = self.span();
        let selector = self.keyword_and_operand()?;
        let open = self.span();
        self.expect(Kind::OpenBrace)?;
        let mut cases = Vec::new();
        self.recovering(
            |_| false,
            |parser| parser.nested(|parser| parser.case(is_expression)).map(|case| cases.push(case)),
        );
        self.close_brace(open)?;
        let has_colon = |case: &Case<'_>| matches!(case.body, CaseBody::Statements(_));
        if let Some(odd) = cases.iter().find(|case| has_colon(case) != has_colon(&cases[0])) {
            let error = Diagnostic::error(odd.span, "the cases of a switch must all have `->` or all have `:`");
            self.report(error.related(cases[0].span, "the first has the other form"));
        }
        Ok(self.alloc(Switch { selector, cases: self.slice(&cases), span: self.since(start) }))
    }

    fn case(&mut self, is_expression: bool) -> Parsed<Case<'a>> {
        let start = self.span();
        let labels = if self.eat(Kind::Default) {
            &[]
        } else if !self.eat(Kind::Case) {
            return Err(self.expected("`case` or `default`"));
        } else if self.at_variable_declaration() && !self.at_word(Name::YIELD) || self.at(Kind::Null) {
            return Err(self.error(self.span(), "patterns and `null` as case labels are not part of Java 17"));
        } else {
            self.separated(Kind::Comma, Self::constant_expression)?
        };
        let span = self.since(start);
        let body = if self.eat(Kind::Colon) {
            CaseBody::Statements(self.block_statements(|kind| matches!(kind, Kind::Case | Kind::Default)))
        } else if !self.eat(Kind::Arrow) {
            return Err(self.expected("`:` or `->`"));
        } else if matches!(self.kind(), Kind::OpenBrace | Kind::Throw) {
            CaseBody::Rule(self.allocated(Self::statement)?)
        } else if is_expression {
            CaseBody::Value(self.terminated(Self::operand)?)
        } else {
            let expr = self.terminated(Self::operand)?;
            self.check_statement(expr);
            CaseBody::Rule(self.alloc(Stmt { kind: StmtKind::Expr(expr), span: expr.span }))
        };
        Ok(Case { labels, body, span })
    }
}

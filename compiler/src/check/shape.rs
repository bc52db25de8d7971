//! How control may leave a statement, judged from its syntax, for the rules that apply before its types are known.

use crate::source::Name;
use crate::syntax::{CaseBody, Expr, ExprKind, LambdaBody, Literal, Stmt, StmtKind};

/// The results that the body of a lambda could have (JLS 15.27.2).
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub may_be_void: bool,
    pub may_give_value: bool,
}

impl Shape {
    pub fn of(body: LambdaBody<'_>) -> Self {
        match body {
            LambdaBody::Expr(expr) => Self { may_be_void: expr.is_statement(), may_give_value: true },
            LambdaBody::Block(block) => {
                let mut exits = Exits::default();
                let completes = exits.sequence(block.statements);
                Self {
                    may_be_void: !exits.returns_value,
                    may_give_value: !exits.returns_nothing && (exits.returns_value || !completes),
                }
            }
        }
    }
}

/// Whether a statement can complete normally (JLS 14.22).
pub(super) fn completes(statement: &Stmt<'_>) -> bool {
    Exits::default().visit(statement)
}

/// Whether a `break` leaves a statement.
pub(super) fn breaks_out(statement: &Stmt<'_>) -> bool {
    let mut exits = Exits::default();
    exits.visit(statement);
    !exits.breaks.is_empty()
}

/// The jumps that have left the statements seen so far, by label.
#[derive(Default)]
struct Exits {
    breaks: Vec<Option<Name>>,
    continues: Vec<Option<Name>>,
    returns_value: bool,
    returns_nothing: bool,
}

fn is_true(condition: &Expr<'_>) -> bool {
    matches!(condition.unparenthesized().kind, ExprKind::Literal(Literal::Boolean(true)))
}

/// Removes the jumps with this label from `start` on, and tells whether there were any.
fn absorb(jumps: &mut Vec<Option<Name>>, start: usize, label: Option<Name>) -> bool {
    jumps.extract_if(start.., |jump| *jump == label).count() > 0
}

impl Exits {
    fn sequence(&mut self, statements: &[Stmt<'_>]) -> bool {
        statements.iter().filter(|statement| !self.visit(statement)).count() == 0
    }

    /// Visits a statement, and tells whether it can complete normally.
    fn visit(&mut self, statement: &Stmt<'_>) -> bool {
        let (breaks, continues) = (self.breaks.len(), self.continues.len());
        let ends = match statement.kind {
            StmtKind::Block(block) | StmtKind::Synchronized { body: block, .. } => {
                return self.sequence(block.statements);
            }
            StmtKind::If { then, otherwise, .. } => {
                return self.visit(then) | otherwise.is_none_or(|it| self.visit(it));
            }
            StmtKind::Labeled { label, body } => {
                let completes = self.visit(body);
                absorb(&mut self.continues, continues, Some(label.name));
                return completes | absorb(&mut self.breaks, breaks, Some(label.name));
            }
            StmtKind::Break(label) => return self.jump(|exits| exits.breaks.push(label.map(|label| label.name))),
            StmtKind::Continue(label) => return self.jump(|exits| exits.continues.push(label.map(|label| label.name))),
            StmtKind::Return(Some(_)) => return self.jump(|exits| exits.returns_value = true),
            StmtKind::Return(None) => return self.jump(|exits| exits.returns_nothing = true),
            StmtKind::Throw(_) | StmtKind::Yield(_) => return false,
            StmtKind::Try(attempt) => {
                let body = self.sequence(attempt.body.statements);
                let any = attempt.catches.iter().fold(body, |any, catch| self.sequence(catch.body.statements) | any);
                return attempt.finally.is_none_or(|block| self.sequence(block.statements)) && any;
            }
            StmtKind::While { condition, body } => self.repeat(body, !is_true(condition)),
            StmtKind::For { condition, body, .. } => self.repeat(body, condition.is_some_and(|it| !is_true(it))),
            StmtKind::ForEach { body, .. } => self.repeat(body, true),
            StmtKind::Do { body, condition } => {
                let reaches_condition = self.visit(body) | absorb(&mut self.continues, continues, None);
                reaches_condition && !is_true(condition)
            }
            StmtKind::Switch(switch) => {
                let (mut leaves, mut falls) = (switch.cases.iter().all(|case| !case.labels.is_empty()), false);
                for case in switch.cases {
                    match case.body {
                        CaseBody::Statements(statements) => falls = self.sequence(statements),
                        CaseBody::Rule(rule) => leaves |= self.visit(rule),
                        CaseBody::Value(_) => leaves = true,
                    }
                }
                leaves || falls
            }
            _ => return true,
        };
        ends | absorb(&mut self.breaks, breaks, None)
    }

    fn jump(&mut self, record: impl FnOnce(&mut Self)) -> bool {
        record(self);
        false
    }

    fn repeat(&mut self, body: &Stmt<'_>, may_end: bool) -> bool {
        let continues = self.continues.len();
        self.visit(body);
        absorb(&mut self.continues, continues, None);
        may_end
    }
}

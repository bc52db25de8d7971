//! Switch statements and expressions (JLS 14.11 and 15.28).

use wherevm_classfile::hash::HashMap;

use super::operand::{Choice, Chooser, Operand, Results};
use super::{Checker, JumpTarget};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::similar;
use crate::model::{Class, Constant, Type, listed};
use crate::source::Span;
use crate::syntax::{self, CaseBody};
use crate::typed::{Case, CaseLabel, Switch};

/// How many missing constants a message names.
const MAX_SHOWN: usize = 6;

impl<'a> Checker<'a> {
    pub(super) fn switch_expression(&self, written: &'a syntax::Switch<'a>) -> Operand<'a> {
        let results = Results::new(self.program);
        let switch = self.switch(written, JumpTarget::SwitchExpression(results));
        if results.operands().next().is_none() {
            return Operand::Done(self.fail(written.span, "a switch expression needs at least one result"));
        }
        self.check_exhaustive(switch);
        Operand::Choice(self.alloc(Choice { chooser: Chooser::Switch(switch), results, span: written.span }))
    }

    pub(super) fn switch(&self, written: &'a syntax::Switch<'a>, target: JumpTarget<'a>) -> &'a Switch<'a> {
        let (program, selector) = (self.program, self.value(written.selector));
        let plain = program.unboxed(selector.ty);
        let ty = match program.member_sites(selector.ty).first() {
            _ if selector.ty.has_error() || (plain.is_numeric() && program.is_subtype(plain, program.int())) => plain,
            Some(&site) if site == program.string() || site.class().is_some_and(Class::is_enum) => site,
            _ => program.fail(
                selector.span,
                format!("`switch` takes an `int` or narrower, a `String` or an enum, not `{}`", selector.ty),
            ),
        };
        let selector =
            if ty.is_reference() { self.seen_as(selector, ty) } else { self.coerce(selector, program.int()) };
        let ((mut inside, label), mut seen) = (self.enter(target), HashMap::default());
        let cases = program.arena.alloc_slice_fill_iter(written.cases.iter().map(|case| {
            let default = case.labels.is_empty().then_some((CaseLabel::Default, case.span));
            let labels =
                case.labels.iter().filter_map(|label| Some((inside.case_label(label, ty)?, label.span))).chain(default);
            let labels = program.collect(labels.map(|(label, span)| self.note_label(label, span, &mut seen)));
            let body = match case.body {
                CaseBody::Statements(statements) => inside.statements(statements),
                CaseBody::Value(value) => program.list(&[self.stmt(inside.yield_value(value), value.span)]),
                CaseBody::Rule(rule) => program.list(&[inside.nested(rule)]),
            };
            Case { labels, body, is_rule: !matches!(case.body, CaseBody::Statements(_)), span: case.span }
        }));
        self.alloc(Switch { label, selector, cases })
    }

    #[expect(clippy::mutable_key_type, reason = "a symbol hashes by its address")]
    fn note_label(&self, label: CaseLabel<'a>, span: Span, seen: &mut HashMap<CaseLabel<'a>, Span>) -> CaseLabel<'a> {
        if let Some(first) = seen.insert(label, span) {
            self.program
                .report(Diagnostic::error(span, "this case label is a duplicate").related(first, "first used here"));
        }
        label
    }

    fn case_label(&self, written: &'a syntax::Expr<'a>, ty: Type<'a>) -> Option<CaseLabel<'a>> {
        let error = match (ty.class().filter(|class| class.is_enum()), written.kind) {
            _ if ty.has_error() => return None,
            (Some(class), syntax::ExprKind::Name(name)) => {
                match class.field(name.name).filter(|field| field.flags.is_enum()) {
                    Some(constant) => return Some(CaseLabel::Enum(constant)),
                    None => {
                        let error = Diagnostic::error(name.span, format!("`{class}` has no constant `{}`", name.name));
                        similar(error, name.name, class.fields().iter().map(|field| field.name))
                    }
                }
            }
            (Some(class), _) => {
                Diagnostic::error(written.span, format!("expected the simple name of a constant of `{class}`"))
            }
            (None, _) => match self.assigned(written, ty) {
                value if value.ty.has_error() => return None,
                value => match value.constant() {
                    Some(Constant::Int(value)) => return Some(CaseLabel::Int(value)),
                    Some(Constant::String(text)) => return Some(CaseLabel::String(text)),
                    _ => Diagnostic::error(written.span, "a case label must be a constant"),
                },
            },
        };
        self.program.report(error);
        None
    }

    fn check_exhaustive(&self, switch: &'a Switch<'a>) {
        let (selector, has) = (switch.selector, |label| switch.cases.iter().any(|case| case.labels.contains(&label)));
        if has(CaseLabel::Default) || selector.ty.has_error() {
            return;
        }
        let error = Diagnostic::error(selector.span, "this switch expression does not cover every value");
        let Some(class) = selector.ty.class().filter(|class| class.is_enum()) else {
            return self.program.report(error.help("add a `default`"));
        };
        let missing: Vec<_> =
            class.fields().iter().filter(|field| field.flags.is_enum() && !has(CaseLabel::Enum(field))).collect();
        if !missing.is_empty() {
            let names = listed(missing.iter().take(MAX_SHOWN).map(|field| format!("`{}`", field.name)));
            let more = if missing.len() > MAX_SHOWN { " and more" } else { "" };
            self.program.report(
                error.label(format!("no case for {names}{more}")).help("add the missing cases, or a `default`"),
            );
        }
    }
}

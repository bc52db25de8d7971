//! Definite assignment (JLS 16), and the rules for final and effectively final variables (JLS 4.12.4).

mod paths;

use std::mem::take;

use wherevm_classfile::hash::{HashMap, HashSet};

use super::Destination;
use super::state::State;
use crate::diagnostic::Diagnostic;
use crate::model::{Field, Local, Program};
use crate::source::{Name, Span};
use crate::typed::{ClassBody, Expr, ExprKind, FieldAccess, Initializer, MethodBody, StmtKind};
use crate::walk::Visitor;

/// Checks a class, and returns the locals that are not effectively final.
pub fn check<'a>(program: &'a Program<'a>, body: &'a ClassBody<'a>) -> HashSet<&'a Local<'a>> {
    let (state, variables, numbers, fields, level, jumps, writes, captures, reassigned) = Default::default();
    let mut pass =
        Assignment { program, state, variables, numbers, fields, level, jumps, writes, captures, reassigned };
    pass.state.is_reachable = true;
    pass.class(body);
    for (local, span, role) in pass.captures {
        if let Some(&assignment) = pass.reassigned.get(local) {
            let error = Diagnostic::error(span, format!("`{}` must be final or effectively final {role}", local.name));
            program.report(
                error.related(assignment, "it is assigned here").help("copy it to a variable that is assigned once"),
            );
        }
    }
    pass.reassigned.into_keys().collect()
}

/// A local, or a blank final field of the class being initialized.
#[derive(Clone, Copy)]
struct Variable<'a> {
    name: Name,
    span: Span,
    local: Option<&'a Local<'a>>,
    /// How many lambdas and classes are around its declaration.
    level: u32,
    /// Whether its declaration leaves it for an assignment to initialize.
    is_blank: bool,
}

struct Jump {
    destination: Destination,
    state: State,
    /// The value of a `yield` that is a condition.
    truth: Option<bool>,
    span: Span,
}

struct Assignment<'a> {
    program: &'a Program<'a>,
    state: State,
    /// Those in scope, by number.
    variables: Vec<Variable<'a>>,
    numbers: HashMap<&'a Local<'a>, usize>,
    /// The numbers of the fields being initialized.
    fields: HashMap<&'a Field<'a>, usize>,
    level: u32,
    /// The jumps whose destinations are still ahead.
    jumps: Vec<Jump>,
    /// Each assignment so far to a blank variable, from which loops and `try` learn what their bodies do.
    writes: Vec<(usize, Span)>,
    /// The uses that need an effectively final variable, with the reason.
    captures: Vec<(&'a Local<'a>, Span, &'static str)>,
    /// The locals that are not effectively final, with an assignment that shows it.
    reassigned: HashMap<&'a Local<'a>, Span>,
}

impl<'a> Assignment<'a> {
    fn add_variable(&mut self, name: Name, span: Span, local: Option<&'a Local<'a>>, is_blank: bool) -> usize {
        let number = self.variables.len();
        self.variables.push(Variable { name, span, local, level: self.level, is_blank });
        self.state.set_assigned(number, false);
        self.numbers.extend(local.map(|local| (local, number)));
        number
    }

    /// Runs the analysis of code that has its own variables and its own caller.
    fn apart(&mut self, analyse: impl FnOnce(&mut Self)) {
        let (state, variables, jumps, writes) =
            (self.state.clone(), self.variables.len(), self.jumps.len(), self.writes.len());
        analyse(self);
        self.state = state;
        self.variables.truncate(variables);
        self.jumps.truncate(jumps);
        self.writes.truncate(writes);
    }

    /// The same for the body of a lambda or a class, which captures the variables around it.
    fn enclosed(&mut self, analyse: impl FnOnce(&mut Self)) {
        self.level += 1;
        self.apart(analyse);
        self.level -= 1;
    }

    fn field_number(&self, access: &FieldAccess<'a>) -> Option<usize> {
        self.fields.get(access.field).copied().filter(|_| access.is_simple)
    }

    fn read(&mut self, number: usize, span: Span) {
        let variable = self.variables[number];
        if let Some(local) = variable.local.filter(|_| variable.level < self.level) {
            self.captures.push((local, span, "to be used in a lambda or an inner class"));
        }
        if self.state.maybe_unassigned.contains(number) {
            let error = Diagnostic::error(span, format!("`{}` might not have been initialized", variable.name));
            self.program.report(error.related(variable.span, "declared here"));
            self.state.maybe_unassigned.set(number, false);
        }
    }

    fn write(&mut self, target: &'a Expr<'a>) {
        let number = match target.kind {
            ExprKind::Local(local) => self.numbers.get(local).copied(),
            ExprKind::Field(access) if access.field.flags.is_final() => {
                let number = self.field_number(access);
                if number.is_none() {
                    self.refuse_final(access.field.name, access.field.span.unwrap_or_default(), target.span);
                }
                number
            }
            _ => None,
        };
        let Some(number) = number else { return };
        let variable = self.variables[number];
        if !variable.is_blank || variable.level < self.level {
            self.reassign(number, target.span, None);
            self.read(number, target.span);
        } else if self.state.maybe_assigned.contains(number) {
            self.reassign(number, target.span, Some("might already have been assigned"));
        } else if self.state.is_reachable {
            self.writes.push((number, target.span));
        }
        self.state.set_assigned(number, true);
        self.state.maybe_assigned.set(number, self.state.is_reachable);
    }

    /// Records an assignment that is not a variable's only one. `doubt` says why, if another place would have done.
    fn reassign(&mut self, number: usize, span: Span, doubt: Option<&str>) {
        let variable = self.variables[number];
        self.state.maybe_unassigned.set(number, false);
        match (variable.local.filter(|local| !local.is_final), doubt) {
            (Some(local), _) => drop(self.reassigned.entry(local).or_insert(span)),
            (None, Some(doubt)) => {
                self.program.diagnostics.error(span, format!("the final variable `{}` {doubt}", variable.name))
            }
            (None, None) => self.refuse_final(variable.name, variable.span, span),
        }
    }

    fn refuse_final(&self, name: Name, declaration: Span, span: Span) {
        let error = Diagnostic::error(span, format!("cannot assign to the final variable `{name}`"));
        self.program.report(error.related(declaration, "declared here"));
    }

    /// Runs the static or the instance initializers, and returns the numbers of the blank final fields.
    fn initialize(&mut self, class: &'a ClassBody<'a>, is_static: bool) -> Vec<usize> {
        let initializers = || class.initializers.iter().filter(|initializer| initializer.is_static() == is_static);
        let with_value = |initializer: &Initializer<'a>| match *initializer {
            Initializer::Field { field, .. } => Some(field),
            Initializer::Block { .. } => None,
        };
        let initialized: HashSet<_> = initializers().filter_map(with_value).collect();
        let mut blanks = Vec::new();
        for &field in
            class.class.fields().iter().filter(|field| field.flags.is_final() && field.is_static() == is_static)
        {
            if field.constant().is_none() {
                let is_blank = !initialized.contains(field);
                let number = self.add_variable(field.name, field.span.unwrap_or_default(), None, is_blank);
                self.state.set_assigned(number, !is_blank);
                self.fields.insert(field, number);
                blanks.extend(is_blank.then_some(number));
            }
        }
        for initializer in initializers() {
            match *initializer {
                Initializer::Field { value, .. } => self.expr(value),
                Initializer::Block { body, .. } => self.stmt(body),
            }
        }
        blanks
    }

    fn method(&mut self, method: &MethodBody<'a>) {
        method.arguments.iter().for_each(|argument| self.declare(argument));
        self.stmt(method.body);
    }

    fn constructor(&mut self, constructor: &MethodBody<'a>, blanks: &[usize]) {
        let owner = constructor.method.owner;
        let delegates = matches!(constructor.body.kind, StmtKind::Block([first, ..])
            if matches!(first.kind, StmtKind::ConstructorCall(call) if call.constructor.owner == owner));
        for &number in blanks {
            self.variables[number].is_blank = !constructor.is_compact;
            if delegates {
                self.state.set_assigned(number, true);
            }
        }
        let mark = self.jumps.len();
        self.method(constructor);
        if constructor.is_compact {
            return;
        }
        let end = constructor.method.implicit.is_none().then(|| constructor.body.span.last());
        self.require_assigned(blanks, end);
        for jump in self.jumps.split_off(mark) {
            self.state = jump.state;
            self.require_assigned(blanks, Some(jump.span));
        }
    }

    /// Reports the fields that have no value at `exit`, or after the initializers if there is no such place.
    fn require_assigned(&self, fields: &[usize], exit: Option<Span>) {
        for &number in fields.iter().filter(|&&number| self.state.maybe_unassigned.contains(number)) {
            let Variable { name, span, .. } = self.variables[number];
            let message = format!("the final field `{name}` might not have been initialized");
            self.program.report(match exit {
                Some(exit) => {
                    Diagnostic::error(exit, message).label("the constructor ends here").related(span, "declared here")
                }
                None => Diagnostic::error(span, message),
            });
        }
    }

    fn class_body(&mut self, body: &'a ClassBody<'a>) {
        let outer_fields = take(&mut self.fields);
        self.apart(|pass| {
            let blanks = pass.initialize(body, true);
            pass.require_assigned(&blanks, None);
        });
        self.fields.clear();
        self.apart(|pass| {
            let blanks = pass.initialize(body, false);
            for constructor in body.methods.iter().filter(|method| method.method.is_constructor()) {
                pass.apart(|pass| pass.constructor(constructor, &blanks));
            }
        });
        self.fields.clear();
        for method in body.methods.iter().filter(|method| !method.method.is_constructor()) {
            self.apart(|pass| pass.method(method));
        }
        body.members.iter().for_each(|member| self.class(member));
        self.fields = outer_fields;
    }
}

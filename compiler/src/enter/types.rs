//! Resolving types as they are written.

use super::scope::ambiguous;
use super::{Entry, Reach, Scope};
use crate::diagnostic::{Diagnostic, similar};
use crate::model::{Class, Nesting, Program, Type, TypeKind, Variable, Wildcard, listed};
use crate::source::{Name, Span};
use crate::syntax::{self, Ident, TypeArguments, WildcardBound};

const MAX_DIMENSIONS: usize = 255;

/// Where the classes that programs most often forget to import are.
const COMMON_PACKAGES: &[&str] = &[
    "java/util",
    "java/util/function",
    "java/util/stream",
    "java/util/concurrent",
    "java/util/concurrent/atomic",
    "java/io",
    "java/nio/file",
    "java/math",
    "java/time",
];

/// What a name, simple or qualified, means before it is known to be a whole type.
#[derive(Clone, Copy)]
pub(crate) enum Path<'a> {
    /// By its internal name. Whatever is not found is a package until it is used as a type.
    Package(Name),
    /// A class that has not been given arguments.
    Class(&'a Class<'a>, Outer<'a>),
    Type(Type<'a>),
}

/// Where an inner class gets the arguments of the class around it.
#[derive(Clone, Copy)]
pub(crate) enum Outer<'a> {
    /// From the scope.
    Implicit,
    /// From a qualifier.
    Type(Type<'a>),
}

impl<'a> Path<'a> {
    pub fn class(self) -> Option<&'a Class<'a>> {
        match self {
            Self::Package(_) => None,
            Self::Class(class, _) => Some(class),
            Self::Type(ty) => ty.class(),
        }
    }
}

impl<'a> Program<'a> {
    fn declared_class(&'a self, owner: &'a Class<'a>, name: Name) -> Option<&'a Class<'a>> {
        let members = Some(owner.member_classes()).filter(|members| !members.is_empty())?;
        // The binary name gives the simple one without reading the member's class file.
        let named =
            |&member: &&'a Class<'a>| Some((Name::new(member.binary_name.get(owner.binary_name.len() + 1..)?), member));
        let mut index = self.member_classes.borrow_mut();
        index.entry(owner).or_insert_with(|| members.iter().filter_map(named).collect()).get(&name).copied()
    }

    /// The member class with this name that a class declares or inherits.
    pub(crate) fn find_member_class(&'a self, class: &'a Class<'a>, name: Ident) -> Option<&'a Class<'a>> {
        let declared = |owner| self.declared_class(owner, name.name);
        if let Some(member) = declared(class) {
            return Some(member);
        }
        let (mut found, mut seen, mut position) = (None::<&'a Class<'a>>, self.parents(class).collect::<Vec<_>>(), 0);
        while let Some(&owner) = seen.get(position) {
            position += 1;
            match (declared(owner), found) {
                (None, _) => {
                    seen.extend(self.parents(owner).filter(|parent| !seen.contains(parent)).collect::<Vec<_>>())
                }
                (Some(member), _) if member.flags().is_private() => {}
                (Some(member), _)
                    if !member.flags().is_public()
                        && !member.flags().is_protected()
                        && member.package != class.package => {}
                (Some(member), Some(first)) => self.report(ambiguous(name.span, name.name, first, member)),
                (member, None) => found = member,
            }
        }
        found
    }
}

impl<'a> Scope<'a> {
    /// What a simple name means as a type or a package.
    pub fn find_type(self, name: Ident) -> Path<'a> {
        let named =
            |variables: &[&'a Variable<'a>]| variables.iter().copied().find(|variable| variable.name == name.name);
        let own = |class: &'a Class<'a>| named(class.own_parameters()).or_else(|| named(class.own_erased_variables()));
        for (entry, reach) in self.entries() {
            let (class, variable) = match entry {
                Entry::LocalClass(class) if class.name() == name.name => (Some(class), None),
                Entry::Variables(variables) => (None, named(variables)),
                Entry::Header(class) => (None, own(class)),
                Entry::Body(class) if own(class).is_none() => (self.program.find_member_class(class, name), None),
                _ => continue,
            };
            if let Some(class) = class {
                return Path::Class(class, Outer::Implicit);
            }
            if let Some(variable) = variable {
                return Path::Type(self.variable_use(variable, reach, name.span));
            }
        }
        self.find_global_class(name).map_or(Path::Package(name.name), |class| Path::Class(class, Outer::Implicit))
    }

    fn variable_use(self, variable: &'a Variable<'a>, reach: Reach, span: Span) -> Type<'a> {
        let name = variable.name;
        let error = match variable.index() {
            Some(_) if reach.left_static_class => {
                Diagnostic::error(span, format!("a static nested class does not see the parameter `{name}`"))
                    .help(format!("give the class a parameter of its own, `[{name}]`, or make it an inner class"))
            }
            None if reach.is_static => {
                Diagnostic::error(span, format!("the erased type variable `{name}` cannot be used in a static context"))
            }
            _ => return self.program.variable_type(variable),
        };
        self.program.report(error);
        self.program.error
    }

    /// What `qualifier.name` means as a type or a package.
    pub fn select(self, qualifier: Path<'a>, name: Ident) -> Path<'a> {
        let program = self.program;
        let (found, outer) = match qualifier {
            Path::Package(package) => match program.find_top_level(package, name.name) {
                None => return Path::Package(Name::new(&format!("{package}/{}", name.name))),
                found => (found, Outer::Implicit),
            },
            Path::Class(class, _) => (program.find_member_class(class, name), Outer::Implicit),
            Path::Type(ty) if ty.has_error() => return Path::Type(program.error),
            Path::Type(ty) => (ty.class().and_then(|class| program.find_member_class(class, name)), Outer::Type(ty)),
        };
        let Some(class) = found else {
            let owner = if let Outer::Type(ty) = outer { ty.to_string() } else { listed(qualifier.class()) };
            return Path::Type(program.fail(name.span, format!("`{owner}` has no member class `{}`", name.name)));
        };
        if !self.can_access_class(class) {
            let what = format!("the class `{class}`");
            program.report(self.inaccessible(name.span, &what, class.outer().unwrap_or(class), class.flags()));
        }
        match qualifier {
            // `Middle.Inner` takes the arguments that `Middle` takes from the scope.
            Path::Class(middle, around) if class.header().inherited != (0, 0) => {
                Path::Class(class, Outer::Type(self.instantiate(middle, around, TypeArguments::None, name.span)))
            }
            _ => Path::Class(class, outer),
        }
    }

    /// What a written type means, leaving the last name's arguments aside.
    pub fn resolve_head(self, written: &syntax::Type<'a>) -> Path<'a> {
        if !written.annotations.is_empty() {
            self.program.backlog.annotations.borrow_mut().push((written.annotations, self));
        }
        match written.kind {
            syntax::TypeKind::Named { qualifier: None, name, .. } => self.find_type(name),
            syntax::TypeKind::Named { qualifier: Some(qualifier), name, .. } => {
                self.select(self.resolve_path(qualifier), name)
            }
            syntax::TypeKind::Primitive(primitive) => Path::Type(self.program.primitive(primitive)),
            syntax::TypeKind::Void => Path::Type(self.program.void),
            syntax::TypeKind::Array(component) => {
                Path::Type(self.array_type(self.resolve_type(component), written.span))
            }
            syntax::TypeKind::Wildcard(_) => {
                Path::Type(self.program.fail(written.span, "a wildcard can only be an erased type argument, in `<…>`"))
            }
            syntax::TypeKind::Error => Path::Type(self.program.error),
        }
    }

    pub fn array_type(self, component: Type<'a>, span: Span) -> Type<'a> {
        if std::iter::successors(Some(component), |ty| ty.component()).count() > MAX_DIMENSIONS {
            return self.program.fail(span, format!("an array has at most {MAX_DIMENSIONS} dimensions"));
        }
        self.program.array_of(component)
    }

    pub fn resolve_path(self, written: &syntax::Type<'a>) -> Path<'a> {
        match (self.resolve_head(written), written.kind) {
            (head, syntax::TypeKind::Named { arguments, .. }) => self.apply_arguments(head, arguments, written.span),
            (head, _) => head,
        }
    }

    pub fn apply_arguments(self, head: Path<'a>, arguments: TypeArguments<'a>, span: Span) -> Path<'a> {
        match (head, arguments) {
            (_, TypeArguments::None) => head,
            (Path::Class(class, outer), _) => Path::Type(self.instantiate(class, outer, arguments, span)),
            (Path::Type(ty), _) if !ty.has_error() => {
                Path::Type(self.program.fail(span, format!("`{ty}` takes no type arguments")))
            }
            _ => Path::Type(self.path_type(head, span)),
        }
    }

    /// A type that values can have.
    pub fn resolve_type(self, written: &syntax::Type<'a>) -> Type<'a> {
        let ty = self.resolve_result(written);
        if ty.is_void() { self.program.fail(written.span, "`void` is not the type of a value") } else { ty }
    }

    /// A type, or `void`.
    pub fn resolve_result(self, written: &syntax::Type<'a>) -> Type<'a> {
        self.path_type(self.resolve_path(written), written.span)
    }

    pub fn resolve_types(self, written: &[syntax::Type<'a>]) -> &'a [Type<'a>] {
        self.program.collect(written.iter().map(|ty| self.resolve_type(ty)))
    }

    /// A class by its plain name, where no arguments are written.
    pub fn resolve_class(self, written: &syntax::Type<'a>) -> Option<&'a Class<'a>> {
        self.require_class(self.resolve_head(written), written.span)
    }

    pub fn require_class(self, path: Path<'a>, span: Span) -> Option<&'a Class<'a>> {
        if path.class().is_none() {
            let ty = self.path_type(path, span);
            if !ty.has_error() {
                self.program.fail(span, format!("expected a class, found `{ty}`"));
            }
        }
        path.class()
    }

    /// The type that a path is, if nothing follows it.
    pub fn path_type(self, path: Path<'a>, span: Span) -> Type<'a> {
        match path {
            Path::Type(ty) => ty,
            Path::Class(class, outer) => self.instantiate(class, outer, TypeArguments::None, span),
            Path::Package(Name::VAR) => self.program.fail(span, "`var` is not allowed here"),
            Path::Package(name) => {
                self.program.report(self.not_found("class", name, span));
                self.program.error
            }
        }
    }

    /// The error for a name that means nothing, with the import that would give it a meaning.
    pub fn not_found(self, kind: &str, name: Name, span: Span) -> Diagnostic {
        let dotted = |name: &str| name.replace('/', ".");
        let error = Diagnostic::error(span, format!("cannot find the {kind} `{}`", dotted(name.as_str())));
        if let Some((package, _)) = name.as_str().rsplit_once('/') {
            let exists = self.program.has_package(Name::new(package));
            return if exists {
                error
            } else {
                error.label(format!("there is no package or class `{}`", dotted(package)))
            };
        }
        let mut homes =
            COMMON_PACKAGES.iter().filter_map(|package| self.program.find_top_level(Name::new(package), name));
        let error = error.label("not found in this scope");
        match homes.find(|class| class.flags().is_public()) {
            Some(class) => error.help(format!("add `import {};`", dotted(class.binary_name))),
            None if kind == "class" => similar(error, name, self.nearby_class_names().into_iter()),
            None => error,
        }
    }

    /// The simple names of the classes met so far that need no import.
    fn nearby_class_names(self) -> Vec<Name> {
        let packages = [self.unit.package, self.program.class_named("java/lang/String").package];
        let classes = self.program.classes.borrow();
        let nearby = classes.values().filter(|class| packages.contains(&class.package));
        nearby.filter_map(|class| class.binary_name.rsplit(['/', '$']).next()).map(Name::new).collect()
    }

    /// The actuals and the erased arguments that a class takes from around it; the latter are missing if that is raw.
    pub fn inherited_arguments(self, class: &'a Class<'a>, outer: Outer<'a>, span: Span) -> Option<Vec<Type<'a>>> {
        let (program, (parameters, erased)) = (self.program, class.header().inherited);
        let Some(around) = class.outer().filter(|_| parameters + erased > 0) else { return Some(Vec::new()) };
        if class.nesting() != Nesting::Member {
            let own = class.this_type().arguments();
            return Some([&own[..parameters], &own[class.parameter_count()..][..erased]].concat());
        }
        let given = match outer {
            Outer::Type(ty) => ty,
            Outer::Implicit => match self.enclosing().find(|&(enclosing, _)| program.has_parent(enclosing, around)) {
                Some((enclosing, reach)) if reach.left_static_class || (reach.is_static && erased > 0) => {
                    if enclosing.variables().is_empty() {
                        enclosing.this_type()
                    } else {
                        self.instantiate(around, Outer::Implicit, TypeArguments::None, span)
                    }
                }
                Some((enclosing, _)) => enclosing.this_type(),
                None => self.instantiate(around, Outer::Implicit, TypeArguments::None, span),
            },
        };
        program
            .as_super(given, around)
            .filter(|_| !given.has_error())
            .map(|found| found.arguments().to_vec())
            .filter(|found| found.len() >= parameters)
    }

    /// The type of a class with the arguments that follow its name.
    pub fn instantiate(
        self,
        class: &'a Class<'a>,
        outer: Outer<'a>,
        written: TypeArguments<'a>,
        span: Span,
    ) -> Type<'a> {
        let program = self.program;
        if class.variables().is_empty() && matches!(written, TypeArguments::None) {
            return class.bare_type();
        }
        if let Some(error) = wrong_arguments(class, written, span) {
            program.report(error);
            return program.error;
        }
        let Some(inherited) = self.inherited_arguments(class, outer, span) else { return program.error };
        let (outer_actuals, outer_erased) = inherited.split_at(class.header().inherited.0);
        let mut arguments = outer_actuals.to_vec();
        if let TypeArguments::Actuals(actuals) = written {
            arguments.extend(actuals.iter().map(|actual| self.resolve_actual(actual)));
        }
        arguments.extend(outer_erased);
        if let TypeArguments::Erased(erased) = written {
            if outer_erased.len() < class.header().inherited.1 {
                return program.fail(span, format!("`{class}` has type arguments, but the class around it is raw"));
            }
            arguments.extend(erased.iter().map(|argument| self.resolve_argument(argument)));
        }
        if arguments.iter().any(|argument| argument.has_error()) {
            return program.error;
        }
        let ty = program.checked_class_type(class, &arguments);
        if !matches!(written, TypeArguments::None) {
            program.backlog.types.borrow_mut().push((ty, span, self));
        }
        ty
    }

    pub fn resolve_actual(self, written: &syntax::Type<'a>) -> Type<'a> {
        self.check_actual(self.resolve_type(written), written.span)
    }

    /// Refuses an actual that is not known at run time.
    pub fn check_actual(self, actual: Type<'a>, span: Span) -> Type<'a> {
        if !matches!(actual.element().kind(), TypeKind::Variable(_)) {
            return actual;
        }
        let variable = actual.element();
        let error = Diagnostic::error(span, format!("the erased type variable `{variable}` cannot be an actual"));
        self.program
            .report(error.label("unknown at run time").help(format!("declare it as a parameter, `[{variable}]`")));
        self.program.error
    }

    /// An argument in angle brackets.
    fn resolve_argument(self, written: &syntax::Type<'a>) -> Type<'a> {
        let syntax::TypeKind::Wildcard(bound) = written.kind else { return self.resolve_reference(written) };
        self.program.wildcard(match bound {
            WildcardBound::None => Wildcard::Unbounded,
            WildcardBound::Extends(bound) => Wildcard::Extends(self.resolve_reference(bound)),
            WildcardBound::Super(bound) => Wildcard::Super(self.resolve_reference(bound)),
        })
    }

    /// A type in an erased position, where a parameter stands for its boxed values.
    pub fn resolve_reference(self, written: &syntax::Type<'a>) -> Type<'a> {
        let (program, ty) = (self.program, self.resolve_type(written));
        if ty.primitive().is_none() {
            return program.boxed(ty);
        }
        let error = Diagnostic::error(written.span, format!("expected a reference type, found `{ty}`"));
        program.report(error.help(format!("write `{}`; only actuals, in `[…]`, may be primitive", program.boxed(ty))));
        program.error
    }
}

/// The error for arguments of the wrong kind or number.
fn wrong_arguments<'a>(class: &'a Class<'a>, written: TypeArguments<'a>, span: Span) -> Option<Diagnostic> {
    let names = |variables: &[&Variable<'a>]| listed(variables.iter().map(|variable| variable.name));
    let (parameters, erased) = (class.own_parameters(), class.own_erased_variables());
    let count = |number: usize, noun: &str| format!("{number} {noun}{}", if number == 1 { "" } else { "s" });
    let message = match written {
        TypeArguments::Actuals(actuals) if actuals.len() == parameters.len() => return None,
        TypeArguments::Actuals(_) if parameters.is_empty() => {
            format!("`{class}` has no parameters, so it takes no actuals")
        }
        TypeArguments::Actuals(actuals) => {
            format!("`{class}` takes {}, not {}", count(parameters.len(), "actual"), actuals.len())
        }
        TypeArguments::Erased(_) if erased.is_empty() && !parameters.is_empty() => {
            format!("`{class}` takes its actuals in square brackets")
        }
        _ if !parameters.is_empty() => {
            format!("`{class}` needs its actuals: a parameterized class has no raw type and no diamond")
        }
        TypeArguments::None => return None,
        TypeArguments::Erased(arguments) if arguments.len() == erased.len() => return None,
        _ if erased.is_empty() => format!("`{class}` takes no type arguments"),
        TypeArguments::Erased(arguments) => {
            format!("`{class}` takes {}, not {}", count(erased.len(), "type argument"), arguments.len())
        }
        TypeArguments::Diamond => "`<>` is allowed only after `new`".to_owned(),
    };
    let error = Diagnostic::error(span, message).related(class.span().unwrap_or(Span::NONE), "declared here");
    Some(match (parameters, erased) {
        ([], []) => error,
        ([], _) if class.package.as_str() == "java/util" && matches!(written, TypeArguments::Actuals(_)) => {
            error.help(format!(
                "write `{class}<{}>`, or import the collections of `wherevm.util`, which take actuals",
                names(erased)
            ))
        }
        ([], _) => error.help(format!("write `{class}<{}>`", names(erased))),
        _ => error.help(format!("write `{class}[{}]`", names(parameters))),
    })
}

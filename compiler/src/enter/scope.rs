//! Lexical scopes. A scope is an immutable chain, so a lambda can keep its own until inference is ready for it.

use wherevm_classfile::AccessFlags;

use super::UnitScope;
use crate::diagnostic::Diagnostic;
use crate::model::{Class, Field, Local, Method, Nesting, Program, Type, Variable, World};
use crate::source::{Name, Span};

#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub program: &'a Program<'a>,
    pub unit: &'a UnitScope<'a>,
    /// The innermost class whose header or body this is in.
    pub class: Option<&'a Class<'a>>,
    /// The innermost method, if it is one of that class.
    pub method: Option<&'a Method<'a>>,
    pub(super) top: Option<&'a Link<'a>>,
}

pub(super) struct Link<'a> {
    entry: Entry<'a>,
    parent: Option<&'a Link<'a>>,
}

#[derive(Clone, Copy)]
pub(crate) enum Entry<'a> {
    Local(&'a Local<'a>),
    /// A `var` in its own initializer.
    Untyped(Name),
    LocalClass(&'a Class<'a>),
    /// Those of a method.
    Variables(&'a [&'a Variable<'a>]),
    /// The variables of a class.
    Header(&'a Class<'a>),
    /// The members of a class.
    Body(&'a Class<'a>),
    /// A static method, field or initializer.
    Static,
    /// The arguments of `this(…)` or `super(…)`.
    Prologue,
}

/// What the way out from a use to an entry has cut off.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reach {
    /// Instances, locals and erased variables.
    pub is_static: bool,
    /// Parameters too.
    pub left_static_class: bool,
    /// The instance of this class alone.
    pub in_prologue: bool,
    /// Whether the entry is outside the innermost class.
    pub left_class: bool,
}

/// What a simple name means as a variable.
pub(crate) enum Found<'a> {
    Local(&'a Local<'a>, Reach),
    Untyped,
    /// With the enclosing or imported class that has it as a member.
    Field(&'a Field<'a>, &'a Class<'a>, Reach),
}

impl<'a> Scope<'a> {
    #[must_use]
    pub fn with(self, entry: Entry<'a>) -> Self {
        Self { top: Some(self.program.arena.alloc(Link { entry, parent: self.top })), ..self }
    }

    /// The scope of a member that may be static.
    #[must_use]
    pub fn of_member(self, is_static: bool) -> Self {
        if is_static { self.with(Entry::Static) } else { self }
    }

    /// The entries from the innermost outwards.
    pub fn entries(self) -> impl Iterator<Item = (Entry<'a>, Reach)> {
        let links = std::iter::successors(self.top, |link| link.parent);
        links.scan(Reach::default(), |reach, link| {
            let here = *reach;
            match link.entry {
                Entry::Static => reach.is_static = true,
                Entry::Prologue => reach.in_prologue = true,
                Entry::Header(class) => {
                    let is_static = class.flags().is_static();
                    reach.is_static |= is_static;
                    reach.left_static_class |= is_static;
                    (reach.in_prologue, reach.left_class) = (false, true);
                }
                _ => {}
            }
            Some((link.entry, here))
        })
    }

    /// The classes whose bodies enclose this place, from the innermost.
    pub fn enclosing(self) -> impl Iterator<Item = (&'a Class<'a>, Reach)> {
        self.entries()
            .filter_map(|(entry, reach)| if let Entry::Body(class) = entry { Some((class, reach)) } else { None })
    }

    /// The entries of the innermost method or initializer.
    pub fn local_entries(self) -> impl Iterator<Item = Entry<'a>> {
        self.entries().map(|(entry, _)| entry).take_while(|entry| !matches!(entry, Entry::Body(_)))
    }

    /// The parameters in scope, by index.
    pub fn parameters(self) -> Vec<&'a Variable<'a>> {
        let own = self.method.map_or(&[][..], |method| method.signature().parameters());
        [self.class.map_or(&[][..], Class::parameters), own].concat()
    }

    /// The where clauses in scope.
    pub fn clauses(self) -> Vec<&'a Method<'a>> {
        [self.class.map_or(&[][..], Class::clauses), self.method.map_or(&[][..], Method::clauses)].concat()
    }

    pub fn world(self) -> World<'a> {
        World { program: self.program, parameters: self.parameters(), clauses: self.clauses() }
    }

    pub fn find_variable(self, name: Name, span: Span) -> Option<Found<'a>> {
        for (entry, reach) in self.entries() {
            match entry {
                Entry::Local(local) if local.name == name => return Some(Found::Local(local, reach)),
                Entry::Untyped(untyped) if untyped == name => return Some(Found::Untyped),
                Entry::Body(class) => {
                    let field = self.program.find_field(class, name, span);
                    if let Some(field) = field.filter(|field| self.program.inherits(class, field.owner, field.flags)) {
                        return Some(Found::Field(field, class, reach));
                    }
                }
                _ => {}
            }
        }
        let (field, class) = self.find_imported_field(name, span)?;
        Some(Found::Field(field, class, Reach::default()))
    }

    /// Whether code here may use a member, through a receiver of this type if it has one (JLS 6.6).
    pub fn can_access(self, owner: &'a Class<'a>, flags: AccessFlags, receiver: Option<Type<'a>>) -> bool {
        let program = self.program;
        if flags.is_public() {
            return true;
        }
        if flags.is_private() {
            return self.class.is_some_and(|class| class.outermost() == owner.outermost());
        }
        let is_own_receiver =
            |class| flags.is_static() || receiver.is_none_or(|ty| program.as_super(ty, class).is_some());
        self.unit.package == owner.package
            || (flags.is_protected()
                && std::iter::successors(self.class, |class| class.outer())
                    .any(|class| program.has_parent(class, owner) && is_own_receiver(class)))
    }

    pub fn can_access_class(self, class: &'a Class<'a>) -> bool {
        match (class.nesting(), class.outer()) {
            (Nesting::Member, Some(outer)) => self.can_access(outer, class.flags(), None),
            (Nesting::TopLevel, _) => self.can_access(class, class.flags(), None),
            _ => true,
        }
    }

    /// The error for the use of what is not accessible here.
    pub fn inaccessible(self, span: Span, what: &str, owner: &'a Class<'a>, flags: AccessFlags) -> Diagnostic {
        let message = if flags.is_private() {
            format!("{what} is private in `{owner}`")
        } else if flags.is_protected() {
            format!("{what} is protected in `{owner}`")
        } else {
            format!("{what} is not public, and is in the package `{}`", owner.package.as_str().replace('/', "."))
        };
        Diagnostic::error(span, message).label("not accessible from here")
    }
}

impl<'a> Program<'a> {
    /// The field with this name that a class declares, or else the nearest that its supertypes have.
    pub(crate) fn find_field(&'a self, class: &'a Class<'a>, name: Name, span: Span) -> Option<&'a Field<'a>> {
        if let Some(field) = class.field(name) {
            return Some(field);
        }
        let declared: Vec<_> = self.lineage(class).skip(1).filter_map(|owner| owner.field(name)).collect();
        if declared.len() < 2 {
            return declared.first().copied();
        }
        let is_hidden = |field: &&'a Field<'a>| {
            declared.iter().any(|other| other != field && self.is_subclass(other.owner, field.owner))
        };
        let mut inherited = declared
            .iter()
            .copied()
            .filter(|field| !is_hidden(field) && self.inherits(class, field.owner, field.flags));
        let first = inherited.next();
        if let Some((first, second)) = first.zip(inherited.next()) {
            self.report(ambiguous(span, name, first.owner, second.owner));
        }
        first.or(declared.first().copied())
    }
}

/// The error for a name that two classes or packages both give.
pub(super) fn ambiguous(span: Span, name: Name, first: &Class<'_>, second: &Class<'_>) -> Diagnostic {
    let [first, second] = [first.binary_name, second.binary_name].map(|name| name.replace(['/', '$'], "."));
    Diagnostic::error(span, format!("`{name}` is ambiguous")).label(format!("both `{first}` and `{second}` match"))
}

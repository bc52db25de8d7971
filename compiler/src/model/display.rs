//! Symbols and types as messages spell them.

use std::fmt::{self, Display, Formatter};

use super::{Class, Method, Nesting, Signature, Type, TypeKind, VariableKind, Wildcard};

/// The items with commas between them.
pub(crate) fn listed<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

impl Display for Class<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(header) = self.header.get() else {
            return f.write_str(&self.binary_name.rsplit('/').next().unwrap_or_default().replace('$', "."));
        };
        match (header.nesting, header.outer, self.supertypes.get()) {
            (Nesting::Member, Some(outer), _) => write!(f, "{outer}.{}", header.name),
            (Nesting::Anonymous, _, Some(supertypes)) => {
                let parent = supertypes.interfaces.first().or(supertypes.superclass.as_ref());
                parent.map_or(Ok(()), |parent| write!(f, "anonymous {parent}"))
            }
            _ => write!(f, "{}", header.name),
        }
    }
}

fn write_class<'a>(
    f: &mut Formatter<'_>,
    class: &'a Class<'a>,
    actuals: &[Type<'a>],
    erased: &[Type<'a>],
) -> fmt::Result {
    let (outer_actuals, actuals) = actuals.split_at(class.header().inherited.0.min(actuals.len()));
    let (outer_erased, erased) = erased.split_at(class.header().inherited.1.min(erased.len()));
    match class.outer() {
        Some(outer) if class.nesting() == Nesting::Member => {
            write_class(f, outer, outer_actuals, outer_erased)?;
            write!(f, ".{}", class.name())?;
        }
        _ => class.fmt(f)?,
    }
    if !erased.is_empty() {
        write!(f, "<{}>", listed(erased))?;
    }
    if actuals.is_empty() { Ok(()) } else { write!(f, "[{}]", listed(actuals)) }
}

impl Display for Type<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.kind() {
            TypeKind::Primitive(primitive) => f.write_str(primitive.keyword()),
            TypeKind::Void => f.write_str("void"),
            TypeKind::Null => f.write_str("null"),
            TypeKind::Error | TypeKind::Inference(_) => f.write_str("_"),
            TypeKind::Class(class, arguments) => {
                write_class(f, class, self.actuals(), &arguments[self.actuals().len()..])
            }
            TypeKind::Array(component) => write!(f, "{component}[]"),
            TypeKind::Parameter(variable) | TypeKind::Boxed(variable) | TypeKind::Variable(variable) => {
                match variable.kind {
                    VariableKind::Captured(wildcard) => write!(f, "capture of {wildcard}"),
                    _ => variable.name.fmt(f),
                }
            }
            TypeKind::Wildcard(Wildcard::Unbounded) => f.write_str("?"),
            TypeKind::Wildcard(Wildcard::Extends(bound)) => write!(f, "? extends {bound}"),
            TypeKind::Wildcard(Wildcard::Super(bound)) => write!(f, "? super {bound}"),
            TypeKind::Intersection(parts) => {
                f.write_str(&parts.iter().map(Type::to_string).collect::<Vec<_>>().join(" & "))
            }
        }
    }
}

impl<'a> Method<'a> {
    /// Its name and the arguments of this signature, such as `put(String, int...)`.
    pub(crate) fn spelled(&self, signature: &Signature<'a>) -> String {
        let mut arguments = listed(signature.arguments);
        if let Some(fixed) = arguments.strip_suffix("[]").filter(|_| self.flags.is_varargs()) {
            arguments = format!("{fixed}...");
        }
        match self.subject {
            _ if !self.is_constructor() => format!("{}({arguments})", self.name),
            Some(parameter) => format!("{}({arguments})", parameter.name),
            None => format!("{}({arguments})", self.owner),
        }
    }

    /// The method as a where clause would ask for it, such as `T { static T parse(String); }`.
    pub(crate) fn spelled_as_clause(&'a self) -> String {
        let signature = self.signature();
        let modifier = if self.is_static() { "static " } else { "" };
        let result = if self.is_constructor() { String::new() } else { format!("{} ", signature.result) };
        let throws =
            if signature.thrown.is_empty() { String::new() } else { format!(" throws {}", listed(signature.thrown)) };
        let subject = self.subject.map_or_else(|| self.owner.name(), |parameter| parameter.name);
        format!("{subject} {{ {modifier}{result}{}{throws}; }}", self.spelled(signature))
    }
}

impl<'a> Display for &'a Method<'a> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelled(self.signature()))
    }
}

//! The types and declarations of a generated program. They are kept apart from the project's own rules, which they test.

use std::fmt;

use wherevm_classfile::Primitive;

/// What a parameter may ask of its actual: a where clause or a bound. The prelude's `Num` meets them all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Hash,
    Equals,
    Compare,
    Text,
    Add,
    Xor,
    ValueOf,
    Construct,
    ExtendsNum,
    ExtendsOrdered,
}

impl Need {
    pub const CLAUSES: [Need; 8] =
        [Need::Hash, Need::Equals, Need::Compare, Need::Text, Need::Add, Need::Xor, Need::ValueOf, Need::Construct];

    /// The member of a where clause on the parameter with this name.
    fn clause(self, name: &str) -> Option<String> {
        Some(match self {
            Need::Hash => "int hashCode();".to_owned(),
            Need::Equals => format!("boolean equals({name});"),
            Need::Compare => format!("int compareTo({name} other);"),
            Need::Text => "String toString();".to_owned(),
            Need::Add => format!("{name} add({name});"),
            Need::Xor => format!("{name} xor({name});"),
            Need::ValueOf => format!("static {name} valueOf(long);"),
            Need::Construct => format!("{name}(int);"),
            Need::ExtendsNum | Need::ExtendsOrdered => return None,
        })
    }
}

#[derive(Clone)]
pub struct Parameter {
    pub name: String,
    pub needs: Vec<Need>,
}

impl Parameter {
    pub fn ty(&self) -> Type {
        Type::Parameter(self.name.clone())
    }
}

/// `[A, B extends Num]`, or nothing.
pub fn spell_parameters(parameters: &[Parameter]) -> String {
    bracketed(parameters.iter().map(|Parameter { name, needs }| match needs.last() {
        Some(Need::ExtendsNum) => format!("{name} extends Num"),
        Some(Need::ExtendsOrdered) => format!("{name} extends Ordered[{name}]"),
        _ => name.clone(),
    }))
}

/// ` where A { … }, B { … }`, or nothing.
pub fn spell_clauses<'p>(parameters: impl IntoIterator<Item = &'p Parameter>) -> String {
    let clauses = parameters.into_iter().filter_map(|Parameter { name, needs }| {
        let members: Vec<_> = needs.iter().filter_map(|need| need.clause(name)).collect();
        (!members.is_empty()).then(|| format!("{name} {{ {} }}", members.join(" ")))
    });
    let text = listed(clauses);
    if text.is_empty() { text } else { format!(" where {text}") }
}

pub fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

pub fn bracketed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let text = listed(items);
    if text.is_empty() { text } else { format!("[{text}]") }
}

#[derive(Clone, PartialEq, Eq)]
pub enum Type {
    Primitive(Primitive),
    Object,
    String,
    BigInteger,
    Num,
    Sub,
    Parameter(String),
    Array(Box<Type>),
    Source(Box<Type>),
    Sink(Box<Type>),
    /// A generated class, by number, with its actuals.
    Class(usize, Vec<Type>),
}

pub const INT: Type = Type::Primitive(Primitive::Int);
pub const BOOLEAN: Type = Type::Primitive(Primitive::Boolean);

/// Parameters by name, with their actuals.
pub type Substitution = Vec<(String, Type)>;

pub fn bind(parameters: &[Parameter], actuals: &[Type]) -> Substitution {
    parameters.iter().map(|parameter| parameter.name.clone()).zip(actuals.iter().cloned()).collect()
}

impl Type {
    pub fn substitute(&self, substitution: &Substitution) -> Type {
        let inner = |ty: &Type| Box::new(ty.substitute(substitution));
        match self {
            Type::Parameter(name) => {
                substitution.iter().find(|(bound, _)| bound == name).map_or(self, |(_, ty)| ty).clone()
            }
            Type::Array(component) => Type::Array(inner(component)),
            Type::Source(actual) => Type::Source(inner(actual)),
            Type::Sink(actual) => Type::Sink(inner(actual)),
            Type::Class(class, actuals) => Type::Class(*class, actuals.iter().map(|actual| *inner(actual)).collect()),
            _ => self.clone(),
        }
    }

    /// Whether the type meets a need. A parameter meets only those that it declares in `scope`.
    pub fn meets(&self, need: Need, scope: &[Parameter]) -> bool {
        use Need::*;
        let is_basic = matches!(need, Hash | Equals | Compare | Text);
        match self {
            Type::Primitive(primitive) => match need {
                Add | ValueOf => *primitive != Primitive::Boolean,
                Xor => !matches!(primitive, Primitive::Float | Primitive::Double),
                _ => is_basic,
            },
            Type::String => is_basic,
            Type::BigInteger => is_basic || matches!(need, Add | Xor | ValueOf),
            Type::Num => true,
            Type::Sub => is_basic || matches!(need, Add | Construct | ExtendsNum),
            Type::Parameter(name) => {
                scope.iter().any(|declared| declared.name == *name && declared.needs.contains(&need))
            }
            _ => false,
        }
    }

    pub fn is_reference(&self, scope: &[Parameter]) -> bool {
        match self {
            Type::Primitive(_) => false,
            Type::Parameter(_) => self.meets(Need::ExtendsNum, scope) || self.meets(Need::ExtendsOrdered, scope),
            _ => true,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Primitive(primitive) => f.write_str(primitive.keyword()),
            Type::Object => f.write_str("Object"),
            Type::String => f.write_str("String"),
            Type::BigInteger => f.write_str("BigInteger"),
            Type::Num => f.write_str("Num"),
            Type::Sub => f.write_str("Sub"),
            Type::Parameter(name) => f.write_str(name),
            Type::Array(component) => write!(f, "{component}[]"),
            Type::Source(actual) => write!(f, "Source[{actual}]"),
            Type::Sink(actual) => write!(f, "Sink[{actual}]"),
            Type::Class(class, actuals) => write!(f, "C{class}{}", bracketed(actuals)),
        }
    }
}

#[derive(Clone)]
pub struct Field {
    pub name: String,
    pub is_static: bool,
    pub ty: Type,
}

#[derive(Clone)]
pub struct Method {
    /// A method, and any override of it, calls only methods with lower numbers. So every program ends.
    pub number: usize,
    pub is_static: bool,
    pub parameters: Vec<Parameter>,
    /// What an optional method asks of one of its class's parameters.
    pub condition: Option<Parameter>,
    pub arguments: Vec<Type>,
    pub result: Type,
}

#[derive(Clone, Default)]
pub struct Class {
    pub parameters: Vec<Parameter>,
    pub superclass: Option<Type>,
    /// `Source[T]`, if this is the class in its chain that implements it.
    pub interface: Option<Type>,
    pub fields: Vec<Field>,
    pub methods: Vec<Method>,
}

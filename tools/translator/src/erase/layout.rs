//! What types and methods erase to.

use wherevm_classfile::{FieldType, MethodType, signature};

use super::runtime::{TYPE, VALUES};
use crate::Result;
use crate::naming::{PADDING, padding};
use crate::program::{Class, Declaration, OBJECT, Program};
use crate::writer::Conversion;

/// The bounds of each parameter in scope, with any class first.
pub struct Bounds(pub Vec<Vec<FieldType>>);

impl Bounds {
    pub fn of_class<'p>(program: &Program<'p>, file: Class<'p>) -> Result<Self> {
        Self::read(program, file, file.constraints()?)
    }

    pub fn of_method<'p>(program: &Program<'p>, method: Declaration<'p>) -> Result<Self> {
        let file = method.file;
        Self::read(program, file, [file.constraints()?, method.method().constraints(&file.pool)?].concat())
    }

    fn read<'p>(
        program: &Program<'p>,
        file: Class<'p>,
        constraints: Vec<wherevm_classfile::attribute::ParameterConstraint>,
    ) -> Result<Self> {
        let mut all = Vec::new();
        for constraint in constraints {
            let mut bounds =
                constraint.bounds.iter().map(|&bound| file.pool.class_type(bound)).collect::<Result<Vec<_>, _>>()?;
            bounds.sort_by_key(|bound| program.definition(bound).is_ok_and(|file| file.is_interface()));
            all.push(bounds);
        }
        Ok(Self(all))
    }

    fn first(&self, parameter: u8) -> Option<&FieldType> {
        self.0.get(usize::from(parameter))?.first()
    }

    /// Whether a type is a parameter whose actual may be primitive.
    pub fn may_be_primitive(&self, ty: &FieldType) -> bool {
        matches!(*ty, FieldType::Parameter(index) if self.first(index).is_none())
    }

    /// A parameter becomes its first bound. An array of one without bounds may be an `int[]`, so it becomes `Object`.
    pub fn erase(&self, ty: &FieldType) -> FieldType {
        match ty {
            FieldType::Primitive(_) => ty.clone(),
            FieldType::Class(class) => FieldType::class(&class.name),
            FieldType::Array(component) if self.may_be_primitive(component) => FieldType::class(OBJECT),
            FieldType::Array(component) => self.erase(component).array(),
            FieldType::Parameter(index) => match self.first(*index) {
                // An array as a bound may mention the parameter itself.
                None | Some(FieldType::Array(_)) => FieldType::class(OBJECT),
                Some(bound) => self.erase(bound),
            },
        }
    }
}

/// A method as the target VM sees it.
#[derive(Clone, PartialEq, Eq)]
pub struct Slot {
    pub name: String,
    /// The declared arguments, then the instantiation, the method's own actuals and padding, as far as it takes them.
    pub signature: MethodType,
}

/// Whether a method has no receiver to learn its instantiation from.
pub fn takes_instantiation(method: Declaration<'_>) -> bool {
    method.file.is_parameterized() && (method.is_static() || method.name() == "<init>")
}

/// Whether a method gets a name of its own. Methods that differ only in what is erased stay apart that way, even in a
/// subclass that a later library declares.
pub fn is_renamed(method: Declaration<'_>) -> bool {
    method.name() != "<init>" && (method.is_generic() || signature::is_extended(method.descriptor()))
}

impl Slot {
    pub fn of<'p>(program: &Program<'p>, method: Declaration<'p>) -> Result<Self> {
        let bounds = Bounds::of_method(program, method)?;
        let erase = |method: Declaration<'p>| Ok(method.signature()?.map_types(|ty| bounds.erase(ty)));
        let mut signature: MethodType = erase(method)?;
        let descriptors = usize::from(takes_instantiation(method)) + usize::from(method.is_generic());
        signature.arguments.extend(vec![FieldType::class(TYPE); descriptors]);
        let name = match method.name() {
            "<init>" => {
                let count = padding(method, |other| erase(other).map(|erased| erased.arguments))?;
                signature.arguments.extend(vec![FieldType::class(PADDING); count]);
                "<init>".to_owned()
            }
            "<clinit>" if method.file.is_parameterized() => INITIALIZER.to_owned(),
            _ if is_renamed(method) => method.unique_name(),
            name => name.to_owned(),
        };
        Ok(Self { name, signature })
    }
}

/// What the `<clinit>` of a parameterized class becomes.
pub const INITIALIZER: &str = "$initialize";
/// The field, and the method of `Reified`, that give an object's instantiation.
pub const TYPE_MEMBER: &str = "$type";

/// The class whose instances hold the static fields of a parameterized class.
pub fn statics_class(file: Class<'_>) -> String {
    format!("{}$$Statics", file.name())
}

/// Whether using a class may have to run the initializer of an instantiation.
pub fn needs_initializing<'p>(program: &Program<'p>, file: Class<'p>) -> Result<bool> {
    let has_initializer = |file: Class<'p>| file.is_parameterized() && file.find_method("<clinit>", "()V").is_some();
    Ok(program.ancestors(file)?.iter().any(|ancestor| has_initializer(ancestor.file)))
}

/// What turns a value of one erased type into another, where the source's types allow it.
pub fn conversion(program: &Program<'_>, from: &FieldType, to: &FieldType) -> Result<Conversion> {
    Ok(match (from, to) {
        (FieldType::Primitive(_), FieldType::Primitive(_)) => Conversion::None,
        (FieldType::Primitive(primitive), _) => Conversion::Box(*primitive),
        (_, FieldType::Primitive(primitive)) => Conversion::Unbox(VALUES, *primitive),
        _ if is_assignable(program, from, to)? => Conversion::None,
        _ => Conversion::Cast(to.clone()),
    })
}

fn is_assignable(program: &Program<'_>, from: &FieldType, to: &FieldType) -> Result<bool> {
    Ok(match (from, to) {
        _ if from == to => true,
        (FieldType::Array(from), FieldType::Array(to)) => is_assignable(program, from, to)?,
        (FieldType::Class(_) | FieldType::Array(_), FieldType::Class(to)) => {
            to.name == OBJECT
                || program.ancestors(program.definition(from)?)?.iter().any(|ancestor| ancestor.file.name() == to.name)
        }
        _ => false,
    })
}

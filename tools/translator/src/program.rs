//! The classes being translated, and the type rules asked about them.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use wherevm_classfile::hash::{HashMap, HashSet};
use wherevm_classfile::{
    ClassFile, ClassPath, Constant, FieldType, JdkImage, MemberKind, Method, MethodType, PoolIndex, signature,
};
use wherevm_verifier::rules::{self, Clause, Hierarchy, Routine, Terms, TypeView};
use wherevm_verifier::{ClassCache, ErrorKind, LinkError, Type, World, check_linking, with_world};

use crate::{Error, Request, Result};

pub const OBJECT: &str = "java/lang/Object";
const REFLECTION: &str = "wherevm/reflect/Generics";
/// How many classes and arrays one type may be made of. It stops a type that doubles at each level.
pub const MAX_TYPE_SIZE: usize = 4096;

pub type Class<'p> = &'p ClassFile<'static>;

/// The JDK, which nothing may hide, then WhereVM's library, and then the request's classes.
pub fn search_path(request: &Request<'_>) -> ClassPath {
    let mut path = ClassPath::new();
    path.push_image(request.jdk.clone());
    path.push_bundle(request.library.clone());
    request.class_path.iter().chain(request.provided).for_each(|place| path.push(place));
    path
}

/// A class or one of its supertypes.
pub struct Ancestor<'p> {
    pub file: Class<'p>,
    /// In the terms of the class whose ancestor this is.
    pub actuals: Vec<FieldType>,
    pub terms: Terms,
}

/// A field or a method, by its position in its class's file.
#[derive(Clone, Copy)]
pub struct Declaration<'p> {
    pub file: Class<'p>,
    pub index: usize,
}

impl PartialEq for Declaration<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.file, other.file) && self.index == other.index
    }
}

impl Eq for Declaration<'_> {}

impl Hash for Declaration<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.file.name(), self.index).hash(state);
    }
}

/// These read a method, whose file has passed the format check.
impl<'p> Declaration<'p> {
    pub fn methods_of(file: Class<'p>) -> impl Iterator<Item = Self> {
        (0..file.methods.len()).map(move |index| Self { file, index })
    }

    pub fn method(self) -> &'p Method<'static> {
        &self.file.methods[self.index]
    }

    pub fn name(self) -> &'p str {
        self.file.pool.utf8(self.method().name).unwrap_or_default()
    }

    pub fn descriptor(self) -> &'p str {
        self.file.pool.utf8(self.method().descriptor).unwrap_or_default()
    }

    pub fn signature(self) -> Result<MethodType> {
        Ok(MethodType::parse(self.descriptor())?)
    }

    pub fn is_static(self) -> bool {
        self.file.effective_access(self.method()).is_static()
    }

    pub fn is_generic(self) -> bool {
        self.method().parameters.count() > 0
    }

    pub fn is_virtual(self) -> bool {
        !self.is_static() && !self.method().access.is_private() && self.name() != "<init>"
    }

    /// A name that no other declaration has, and that does not depend on any other class.
    pub fn unique_name(self) -> String {
        let key = format!("{}.{}{}", self.file.name(), self.method().parameters.count(), self.descriptor());
        let hash = key.bytes().fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
        format!("{}${hash:08x}", self.name())
    }

    /// The method, for messages.
    pub fn place(self) -> String {
        format!("{}.{}{}", self.file.name().replace('/', "."), self.name(), self.descriptor())
    }
}

/// The operand of a field or method instruction.
pub struct Reference<'p> {
    pub class: FieldType,
    pub name: &'p str,
    /// In the terms of the named class.
    pub descriptor: &'p str,
    pub is_field: bool,
    pub is_interface: bool,
    pub method_actuals: Vec<FieldType>,
    /// The member, if an extended class declares it. Any other keeps its name and its descriptor.
    pub target: Option<Declaration<'p>>,
}

/// The input of a translation.
pub struct Program<'p> {
    pub classes: &'p ClassCache,
    /// The classes in the folders and jars to translate, sorted.
    pub inputs: Vec<String>,
    jdk: &'p JdkImage,
    provided: ClassPath,
    checked: RefCell<HashSet<&'p str>>,
    rewritten: RefCell<HashMap<&'p str, bool>>,
    lineages: RefCell<HashMap<&'p str, Rc<[Ancestor<'p>]>>>,
}

impl<'p> Program<'p> {
    pub fn new(request: &'p Request<'_>, classes: &'p ClassCache, inputs: Vec<String>) -> Self {
        let mut provided = ClassPath::new();
        request.provided.iter().for_each(|place| provided.push(place));
        Self {
            classes,
            inputs,
            jdk: &request.jdk,
            provided,
            checked: RefCell::default(),
            rewritten: RefCell::default(),
            lineages: RefCell::default(),
        }
    }

    pub fn class(&self, name: &str) -> Result<Class<'p>> {
        Ok(self.classes.get(name)?)
    }

    pub fn main_class(&self, name: &str) -> Result<Class<'p>> {
        let class = self.class(&name.replace('.', "/"))?;
        if class.is_parameterized() {
            return Err(Error::new(format_args!("the main class {name} is parameterized")));
        }
        let has_main = |ancestor: &Ancestor<'_>| ancestor.file.find_method("main", "([Ljava/lang/String;)V").is_some();
        if !self.ancestors(class)?.iter().any(has_main) {
            return Err(Error::new(format_args!("{name} has no method main(String[])")));
        }
        Ok(class)
    }

    pub fn is_in_jdk(&self, name: &str) -> bool {
        self.jdk.has_package(signature::package_of(name))
    }

    /// The class of this name, if it is one to write. A class that is missing is no error until it is needed.
    pub fn own_class(&self, name: &str) -> Result<Option<Class<'p>>> {
        let is_input = self.inputs.binary_search_by(|input| input.as_str().cmp(name)).is_ok();
        if self.is_in_jdk(name) || (!is_input && self.provided.find_class(name)?.is_some()) {
            return Ok(None);
        }
        if name == REFLECTION {
            return Err(Error::new("the program uses wherevm.reflect.Generics, which works only on WhereVM"));
        }
        match self.classes.get(name) {
            Err(error) if error.kind == ErrorKind::NoClassDefFound => Ok(None),
            found => Ok(Some(found?)),
        }
    }

    /// Refuses a class that WhereVM would refuse.
    pub fn check(&self, class: Class<'p>) -> Result<()> {
        if self.checked.borrow_mut().insert(class.name()) {
            check_linking(class, self.classes)?;
        }
        Ok(())
    }

    /// Whether any direct supertype of a class is an instantiation.
    pub fn extends_instantiation(&self, class: Class<'p>) -> bool {
        let is_instantiation = |&index| class.pool.class_name(index).is_ok_and(|name| !signature::is_plain_name(name));
        class.super_class.iter().chain(&class.interfaces).any(is_instantiation)
    }

    /// Whether a class is extended, or is ordinary but inherits or uses what an extended one declares.
    pub fn needs_rewriting(&self, class: Class<'p>) -> bool {
        let inherits = |class| self.ancestors(class).is_ok_and(|all| all.iter().any(|each| each.file.is_extended()));
        let uses_parameters = |(index, constant): (PoolIndex, &Constant<'_>)| {
            matches!(constant, Constant::Member { .. })
                && self
                    .reference(class, index)
                    .is_ok_and(|found| found.target.is_some_and(|at| at.file.is_parameterized()))
        };
        let decide = || class.is_extended() || inherits(class) || class.pool.iter().any(uses_parameters);
        !self.is_in_jdk(class.name()) && *self.rewritten.borrow_mut().entry(class.name()).or_insert_with(decide)
    }

    /// A class, and then each of its supertypes once.
    pub fn ancestors(&self, class: Class<'p>) -> Result<Rc<[Ancestor<'p>]>> {
        if let Some(known) = self.lineages.borrow().get(class.name()) {
            return Ok(known.clone());
        }
        let found: Rc<[Ancestor<'p>]> = with_world(class, self.classes, |world| {
            let own = |ancestor: rules::Ancestor<'_, _>| {
                let (file, actuals) = self.open(world, ancestor.ty)?;
                Ok(Ancestor { file, actuals, terms: ancestor.terms })
            };
            rules::ancestors(world, world.this_type()?)?.into_iter().map(own).collect()
        })?;
        self.lineages.borrow_mut().insert(class.name(), found.clone());
        Ok(found)
    }

    fn open<'w>(&self, world: &World<'w>, class: Type<'w>) -> Result<(Class<'p>, Vec<FieldType>), LinkError> {
        match spell_out(world, class, &mut 0)? {
            FieldType::Class(class) => Ok((self.classes.get(&class.name)?, class.actuals)),
            _ => Ok((self.classes.get(OBJECT)?, Vec::new())),
        }
    }

    /// The class that declares the members of a class or array type.
    pub fn definition(&self, ty: &FieldType) -> Result<Class<'p>> {
        self.class(if let FieldType::Class(class) = ty { &class.name } else { OBJECT })
    }

    /// The instantiation of `wanted` that a class type is, extends or implements.
    pub fn seen_as(&self, class: &FieldType, wanted: Class<'p>) -> Result<FieldType> {
        let ancestors = self.ancestors(self.definition(class)?)?;
        let found = ancestors.iter().find(|ancestor| std::ptr::eq(ancestor.file, wanted));
        let actuals = found.map(|found| found.actuals.clone()).unwrap_or_default();
        Ok(FieldType::instantiation(wanted.name(), actuals).substitute(actuals_of(class)))
    }

    /// Resolves a member reference or a `MethodInst` of `user`.
    pub fn reference(&self, user: Class<'p>, index: PoolIndex) -> Result<Reference<'p>> {
        let member = user.pool.member_ref(index)?;
        let (name, descriptor, is_field) = (member.name, member.descriptor, member.kind.is_field());
        let class = FieldType::parse_class_name(member.class)?;
        let method_actuals = FieldType::parse_list(member.method_actuals.unwrap_or_default())?;
        let is_interface = member.kind == MemberKind::InterfaceMethod;
        let mut reference = Reference { class, name, descriptor, is_field, is_interface, method_actuals, target: None };
        let named = match self.definition(&reference.class) {
            // As on any VM, a missing class is an error only if the instruction runs.
            Err(_) if signature::is_plain_name(member.class) && member.method_actuals.is_none() => {
                return Ok(reference);
            }
            named => named?,
        };
        reference.is_interface = named.is_interface();
        if self.ancestors(named)?.iter().any(|ancestor| ancestor.file.is_extended()) {
            let found = with_world(named, self.classes, |world| {
                let (class, count) = (world.this_type()?, reference.method_actuals.len());
                let member = match is_field {
                    true => rules::resolve_field(world, class, name, descriptor)?,
                    false => rules::resolve_method(world, class, name, descriptor, count)?,
                };
                member
                    .map(|member| Ok(Declaration { file: self.open(world, member.owner)?.0, index: member.index }))
                    .transpose()
            })?;
            let missing =
                || Error::new(format_args!("{} has no member {name}:{descriptor}", reference.class.source(&[])));
            reference.target = Some(found.ok_or_else(missing)?).filter(|found| found.file.is_extended());
        }
        Ok(reference)
    }

    /// Whether one closed type is a reference subtype of another.
    pub fn is_subtype(&self, sub: &FieldType, sup: &FieldType) -> Result<bool> {
        Ok(with_world(self.class(OBJECT)?, self.classes, |world| {
            rules::is_subtype(world, enter(world, sub)?, enter(world, sup)?)
        })?)
    }

    /// The where-routine for a closed clause. A method comes with the instantiation that declares it.
    pub fn satisfy(
        &self,
        subject: &FieldType,
        name: &str,
        is_static: bool,
        signature: &MethodType,
    ) -> Result<Routine<FieldType>> {
        Ok(with_world(self.class(OBJECT)?, self.classes, |world| {
            let enter = |ty| enter(world, ty);
            let arguments = signature.arguments.iter().map(enter).collect::<Result<_, _>>()?;
            let result = signature.result.as_ref().map(enter).transpose()?;
            let clause = Clause { subject: enter(subject)?, name, is_static, arguments, result };
            Ok(match rules::satisfy(world, &clause)? {
                Ok(Routine::Method(rules::Member { owner, index })) => {
                    Routine::Method(rules::Member { owner: spell_out(world, owner, &mut 0)?, index })
                }
                Ok(Routine::Primitive(primitive, method)) => Routine::Primitive(primitive, method),
                Ok(Routine::Default) => Routine::Default,
                Ok(Routine::Box) => Routine::Box,
                Ok(Routine::Clause(position)) => Routine::Clause(position),
                Err(failure) => {
                    return Err(LinkError::new(ErrorKind::IncompatibleClassChange, failure.describe(world)));
                }
            })
        })?)
    }
}

/// The plain name of each class that a file names. Any text may be a descriptor, in an annotation for one.
pub fn named_classes(class: Class<'_>) -> Vec<&str> {
    let mut names = Vec::new();
    for (index, constant) in class.pool.iter() {
        match constant {
            Constant::Class(_) => {
                names.extend(class.pool.class_name(index).ok().filter(|name| signature::is_plain_name(name)))
            }
            Constant::Utf8(text) => names.extend(signature::class_names(text)),
            _ => {}
        }
    }
    names
}

pub fn actuals_of(ty: &FieldType) -> &[FieldType] {
    if let FieldType::Class(class) = ty { &class.actuals } else { &[] }
}

/// A type without its array dimensions.
pub fn element_of(mut ty: &FieldType) -> &FieldType {
    while let FieldType::Array(component) = ty {
        ty = component;
    }
    ty
}

/// A class with its own parameters as actuals.
pub fn own_type(class: Class<'_>) -> FieldType {
    FieldType::instantiation(class.name(), (0..class.parameters.count() as u8).map(FieldType::Parameter).collect())
}

fn enter<'w>(world: &World<'w>, ty: &FieldType) -> Result<Type<'w>, LinkError> {
    world.parse(&ty.descriptor())
}

fn spell_out<'w>(world: &World<'w>, ty: Type<'w>, size: &mut usize) -> Result<FieldType, LinkError> {
    *size += 1;
    if *size > MAX_TYPE_SIZE {
        let message = format!("a supertype of {} has over {MAX_TYPE_SIZE} parts", world.file().name());
        return Err(LinkError::new(ErrorKind::Linkage, message));
    }
    Ok(match world.view(ty) {
        TypeView::Primitive(primitive) => primitive.into(),
        TypeView::Parameter(index) => FieldType::Parameter(index),
        TypeView::Array(component) => spell_out(world, component, size)?.array(),
        TypeView::Class(definition, actuals) => {
            let actuals = actuals.iter().map(|&actual| spell_out(world, actual, size)).collect::<Result<_, _>>()?;
            FieldType::instantiation(world.definition_name(definition), actuals)
        }
    })
}

//! The types that one class sees, and the budget for verifying it.

use std::cell::{Cell, OnceCell, RefCell};

use bumpalo::Bump;
use wherevm_classfile::attribute::NestHost;
use wherevm_classfile::hash::{HashMap, HashSet};
use wherevm_classfile::{ClassFile, Primitive, signature};

use super::loader::Loader;
use super::scope::Scope;
use super::{Definition, DefinitionData, Type, TypeData, TypeKind};
use crate::rules::{self, Access, Clause, Hierarchy, OBJECT, TypeView};
use crate::{ErrorKind, LinkError, Result};

/// The work allowed for one class. A unit is about one slot of a frame copied or compared.
const MAX_WORK: usize = 100_000_000;
/// Interning a type is charged for the memory it keeps as well as its time.
const NEW_TYPE_WORK: usize = 200;
const TYPE_QUESTION_WORK: usize = 20;
/// Up to this many methods, looking through them all is quicker than sorting them.
const MAX_SCANNED_METHODS: usize = 200;
const MAX_TYPE_DEPTH: u16 = 1000;
const MAX_DIMENSIONS: usize = 255;

/// The types that one class sees: a [`Hierarchy`] over any [`crate::ClassSource`]. See [`crate::with_world`].
pub struct World<'w> {
    pub(crate) arena: &'w Bump,
    loader: &'w dyn Loader,
    file: &'w ClassFile<'w>,
    this: Definition<'w>,
    object: OnceCell<Type<'w>>,
    primitives: [OnceCell<Type<'w>>; 8],
    /// The definitions by the names that this class's loader knows them by.
    definitions: RefCell<HashMap<&'w str, Definition<'w>>>,
    /// The definitions that another loader supplied, and that this class's loader does not know by their names.
    foreign: RefCell<Vec<Definition<'w>>>,
    types: RefCell<HashMap<TypeKind<'w>, Type<'w>>>,
    type_count: Cell<u32>,
    /// `#0;`, `#1;` and so on, as many as any method has in scope.
    parameters: &'w [Type<'w>],
    pub(super) scope: RefCell<Scope<'w>>,
    work: Cell<usize>,
}

fn new_definition<'w>(arena: &'w Bump, name: &'w str, file: Option<&'w ClassFile<'w>>) -> Definition<'w> {
    Definition(arena.alloc(DefinitionData {
        name,
        file: Cell::new(file),
        plain: Cell::new(None),
        methods_by_name: OnceCell::new(),
    }))
}

fn over_limit(message: impl std::fmt::Display) -> LinkError {
    LinkError::new(ErrorKind::Linkage, message)
}

impl<'w> World<'w> {
    pub(super) fn new(arena: &'w Bump, loader: &'w dyn Loader, file: &'w ClassFile<'w>) -> Result<Self> {
        let this = new_definition(arena, file.name(), Some(file));
        let mut definitions = HashMap::with_capacity_and_hasher(file.pool.count() / 8, Default::default());
        definitions.insert(file.name(), this);
        let mut world = Self {
            arena,
            loader,
            file,
            this,
            object: OnceCell::new(),
            primitives: Default::default(),
            definitions: RefCell::new(definitions),
            foreign: RefCell::default(),
            types: RefCell::default(),
            type_count: Cell::new(0),
            parameters: &[],
            scope: RefCell::default(),
            work: Cell::new(0),
        };
        let widest_method = file.methods.iter().map(|method| method.parameters.count()).max().unwrap_or(0);
        let indices = (0..u8::MAX).take(file.parameters.count() + widest_method);
        let parameters = indices.map(|index| world.intern(TypeKind::Parameter(index))).collect::<Result<Vec<_>>>()?;
        world.parameters = arena.alloc_slice_copy(&parameters);
        world.enter_class()?;
        Ok(world)
    }

    /// The class whose world this is.
    pub fn file(&self) -> &'w ClassFile<'w> {
        self.file
    }

    /// The definition of the class whose world this is.
    pub fn this(&self) -> Definition<'w> {
        self.this
    }

    /// The type of `this`: the class with its own parameters as actuals.
    pub fn this_type(&self) -> Result<Type<'w>> {
        self.instantiate(self.this, self.parameters.get(..self.file.parameters.count()).unwrap_or_default())
    }

    /// The type that a field descriptor means in this class.
    pub fn parse(&self, signature: &str) -> Result<Type<'w>> {
        self.resolve(signature, self.this, self.parameters)
    }

    /// `#0;`, `#1;` and so on: the actuals that leave this class's signatures as they are.
    pub(crate) fn parameters(&self) -> &'w [Type<'w>] {
        self.parameters
    }

    /// The parameters of a generic method that this class declares or inherits, numbered after the class's.
    pub(crate) fn method_parameters(&self, count: usize) -> Result<Vec<Type<'w>>> {
        let parameter = |index| match u8::try_from(self.file.parameters.count() + index) {
            Ok(index) => self.intern(TypeKind::Parameter(index)),
            Err(_) => Err(over_limit("an inherited method would have over 255 parameters in scope")),
        };
        (0..count).map(parameter).collect()
    }

    /// The plain class that this class means by a name.
    pub(crate) fn named(&self, name: &str) -> Type<'w> {
        self.plain(self.local_definition(name))
    }

    /// Counts work, and refuses the class once there has been too much.
    #[inline]
    pub(crate) fn charge(&self, work: usize) -> Result<()> {
        self.work.set(self.work.get() + work);
        if self.work.get() > MAX_WORK { Err(LinkError::verify("the class is too complex to verify")) } else { Ok(()) }
    }

    /// A definition's file, loading it if need be.
    pub(crate) fn load(&self, definition: Definition<'w>) -> Result<&'w ClassFile<'w>> {
        if let Some(file) = definition.0.file.get() {
            return Ok(file);
        }
        let file = self.loader.load(definition.0.name, self.file)?;
        definition.0.file.set(Some(file));
        Ok(file)
    }

    /// A class type, its superclasses and then its superinterfaces.
    pub(crate) fn supertypes(&self, class: Type<'w>) -> Result<&'w [Type<'w>]> {
        let supertypes = match class.0.supertypes.get() {
            Some(known) => known,
            None => {
                let found = rules::supertypes(self, class)?;
                self.charge(found.len() * found.len() / 4)?;
                &*self.arena.alloc_slice_copy(&found)
            }
        };
        class.0.supertypes.set(Some(supertypes));
        self.charge(TYPE_QUESTION_WORK + supertypes.len()).map(|()| supertypes)
    }

    /// Whether this class or any of its supertypes is an extended class.
    pub(crate) fn inherits_extension(&self) -> Result<bool> {
        let (mut pending, mut seen) = (vec![self.file], HashSet::default());
        while let Some(file) = pending.pop() {
            if file.is_extended() {
                return Ok(true);
            }
            for &index in file.super_class.iter().chain(&file.interfaces) {
                let name = file.pool.class_name(index)?;
                if !is_jdk_name(name) {
                    pending.extend(
                        Some(self.loader.load(name, file)?).filter(|&file| seen.insert(std::ptr::from_ref(file))),
                    );
                }
            }
        }
        Ok(false)
    }

    fn local_definition(&self, name: &str) -> Definition<'w> {
        let mut definitions = self.definitions.borrow_mut();
        definitions.get(name).copied().unwrap_or_else(|| {
            let definition = new_definition(self.arena, self.arena.alloc_str(name), None);
            definitions.insert(definition.0.name, definition);
            definition
        })
    }

    /// The definition that `written_in` means by a name. Under another loader, the name may mean another class.
    fn definition(&self, name: &str, written_in: Definition<'w>) -> Result<Definition<'w>> {
        let local = self.local_definition(name);
        if written_in == self.this || is_jdk_name(name) {
            return Ok(local);
        }
        let referrer = self.load(written_in)?;
        if self.loader.same_loader(referrer) {
            return Ok(local);
        }
        let file = self.loader.load(name, referrer)?;
        let is_same = |definition: &Definition<'w>| self.load(*definition).is_ok_and(|other| std::ptr::eq(other, file));
        let known = self.foreign.borrow().iter().copied().chain([local]).find(is_same);
        Ok(known.unwrap_or_else(|| {
            let definition = new_definition(self.arena, local.0.name, Some(file));
            self.foreign.borrow_mut().push(definition);
            definition
        }))
    }

    fn allocate(&self, kind: TypeKind<'w>) -> Type<'w> {
        let parts = match &kind {
            TypeKind::Array(component) => std::slice::from_ref(component),
            TypeKind::Class(_, parts) | TypeKind::Intersection(parts) => parts,
            TypeKind::Primitive(_) | TypeKind::Parameter(_) => &[],
        };
        let own_scope = if let TypeKind::Parameter(index) = kind { u16::from(index) + 1 } else { 0 };
        Type(self.arena.alloc(TypeData {
            kind,
            serial: self.type_count.replace(self.type_count.get() + 1),
            depth: parts.iter().map(|part| part.0.depth + 1).max().unwrap_or(0),
            scope: parts.iter().map(|part| part.0.scope).fold(own_scope, u16::max),
            superclass: Cell::new(None),
            supertypes: Cell::new(None),
        }))
    }

    pub(super) fn intern(&self, kind: TypeKind<'w>) -> Result<Type<'w>> {
        if let Some(&known) = self.types.borrow().get(&kind) {
            return Ok(known);
        }
        self.charge(NEW_TYPE_WORK)?;
        let ty = self.allocate(kind);
        if ty.0.depth > MAX_TYPE_DEPTH {
            return Err(over_limit(format_args!("the type {} nests over {MAX_TYPE_DEPTH} deep", self.spell(ty))));
        }
        self.types.borrow_mut().insert(kind, ty);
        Ok(ty)
    }

    fn plain(&self, definition: Definition<'w>) -> Type<'w> {
        let ty = definition.0.plain.get().unwrap_or_else(|| self.allocate(TypeKind::Class(definition, &[])));
        definition.0.plain.set(Some(ty));
        ty
    }

    fn instantiate(&self, definition: Definition<'w>, actuals: &[Type<'w>]) -> Result<Type<'w>> {
        if actuals.is_empty() {
            return Ok(self.plain(definition));
        }
        self.charge(TYPE_QUESTION_WORK + 8 * actuals.len())?;
        self.intern(TypeKind::Class(definition, self.arena.alloc_slice_copy(actuals)))
    }

    /// A type in source spelling; an intersection is `A & B`.
    pub fn spell(&self, ty: Type<'w>) -> String {
        let (element, dimensions) = ty.element();
        let TypeKind::Intersection(parts) = element.kind() else { return rules::spell(self, ty) };
        let parts = parts.iter().map(|&part| rules::spell(self, part)).collect::<Vec<_>>().join(" & ");
        if dimensions == 0 { parts } else { format!("({parts}){}", "[]".repeat(dimensions)) }
    }
}

/// Whether every loader means the JDK's class by this name.
fn is_jdk_name(name: &str) -> bool {
    name.starts_with("java/")
}

impl<'w> Hierarchy for World<'w> {
    type Type = Type<'w>;
    type Definition = Definition<'w>;
    type Error = LinkError;

    fn view(&self, ty: Type<'w>) -> TypeView<'_, Type<'w>, Definition<'w>> {
        match ty.kind() {
            TypeKind::Primitive(primitive) => TypeView::Primitive(primitive),
            TypeKind::Array(component) => TypeView::Array(component),
            TypeKind::Class(definition, actuals) => TypeView::Class(definition, actuals),
            TypeKind::Parameter(index) => TypeView::Parameter(index),
            // The rules know no intersections. Whatever is true of one part is true of the whole.
            TypeKind::Intersection(parts) => self.view(parts[0]),
        }
    }

    fn class_file(&self, definition: Definition<'w>) -> Result<&ClassFile<'_>> {
        self.charge(TYPE_QUESTION_WORK).and_then(|()| self.load(definition))
    }

    fn methods_named(&self, definition: Definition<'w>, name: &str) -> Result<Vec<usize>> {
        let file = self.load(definition)?;
        let found = if file.methods.len() <= MAX_SCANNED_METHODS {
            self.charge(file.methods.len())?;
            rules::scan_methods(file, name)
        } else {
            let index = definition.0.methods_by_name.get_or_init(|| {
                let entry =
                    |position: usize| (file.pool.utf8(file.methods[position].name).unwrap_or_default(), position);
                let index = self.arena.alloc_slice_fill_with(file.methods.len(), entry);
                index.sort_unstable();
                index
            });
            let from_first = index[index.partition_point(|&(other, _)| other < name)..].iter();
            from_first.take_while(|&&(other, _)| other == name).map(|&(_, position)| position).collect()
        };
        self.charge(TYPE_QUESTION_WORK * found.len()).map(|()| found)
    }

    fn primitive(&self, primitive: Primitive) -> Type<'w> {
        *self.primitives[primitive.index()].get_or_init(|| self.allocate(TypeKind::Primitive(primitive)))
    }

    fn object(&self) -> Type<'w> {
        *self.object.get_or_init(|| self.named(OBJECT))
    }

    fn array(&self, component: Type<'w>) -> Result<Type<'w>> {
        if component.element().1 >= MAX_DIMENSIONS {
            return Err(over_limit(format_args!("an array type has over {MAX_DIMENSIONS} dimensions")));
        }
        self.intern(TypeKind::Array(component))
    }

    fn class(&self, name: &str, actuals: &[Type<'w>], written_in: Definition<'w>) -> Result<Type<'w>> {
        self.instantiate(self.definition(name, written_in)?, actuals)
    }

    fn parameter_bounds(&self, parameter: u8) -> Vec<Type<'w>> {
        let bounds = self.scope.borrow().bounds.get(usize::from(parameter)).cloned().unwrap_or_default();
        self.work.set(self.work.get() + TYPE_QUESTION_WORK + bounds.len() * bounds.len());
        bounds
    }

    fn parameter_clauses(&self, parameter: u8) -> Vec<Clause<'_, Type<'w>>> {
        let scope = self.scope.borrow();
        self.work.set(self.work.get() + TYPE_QUESTION_WORK * scope.clauses.len());
        scope.clauses.iter().filter(|clause| clause.subject.kind() == TypeKind::Parameter(parameter)).cloned().collect()
    }

    fn parameter_name(&self, parameter: u8) -> String {
        self.scope
            .borrow()
            .names
            .get(usize::from(parameter))
            .map_or_else(|| format!("#{parameter}"), |&name| name.into())
    }

    fn definition_name(&self, definition: Definition<'w>) -> &str {
        definition.0.name
    }

    fn superclass(&self, class: Type<'w>) -> Result<Option<Type<'w>>> {
        self.charge(2)?;
        if let (None, TypeKind::Class(definition, actuals)) = (class.0.superclass.get(), class.kind()) {
            let parent = self.load(definition)?.super_class;
            class.0.superclass.set(parent.map(|index| self.resolve_class(index, definition, actuals)).transpose()?);
        }
        Ok(class.0.superclass.get())
    }

    fn find_supertype(&self, class: Type<'w>, wanted: Definition<'w>) -> Result<Option<Type<'w>>> {
        if class.definition() == Some(wanted) {
            return Ok(Some(class));
        }
        Ok(self.supertypes(class)?.iter().copied().find(|supertype| supertype.definition() == Some(wanted)))
    }
}

impl<'w> Access for World<'w> {
    fn same_package(&self, first: Definition<'w>, second: Definition<'w>) -> bool {
        let is_local = |definition: Definition<'w>| {
            definition == self.this || definition.0.file.get().is_none_or(|file| self.loader.same_loader(file))
        };
        signature::package_of(first.0.name) == signature::package_of(second.0.name)
            && is_local(first) == is_local(second)
    }

    fn are_nestmates(&self, first: Definition<'w>, second: Definition<'w>) -> Result<bool> {
        let host = |definition| -> Result<&str> {
            let file = self.load(definition)?;
            Ok(file.pool.class_name(file.attribute()?.map_or(file.this_class, |NestHost(host)| host))?)
        };
        Ok(self.same_package(first, second) && host(first)? == host(second)?)
    }

    fn is_subclass(&self, sub: Definition<'w>, sup: Definition<'w>) -> Result<bool> {
        let mut next = Some(sub);
        while let Some(definition) = next.filter(|&definition| definition != sup) {
            self.charge(TYPE_QUESTION_WORK)?;
            let parent = self.load(definition)?.super_name()?;
            next = parent.map(|name| self.definition(signature::base_name(name), definition)).transpose()?;
        }
        Ok(next.is_some())
    }
}

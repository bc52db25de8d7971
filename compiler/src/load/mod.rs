//! Completing symbols from class files.

mod annotations;
mod signature;

use std::cell::Cell;
use std::fmt::Display;

use wherevm_classfile::attribute::{
    self, ConstantValue, Exceptions, InnerClasses, ParameterConstraint, PermittedSubclasses,
};
use wherevm_classfile::{
    AccessFlags, Attributes, ClassFile, Constant as Pooled, ConstantPool, FormatError, ParameterInfo, PoolIndex,
};

use self::signature::Parser;
use crate::diagnostic::Diagnostic;
use crate::model::{
    Class, Constant, Field, Header, Members, Method, Nesting, Origin, Program, Signature, Stage, Supertypes, Type,
    Variable, VariableKind, WHERE_SIGNATURE,
};
use crate::source::Name;

type Result<T> = std::result::Result<T, FormatError>;

/// The text of a declaration's `WhereSignature`, or else of its `Signature`.
fn generic_signature<'f>(attributes: &Attributes<'_>, pool: &'f ConstantPool<'_>) -> Result<Option<&'f str>> {
    let found = attributes.find(pool, WHERE_SIGNATURE).or_else(|| attributes.find(pool, "Signature"));
    found.map(|found| pool.utf8(found.parse::<attribute::Signature>()?.0)).transpose()
}

impl<'a> Header<'a> {
    /// The header of a top-level class that declares no variables.
    pub(crate) fn plain(name: Name, flags: AccessFlags) -> Self {
        Self {
            name,
            flags: Cell::new(flags),
            nesting: Nesting::TopLevel,
            outer: None,
            enclosing_method: None,
            has_outer_instance: false,
            is_record: false,
            is_sealed: false,
            is_missing: false,
            variables: &[],
            parameter_count: 0,
            inherited: (0, 0),
            clauses: Cell::new(&[]),
            permitted: Cell::new(&[]),
            member_classes: Cell::new(&[]),
        }
    }
}

impl<'a> Program<'a> {
    /// The top-level class with this name in a package, from the sources, the source path or the class path.
    pub(crate) fn find_top_level(&'a self, package: Name, name: Name) -> Option<&'a Class<'a>> {
        if let Some(&known) = self.top_level.borrow().get(&(package, name)) {
            return known;
        }
        let binary_name = if package == Name::EMPTY { name.to_string() } else { format!("{package}/{name}") };
        let class = self.class_named(&binary_name);
        let found =
            Some(class).filter(|&class| self.locate(class) && !class.header().is_missing && class.outer().is_none());
        self.top_level.borrow_mut().insert((package, name), found);
        found
    }

    /// Looks for the source or the class file of a class, and tells whether there is one.
    fn locate(&'a self, class: &'a Class<'a>) -> bool {
        if class.header.get().is_some() || class.file.get().is_some() {
            return true;
        }
        if let Some(unit) = (self.source_path)(class.binary_name.split('$').next().unwrap_or_default()) {
            self.enter(&[unit]);
            if class.header.get().is_some() {
                return true;
            }
        }
        let parsed = match self.class_path.find_class(class.binary_name) {
            Ok(None) => return false,
            Ok(Some(found)) => ClassFile::parse(self.list(&found.bytes))
                .map_err(|error| format!("{}: {error}", found.origin.display())),
            Err(error) => Err(error.to_string()),
        };
        match parsed {
            // Another class's file may stand at this path, as when a package's folder is on the class path.
            Ok(file) => file.name() == class.binary_name && class.file.set(self.arena.alloc(file)).is_ok(),
            Err(cause) => {
                self.give_up(class, cause);
                true
            }
        }
    }

    fn report_unreadable(&self, class: &'a Class<'a>, cause: impl Display) {
        let message = format!("cannot read the class `{}`", class.binary_name.replace('/', "."));
        self.report(Diagnostic::error(self.place.get(), message).label("needed here").note(cause.to_string()));
    }

    /// Reports a class that cannot be read, which from now on is an empty one.
    pub(crate) fn give_up(&'a self, class: &'a Class<'a>, cause: impl Display) -> &'a Header<'a> {
        self.report_unreadable(class, cause);
        let superclass = Some(self.object()).filter(|&object| object != class.bare_type());
        class.supertypes.set(Some(Supertypes { superclass, interfaces: &[] }));
        class.stage.set(Stage::HasBounds);
        class.members.get_or_init(Members::default);
        class.header.get_or_init(|| Header {
            is_missing: true,
            ..Header::plain(Name::new(&class.to_string()), AccessFlags::PUBLIC)
        })
    }

    pub(crate) fn load_header(&'a self, class: &'a Class<'a>) -> &'a Header<'a> {
        self.locate(class);
        match (class.header.get(), class.file.get()) {
            (Some(header), _) => header,
            (None, Some(file)) => self.read_class(class, file).unwrap_or_else(|error| self.give_up(class, error)),
            (None, None) => self.give_up(class, "no class file for it is on the class path"),
        }
    }

    fn read_class(&'a self, class: &'a Class<'a>, file: &'a ClassFile<'a>) -> Result<&'a Header<'a>> {
        let mut header = self.read_nesting(file)?;
        let outer = header.outer.filter(|_| header.has_outer_instance).map_or(&[][..], Class::variables);
        let (outer_parameters, outer_erased) =
            outer.split_at(outer.iter().filter(|variable| variable.index().is_some()).count());
        // The outer class's signature may have named this class.
        if let Some(header) = class.header.get() {
            return Ok(header);
        }
        class.stage.set(Stage::HasBounds);
        let constraints = file.constraints()?;
        let mut variables = self.read_parameters(&file.parameters, &constraints, 0, &file.pool)?;
        let inherited = if variables.len() < outer_parameters.len() { &[] } else { outer_parameters };
        variables[..inherited.len()].copy_from_slice(inherited);
        (header.parameter_count, header.inherited) = (variables.len(), (inherited.len(), outer_erased.len()));
        let text = generic_signature(&file.attributes, &file.pool)?;
        variables.extend(outer_erased);
        variables.extend(signature::declared_variables(self, text.unwrap_or_default()));
        header.variables = self.list(&variables);
        let header = class.header.get_or_init(|| header);

        let mut parser = Parser::new(self, header.variables.to_vec(), &file.pool);
        let supertypes = if let Some(text) = text {
            parser.start(text).bounds(class.parameters(), class.own_erased_variables())?;
            parser.supertypes()?
        } else {
            parser.constraints(class.parameters(), &constraints)?;
            file.super_class
                .iter()
                .chain(&file.interfaces)
                .map(|&index| parser.class_constant(index))
                .collect::<Result<_>>()?
        };
        header.clauses.set(parser.clauses(class, &file.parameters)?);
        if supertypes.iter().any(|parent| parent.class().is_none()) {
            return Err(FormatError::new("a supertype is not a class"));
        }
        let interfaces = self.list(supertypes.get(1..).unwrap_or_default());
        class.supertypes.set(Some(Supertypes { superclass: supertypes.first().copied(), interfaces }));
        Ok(header)
    }

    /// The part of a header that `InnerClasses` and its kin give.
    fn read_nesting(&'a self, file: &'a ClassFile<'a>) -> Result<Header<'a>> {
        let class_at = |index| file.pool.class_name(index).map(|name| self.class_named(name));
        let simple_name = file.name().rsplit('/').next().unwrap_or_default();
        let mut header = Header::plain(Name::new(simple_name), file.access.without(AccessFlags::SUPER));
        let mut members = Vec::new();
        for entry in file.attribute::<InnerClasses>()?.unwrap_or_default().0 {
            if file.pool.class_name(entry.inner)? == file.name() {
                header.name = Name::new(entry.name.map_or(Ok(""), |name| file.pool.utf8(name))?);
                header.flags.set(entry.access);
                header.outer = entry.outer.map(class_at).transpose()?;
                header.nesting = if header.outer.is_some() { Nesting::Member } else { Nesting::Local };
                header.has_outer_instance = header.outer.is_some() && !entry.access.is_static();
                if header.outer.is_some_and(|outer| outer.binary_name.len() >= file.name().len()) {
                    return Err(FormatError::new("its name does not extend that of its outer class"));
                }
            } else if entry
                .outer
                .is_some_and(|outer| file.pool.class_name(outer).is_ok_and(|outer| outer == file.name()))
            {
                members.push(class_at(entry.inner)?);
            }
        }
        header.member_classes.set(self.list(&members));
        header.is_record = file.attributes.find(&file.pool, "Record").is_some();
        if let Some(PermittedSubclasses(permitted)) = file.attribute()? {
            header.is_sealed = true;
            header.permitted.set(self.list(&permitted.into_iter().map(class_at).collect::<Result<Vec<_>>>()?));
        }
        Ok(header)
    }

    fn read_parameters(
        &'a self,
        info: &ParameterInfo,
        constraints: &[ParameterConstraint],
        first: usize,
        pool: &ConstantPool<'_>,
    ) -> Result<Vec<&'a Variable<'a>>> {
        let read = |(index, (&name, constraint)): (usize, (&PoolIndex, &ParameterConstraint))| {
            let (variance, is_bounded) = (constraint.variance, !constraint.bounds.is_empty());
            let kind = VariableKind::Reified { index: index as u16, variance, is_bounded };
            Ok(self.new_variable(Name::new(pool.utf8(name)?), kind))
        };
        (first..).zip(info.names.iter().zip(constraints)).map(read).collect()
    }

    /// The fields and methods of a class file that source can name.
    pub(crate) fn read_members(&'a self, class: &'a Class<'a>, file: &'a ClassFile<'a>) -> Members<'a> {
        let visible = |access: AccessFlags, name| {
            file.pool.utf8(name).ok().filter(|&name| !access.is_synthetic() && name != "<clinit>").map(Name::new)
        };
        let fields = file.fields.iter().enumerate().filter_map(|(index, field)| {
            let symbol = Field::new(class, visible(field.access, field.name)?, field.access);
            Some(&*self.arena.alloc(Field { origin: Origin::File(index), ..symbol }))
        });
        let methods = file.methods.iter().enumerate().filter_map(|(index, method)| {
            let symbol = Method::new(class, visible(method.access, method.name)?, method.access);
            Some(&*self.arena.alloc(Method { origin: Origin::File(index), ..symbol }))
        });
        Members { fields: self.collect(fields), methods: self.collect(methods), components: &[] }
    }

    /// Reads something from the file of a class, reporting a fault.
    fn read_from<T>(&self, class: &'a Class<'a>, read: impl FnOnce(&'a ClassFile<'a>) -> Result<T>) -> Option<T> {
        read(class.file.get()?).map_err(|error| self.report_unreadable(class, error)).ok()
    }

    pub(crate) fn read_field_type(&'a self, owner: &'a Class<'a>, index: usize) -> Type<'a> {
        let read = |file: &'a ClassFile<'a>| {
            let field = &file.fields[index];
            let text = generic_signature(&field.attributes, &file.pool)?
                .map_or_else(|| file.pool.utf8(field.descriptor), Ok)?;
            Parser::new(self, owner.variables().to_vec(), &file.pool).start(text).ty()
        };
        self.read_from(owner, read).unwrap_or(self.error)
    }

    pub(crate) fn read_constant(&'a self, owner: &'a Class<'a>, index: usize) -> Option<Constant<'a>> {
        let read = |file: &'a ClassFile<'a>| {
            let value: Option<ConstantValue> = file.fields[index].attributes.get(&file.pool)?;
            Ok(value.and_then(|value| pooled_constant(&file.pool, value.0)))
        };
        self.read_from(owner, read).flatten()
    }

    pub(crate) fn read_signature(&'a self, method: &'a Method<'a>, index: usize) -> Signature<'a> {
        let owner = method.owner;
        let read = |file: &'a ClassFile<'a>| {
            let (declared, pool) = (&file.methods[index], &file.pool);
            let constraints = declared.constraints(pool)?;
            let parameters = self.read_parameters(&declared.parameters, &constraints, owner.parameter_count(), pool)?;
            let generic = generic_signature(&declared.attributes, pool)?;
            let erased = signature::declared_variables(self, generic.unwrap_or_default());
            let variables = self.list(&[&parameters[..], &erased].concat());
            let mut parser = Parser::new(self, [owner.variables(), variables].concat(), pool);
            if let Some(text) = generic {
                parser.start(text).bounds(&parameters, &erased)?;
            } else {
                parser.constraints(&parameters, &constraints)?;
                parser.start(pool.utf8(declared.descriptor)?);
            }
            let mut signature = Signature { variables, ..parser.method()? };
            method.clauses.set(parser.clauses(owner, &declared.parameters)?);
            if generic.is_none() && method.is_constructor() && owner.has_outer_instance() {
                signature.arguments = signature.arguments.get(1..).unwrap_or_default();
            }
            if let (Some(Exceptions(thrown)), []) = (declared.attributes.get(pool)?, signature.thrown) {
                let thrown = thrown.into_iter().map(|index| parser.class_constant(index));
                signature.thrown = self.list(&thrown.collect::<Result<Vec<_>>>()?);
            }
            Ok(signature)
        };
        self.read_from(owner, read).unwrap_or(Signature {
            variables: &[],
            arguments: &[],
            result: self.error,
            thrown: &[],
        })
    }

    /// A class type from a class file, whose arguments may not suit the class as it is now.
    pub(crate) fn checked_class_type(&'a self, class: &'a Class<'a>, arguments: &[Type<'a>]) -> Type<'a> {
        if arguments.is_empty() || arguments.len() == class.variables().len() {
            return self.class_type(class, arguments);
        }
        arguments.get(..class.parameter_count()).map_or(self.error, |actuals| self.class_type(class, actuals))
    }
}

fn pooled_constant<'a>(pool: &'a ConstantPool<'a>, index: PoolIndex) -> Option<Constant<'a>> {
    Some(match *pool.get(index) {
        Pooled::Integer(value) => Constant::Int(value),
        Pooled::Long(value) => Constant::Long(value),
        Pooled::Float(bits) => Constant::Float(f32::from_bits(bits)),
        Pooled::Double(bits) => Constant::Double(f64::from_bits(bits)),
        _ => Constant::String(pool.string(index).ok()?),
    })
}

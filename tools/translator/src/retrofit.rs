//! Giving `Signature` attributes to classes that were compiled without generics.

use std::path::Path;

use wherevm_classfile::attribute::{Exceptions, Signature};
use wherevm_classfile::{AccessFlags, AttributeBody, Attributes, ClassFile, PoolBuilder, Version};
use wherevm_compiler::model::{Class, Field, Method, Type};
use wherevm_compiler::source::Span;
use wherevm_compiler::{Input, Options, visit_declarations};

use crate::{Archive, Error, Result};

/// The first version whose `Signature` attributes compilers read.
const JAVA_5: Version = Version { major: 49, minor: 0 };

/// A copy of a jar in which the classes that `sources` declare have those declarations' generic types.
///
/// `options.class_path` must find the jar's classes. A declaration that does not fit gives `Ok(Err(diagnostics))`.
pub fn retrofit(jar: &Path, sources: Vec<Input>, options: Options) -> Result<Result<Archive, String>> {
    let mut archive = Archive::read(&[jar.to_owned()], &[])?;
    let outcome = visit_declarations(sources, options, |class| {
        if let Err(error) = retrofit_class(class, &mut archive) {
            complain(class, class.span(), error.within(jar.display()).to_string());
        }
    });
    Ok(outcome.map(|()| archive))
}

fn complain(class: &Class<'_>, span: Option<Span>, message: String) {
    class.program.diagnostics.error(span.unwrap_or(Span::NONE), message);
}

fn dotted(name: &str) -> String {
    name.replace('/', ".")
}

fn retrofit_class<'a>(class: &'a Class<'a>, archive: &mut Archive) -> Result<()> {
    let path = format!("{}.class", class.binary_name);
    let bytes = archive
        .get(&path)
        .ok_or_else(|| Error::new(format_args!("there is no class {}", dotted(class.binary_name))))?;
    let file = ClassFile::parse(bytes)
        .and_then(|file| file.check_format().map(|()| file))
        .map_err(|error| error.within(&path))?;
    if file.is_extended() {
        return Err(Error::new(format_args!("{path} is an extended class file, which has its generic types already")));
    }
    let mut copy =
        Retrofit { class, original: &file, pool: PoolBuilder::from_pool(file.pool.clone()), file: file.clone() };
    copy.header()?;
    class.fields().iter().try_for_each(|field| copy.field(field))?;
    // A declaration need not list every member, so it claims nothing by having no constructor.
    class.methods().iter().filter(|method| method.implicit.is_none()).try_for_each(|method| copy.method(method))?;
    let bytes = copy.finish().map_err(|error| error.within(&path))?;
    archive.insert(path, bytes);
    Ok(())
}

/// A class of the jar, as it is given the types of its declaration.
struct Retrofit<'a, 'f> {
    class: &'a Class<'a>,
    original: &'f ClassFile<'f>,
    file: ClassFile<'f>,
    pool: PoolBuilder<'f>,
}

fn set_signature(
    attributes: &mut Attributes<'_>,
    pool: &mut PoolBuilder<'_>,
    signature: Option<(&str, String)>,
) -> Result<()> {
    attributes.retain(|attribute| pool.pool().utf8(attribute.name) != Ok(Signature::NAME));
    let Some((_, text)) = signature else { return Ok(()) };
    let text = pool.utf8(&text);
    Ok(attributes.add(pool, &Signature(text))?)
}

impl<'a> Retrofit<'a, '_> {
    /// Reports a difference between two lists of classes.
    fn compare(&self, span: Option<Span>, what: &str, declared: &[Type<'a>], found: &[&str]) {
        let declared: Vec<_> = declared.iter().map(|&ty| self.class.program.class_constant(ty)).collect();
        if declared != found {
            let list = |names: String| if names.is_empty() { "nothing".to_owned() } else { dotted(&names) };
            let (declared, found) = (list(declared.join(", ")), list(found.join(", ")));
            complain(
                self.class,
                span,
                format!("once erased, this {what} {declared}, but in the jar it {what} {found}"),
            );
        }
    }

    fn refuse_reified(&self, span: Option<Span>) {
        let message = "compiled code cannot be given reified parameters; write erased ones, in angle brackets";
        complain(self.class, span, message.to_owned());
    }

    fn header(&mut self) -> Result<()> {
        let (class, original) = (self.class, self.original);
        if class.parameter_count() > 0 {
            self.refuse_reified(class.span());
        }
        if class.is_interface() != original.is_interface() {
            let kind = if original.is_interface() { "an interface" } else { "a class" };
            complain(class, class.span(), format!("in the jar, {} is {kind}", dotted(class.binary_name)));
        }
        self.compare(class.span(), "extends", class.superclass().as_slice(), original.super_name()?.as_slice());
        // Reflection pairs the interfaces of a signature with the class's by position.
        let verb = if class.is_interface() { "extends" } else { "implements" };
        self.compare(
            class.span(),
            verb,
            class.interfaces(),
            &original.interface_names().collect::<Result<Vec<_>, _>>()?,
        );
        set_signature(&mut self.file.attributes, &mut self.pool, class.program.signature_attributes_of_class(class))
    }

    /// Reports that a member is not in the jar, with the descriptors of its namesakes.
    fn missing(&self, span: Option<Span>, name: &str, erased: &str, namesakes: Vec<&str>) {
        let spell = |descriptor: &str| match wherevm_classfile::MethodType::parse(descriptor) {
            Ok(method) => format!("`{}`", method.source(name, &[])),
            Err(_) => wherevm_classfile::FieldType::parse(descriptor)
                .map_or_else(|_| descriptor.to_owned(), |ty| format!("`{} {name}`", ty.source(&[]))),
        };
        let found = if namesakes.is_empty() {
            "nothing of that name".to_owned()
        } else {
            namesakes.into_iter().map(spell).collect::<Vec<_>>().join(" and ")
        };
        complain(self.class, span, format!("this erases to {}, but the jar has {found}", spell(erased)));
    }

    fn compare_staticness(&self, span: Option<Span>, declared: AccessFlags, found: AccessFlags) {
        if declared.is_static() != found.is_static() {
            complain(
                self.class,
                span,
                format!("in the jar, this is {}static", if found.is_static() { "" } else { "not " }),
            );
        }
    }

    fn field(&mut self, field: &'a Field<'a>) -> Result<()> {
        let (program, original, name) = (self.class.program, self.original, field.name.as_str());
        let erased = program.descriptor(field.ty());
        let Some(index) = original.find_field(name, &erased) else {
            let namesakes = original.fields.iter().filter(|other| original.spells(other.name, name));
            self.missing(
                field.span,
                name,
                &erased,
                namesakes.flat_map(|other| original.pool.utf8(other.descriptor)).collect(),
            );
            return Ok(());
        };
        self.compare_staticness(field.span, field.flags, original.fields[index].access);
        set_signature(
            &mut self.file.fields[index].attributes,
            &mut self.pool,
            program.signature_attributes_of_field(field),
        )
    }

    fn method(&mut self, method: &'a Method<'a>) -> Result<()> {
        let (class, original, name, signature) = (self.class, self.original, method.name.as_str(), method.signature());
        let program = class.program;
        if !signature.parameters().is_empty() || !method.clauses().is_empty() {
            self.refuse_reified(method.span);
            return Ok(());
        }
        let implicit = match class.outer() {
            _ if !method.is_constructor() => Vec::new(),
            _ if class.is_enum() => vec![program.string(), program.int()],
            outer => outer.filter(|_| class.has_outer_instance()).map(Class::bare_type).into_iter().collect(),
        };
        let erased = program.method_descriptor(&[&implicit, signature.arguments].concat(), signature.result);
        let Some(index) = original.find_method(name, &erased) else {
            let namesakes = original.methods.iter().filter(|other| original.spells(other.name, name));
            self.missing(
                method.span,
                name,
                &erased,
                namesakes.flat_map(|other| original.pool.utf8(other.descriptor)).collect(),
            );
            return Ok(());
        };
        self.compare_staticness(method.span, method.flags, original.methods[index].access);
        if !signature.thrown.is_empty() {
            let Exceptions(thrown) = original.methods[index].attributes.get(&original.pool)?.unwrap_or_default();
            let thrown = thrown.iter().map(|&index| original.pool.class_name(index)).collect::<Result<Vec<_>, _>>()?;
            self.compare(method.span, "throws", signature.thrown, &thrown);
        }
        set_signature(
            &mut self.file.methods[index].attributes,
            &mut self.pool,
            program.signature_attributes_of_method(method),
        )
    }

    fn finish(self) -> Result<Vec<u8>> {
        let mut file = ClassFile { pool: self.pool.finish()?, ..self.file };
        if file.version < JAVA_5 {
            file.version = JAVA_5;
            // Old compilers set this on interfaces, where later versions forbid it.
            file.access = if file.is_interface() { file.access.without(AccessFlags::SUPER) } else { file.access };
        }
        file.check_format()?;
        Ok(file.to_bytes()?)
    }
}

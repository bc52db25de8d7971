//! The classes to write: their names and their headers.

use wherevm_classfile::attribute::NestHost;
use wherevm_classfile::{AccessFlags, FieldType, MethodType, Opcode};

use super::code::Closing;
use super::{Instance, Specializer, Work};
use crate::Result;
use crate::program::{Class, Declaration, OBJECT, actuals_of, named_classes};
use crate::rewrite::{Scheme, copy_attributes, copy_nesting, is_annotation};
use crate::writer::ClassWriter;

/// How much of the actuals a name spells. File systems take 255 bytes.
const MAX_SUFFIX: usize = 100;

/// A class to write.
pub struct Output<'p> {
    pub ty: FieldType,
    pub file: Class<'p>,
    pub name: String,
    /// Absent at first, and while a member is being written.
    pub writer: Option<ClassWriter>,
    pub has_instances: bool,
    pub methods: Vec<Instance<'p>>,
}

impl Output<'_> {
    /// Whether this is the empty class that keeps a parameterized one's plain name, to host its nest.
    pub fn is_holder(&self) -> bool {
        self.file.is_parameterized() && actuals_of(&self.ty).is_empty()
    }
}

/// Actuals as part of an identifier, such as `$String$intArray`. Different actuals may give the same.
pub fn suffix(actuals: &[FieldType]) -> String {
    let spell = |actual: &FieldType| match actual {
        FieldType::Array(component) => suffix(std::slice::from_ref(component)) + "Array",
        FieldType::Class(class) => {
            format!("${}{}", class.name.rsplit('/').next().unwrap_or_default(), suffix(&class.actuals))
        }
        other => format!("${}", other.source(&[])),
    };
    let mut text: String = actuals.iter().map(spell).collect();
    text.truncate(text.floor_char_boundary(MAX_SUFFIX));
    text
}

/// An interface is initialized with its implementers only if it has a default method, and those not in use are left out.
fn keep_initialization(file: Class<'_>, class: &mut ClassWriter) -> Result<()> {
    let has_default = file.methods.iter().any(|method| !method.access.is_static() && !method.access.is_abstract());
    if file.is_interface() && has_default && file.find_method("<clinit>", "()V").is_some() {
        class.generate(
            AccessFlags::PRIVATE | AccessFlags::SYNTHETIC,
            "$hasDefault",
            &MethodType::default(),
            |code| {
                code.op(Opcode::Return);
                Ok(())
            },
        )?;
    }
    Ok(())
}

impl<'p> Specializer<'p> {
    /// The ordinary type for a closed one, whose class is then written.
    pub(super) fn lower(&mut self, ty: &FieldType) -> Result<FieldType> {
        Ok(match ty {
            FieldType::Array(component) => self.lower(component)?.array(),
            FieldType::Class(_) if let Some(position) = self.mention(ty)? => {
                FieldType::class(&self.outputs[position].name)
            }
            FieldType::Class(class) if !class.actuals.is_empty() => {
                FieldType::class(self.program.class(&class.name)?.name())
            }
            _ => ty.clone(),
        })
    }

    /// The position of a class type among the outputs, unless it is the JDK's or is missing.
    pub(super) fn mention(&mut self, ty: &FieldType) -> Result<Option<usize>> {
        if let Some(&known) = self.positions.get(ty) {
            return Ok(known);
        }
        let FieldType::Class(class) = ty else { return Ok(None) };
        let file = self.program.own_class(&class.name)?;
        let position = file.map(|_| self.outputs.len());
        self.positions.insert(ty.clone(), position);
        if let (Some(file), Some(position)) = (file, position) {
            let name = if class.actuals.is_empty() {
                class.name.clone()
            } else {
                self.fresh_name(&class.name, &class.actuals)
            };
            self.outputs.push(Output {
                ty: ty.clone(),
                file,
                name,
                writer: None,
                has_instances: false,
                methods: Vec::new(),
            });
            self.request(position, Work::Header)?;
        }
        Ok(position)
    }

    fn fresh_name(&mut self, class: &str, actuals: &[FieldType]) -> String {
        let mut name = class.to_owned() + &suffix(actuals);
        while !self.class_names.insert(name.clone()) {
            name = format!("{name}${}", self.outputs.len());
        }
        name
    }

    pub(super) fn start_class(&mut self, position: usize) -> Result<ClassWriter> {
        let file = self.outputs[position].file;
        if !file.is_parameterized() && !self.program.needs_rewriting(file) {
            named_classes(file).into_iter().try_for_each(|name| self.mention(&FieldType::class(name)).map(drop))?;
            return Ok(ClassWriter::keep(file));
        }
        self.program.check(file)?;
        let class = self.write_header(position)?;
        if !file.is_parameterized() {
            // The JDK, and reflection, may use any member of a plain class.
            let ty = self.outputs[position].ty.clone();
            (0..file.fields.len()).try_for_each(|index| self.request(position, Work::Field(index)))?;
            for method in Declaration::methods_of(file).filter(|method| !method.is_generic()) {
                self.reach(&Instance { owner: ty.clone(), method, actuals: Vec::new() })?;
            }
            self.instantiate(&ty)?;
        }
        Ok(class)
    }

    fn write_header(&mut self, position: usize) -> Result<ClassWriter> {
        let output = &self.outputs[position];
        let (file, name, is_holder) = (output.file, output.name.clone(), output.is_holder());
        let mut scheme = Closing::of_class(self, position);
        let mut class = if is_holder {
            ClassWriter::new(&name, AccessFlags::FINAL | AccessFlags::SUPER | AccessFlags::SYNTHETIC, OBJECT, &[])
        } else {
            let mut class = scheme.start_class(&name)?;
            let is_plain = !file.is_parameterized();
            let has_true_signature = is_plain && !scheme.program().extends_instantiation(file);
            let is_wanted = |name: &str| match name {
                "Signature" => has_true_signature,
                "Record" => is_plain,
                _ => name == "SourceFile" || is_annotation(name),
            };
            class.file.attributes = copy_attributes(&mut class, &mut scheme, &file.attributes, is_wanted)?;
            keep_initialization(file, &mut class)?;
            class
        };
        if is_holder || !file.is_parameterized() {
            copy_nesting(&mut class, &mut scheme)?;
        }
        let host = file.attribute()?.map_or(file.this_class, |NestHost(host)| host);
        let host = scheme.lower(&file.pool.class_type(host)?)?.class_name();
        let host = (host != name).then(|| NestHost(class.pool.class(&host)));
        class.replace_attribute(host)?;
        Ok(class)
    }
}

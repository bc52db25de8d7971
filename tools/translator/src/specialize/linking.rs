//! What can be settled only once every class is known: variance, ambiguous names, nests and sealing.

use wherevm_classfile::attribute::{NestMembers, PermittedSubclasses};
use wherevm_classfile::hash::HashMap;
use wherevm_classfile::{FieldType, MethodType, PoolIndex, signature};

use super::members::public;
use super::reach::is_variant;
use super::{Instance, Specializer};
use crate::Result;
use crate::program::{Class, Declaration};
use crate::writer::ClassWriter;

/// For an instantiation of an interface with variance, the others that are above it.
pub type VariantSupertypes = HashMap<usize, Vec<usize>>;

impl<'p> Specializer<'p> {
    /// The positions of the outputs, by the name of the class that they come from.
    fn by_source(&self) -> HashMap<&'p str, Vec<usize>> {
        let mut groups = HashMap::<_, Vec<_>>::default();
        self.outputs
            .iter()
            .enumerate()
            .for_each(|(position, output)| groups.entry(output.file.name()).or_default().push(position));
        groups
    }

    pub(super) fn variant_supertypes(&self) -> Result<VariantSupertypes> {
        let mut found = VariantSupertypes::default();
        for mut group in self.by_source().into_values() {
            group.retain(|&position| !self.outputs[position].is_holder());
            if group.is_empty() || !is_variant(self.outputs[group[0]].file)? {
                continue;
            }
            for (&sub, &sup) in group.iter().flat_map(|sub| group.iter().map(move |sup| (sub, sup))) {
                if sub != sup && self.program.is_subtype(&self.outputs[sub].ty, &self.outputs[sup].ty)? {
                    found.entry(sub).or_default().push(sup);
                }
            }
        }
        Ok(found)
    }

    /// The names of methods that some class has twice with one descriptor, though neither overrides the other.
    pub(super) fn ambiguous_names(&mut self, variance: &VariantSupertypes) -> Result<Vec<&'p str>> {
        let mut names = Vec::new();
        for position in 0..self.outputs.len() {
            let file = self.outputs[position].file;
            if self.outputs[position].is_holder() || !self.program.needs_rewriting(file) {
                continue;
            }
            let mut slots = HashMap::<(String, MethodType), Vec<Declaration<'p>>>::default();
            for instance in self.inherited_methods(position, variance)? {
                let method = instance.method;
                let is_callable = method.is_virtual() || std::ptr::eq(method.file, file);
                if is_callable && !method.name().starts_with('<') {
                    slots.entry((self.method_name(&instance), instance.signature()?)).or_default().push(method);
                }
            }
            for methods in slots.into_values().filter(|methods| methods.len() > 1) {
                let select = |&method: &Declaration<'p>| {
                    if method.is_virtual() { self.program.select(file, method) } else { Ok(method) }
                };
                let selected = methods.iter().map(select).collect::<Result<Vec<_>>>()?;
                if selected.iter().any(|&method| method != selected[0]) {
                    let changed =
                        methods.iter().filter(|method| method.is_generic() || signature::is_open(method.descriptor()));
                    names.extend(changed.map(|method| method.name()));
                }
            }
        }
        Ok(names)
    }

    /// The methods of a class and of all its supertypes, as they are written.
    fn inherited_methods(&self, position: usize, variance: &VariantSupertypes) -> Result<Vec<Instance<'p>>> {
        let mut methods = Vec::new();
        for (file, owner) in self.supertypes(&self.outputs[position].ty)? {
            match self.positions.get(&owner) {
                Some(&Some(position)) if file.is_extended() => {
                    let owners = variance.get(&position).into_iter().flatten().chain([&position]);
                    methods.extend(owners.flat_map(|&owner| self.outputs[owner].methods.iter().cloned()));
                }
                _ => methods.extend(Declaration::methods_of(file).map(|method| Instance {
                    owner: owner.clone(),
                    method,
                    actuals: Vec::new(),
                })),
            }
        }
        Ok(methods)
    }

    pub(super) fn link(mut self, variance: &VariantSupertypes) -> Result<Vec<ClassWriter>> {
        for constructor in std::mem::take(&mut self.opened) {
            let signature = self.method_type(&constructor)?;
            let class = self.mention(&constructor.owner)?.and_then(|position| self.outputs[position].writer.as_mut());
            if let Some(method) = class.and_then(|class| class.method_mut("<init>", &signature)) {
                method.access = public(method.access);
            }
        }
        let (by_source, mut classes) = (self.by_source(), Vec::new());
        for position in 0..self.outputs.len() {
            let Some(mut class) = self.outputs[position].writer.take() else { continue };
            for &supertype in variance.get(&position).into_iter().flatten() {
                class.file.interfaces.push(class.pool.class(&self.outputs[supertype].name));
            }
            self.list_relatives(&mut class, position, &by_source)?;
            classes.push(class);
        }
        // Reflection may load an ordinary class that no code names.
        for name in self.program.inputs.iter().filter(|name| !self.positions.contains_key(&FieldType::class(*name))) {
            let class = self.program.own_class(name)?.filter(|class| !self.program.needs_rewriting(class));
            classes.extend(class.map(ClassWriter::keep));
        }
        Ok(classes)
    }

    /// Lists the instantiations of a nest's members, and of a sealed class's subclasses, in place of their plain names.
    fn list_relatives(
        &self,
        class: &mut ClassWriter,
        position: usize,
        by_source: &HashMap<&str, Vec<usize>>,
    ) -> Result<()> {
        let (output, file): (_, Class<'p>) = (&self.outputs[position], self.outputs[position].file);
        let expand = |class: &mut ClassWriter, listed: Vec<PoolIndex>| -> Result<Option<Vec<PoolIndex>>> {
            let mut found = Vec::new();
            for index in listed {
                let relatives = by_source.get(file.pool.class_name(index)?).into_iter().flatten();
                found.extend(
                    relatives
                        .filter(|&&other| other != position)
                        .map(|&other| class.pool.class(&self.outputs[other].name)),
                );
            }
            Ok(Some(found).filter(|found| !found.is_empty()))
        };
        if output.name == file.name() && file.attributes.find(&file.pool, "NestHost").is_none() {
            let NestMembers(members) = file.attribute()?.unwrap_or_default();
            let members = expand(class, [members, vec![file.this_class]].concat())?;
            class.replace_attribute(members.map(NestMembers))?;
        }
        if let Some(PermittedSubclasses(permitted)) = file.attribute()?.filter(|_| !file.is_parameterized()) {
            let permitted = expand(class, permitted)?;
            class.replace_attribute(permitted.map(PermittedSubclasses))?;
        }
        Ok(())
    }
}

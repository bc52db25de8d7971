//! The names of run-time classes.

use super::module::Package;
use super::{Class, ClassKind, Definition};

/// A type that doubles at each level, like `Pair[T,T]`, has a name too long to finish. It is cut short with `...`.
const MAX_NAME_LENGTH: usize = 65_535;
const MAX_LENGTH_IN_MESSAGES: usize = 500;

struct Speller {
    text: String,
    limit: usize,
    class_name: fn(&Definition) -> String,
}

impl Speller {
    fn spell(class: &Class, limit: usize, class_name: fn(&Definition) -> String) -> String {
        let mut speller = Speller { text: String::new(), limit, class_name };
        if speller.append(class).is_none() {
            speller.text += "...";
        }
        speller.text
    }

    /// `None` once the text is too long.
    fn append(&mut self, class: &Class) -> Option<()> {
        match class.kind {
            _ if self.text.len() > self.limit => return None,
            ClassKind::Void => self.text += "void",
            ClassKind::Primitive(primitive) => self.text += primitive.keyword(),
            ClassKind::Array(component) => {
                self.append(component)?;
                self.text += "[]";
            }
            ClassKind::Object(definition) => self.text += &(self.class_name)(definition),
        }
        for (position, actual) in class.actuals.iter().enumerate() {
            self.text.push(if position == 0 { '[' } else { ',' });
            self.append(actual)?;
        }
        self.text.extend((!class.actuals.is_empty()).then_some(']'));
        Some(())
    }
}

impl Class {
    /// As source spells it: `p.Map[java.lang.String,int[]]`.
    pub fn source_name(&self) -> String {
        self.spelled(Definition::java_name)
    }

    /// As source spells it, with each class named by the given function.
    pub fn spelled(&self, class_name: fn(&Definition) -> String) -> String {
        Speller::spell(self, MAX_NAME_LENGTH, class_name)
    }

    /// As source spells it, but short enough for a message.
    pub fn brief_name(&self) -> String {
        Speller::spell(self, MAX_LENGTH_IN_MESSAGES, Definition::java_name)
    }

    /// `Class.getName`.
    pub fn name(&self) -> String {
        let Some(component) = self.component() else { return self.source_name() };
        match component.kind {
            ClassKind::Primitive(primitive) => format!("[{}", primitive.descriptor()),
            ClassKind::Array(_) => format!("[{}", component.name()),
            _ => format!("[L{};", component.name()),
        }
    }

    /// The message of the `ClassCastException` for a cast of an instance of this class.
    pub fn cast_failure(&'static self, target: &'static Class) -> String {
        let home = |class: &'static Class| {
            let package: &Package = class.element().members().package;
            format!("{} of loader {}", package.module_description(), package.loader.description())
        };
        let (own, wanted, own_home, wanted_home) = (self.name(), target.name(), home(self), home(target));
        let homes = if own_home == wanted_home {
            format!("{own} and {wanted} are in {own_home}")
        } else {
            format!("{own} is in {own_home}; {wanted} is in {wanted_home}")
        };
        format!("class {own} cannot be cast to class {wanted} ({homes})")
    }
}

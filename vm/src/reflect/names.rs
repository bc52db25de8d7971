//! Classes by name, instantiations included: `Class.forName` takes whatever `getName` gives.

use wherevm_classfile::Primitive;

use super::instantiations;
use crate::class::loader::Loader;
use crate::class::{Class, Definition};
use crate::native::builtin::builtins;
use crate::object::{Ref, string};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// Reads a name such as `[Lp.Map[java.lang.String,int[]];`. `None` means that it names no class.
struct NameReader<'n> {
    thread: &'n Thread,
    loader: &'static Loader,
    rest: &'n str,
}

impl NameReader<'_> {
    fn take(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn array_of(&self, component: Option<&'static Class>) -> Outcome<Option<&'static Class>> {
        let component = component.filter(|class| class.dimensions() < u8::MAX && !class.is_bare());
        component.map(|class| class.array_class(self.thread)).transpose()
    }

    fn whole(&mut self) -> Outcome<Option<&'static Class>> {
        let element = self.rest.trim_start_matches('[');
        let dimensions = self.rest.len() - element.len();
        self.rest = element;
        let class = match element.as_bytes() {
            _ if dimensions == 0 => self.class(&['['])?,
            &[letter] => Primitive::from_descriptor(letter).map(Class::primitive).inspect(|_| self.rest = ""),
            _ if self.take("L") => self.class(&['[', ';'])?.filter(|_| self.take(";")),
            _ => None,
        };
        (0..dimensions).try_fold(class.filter(|_| self.rest.is_empty()), |class, _| self.array_of(class))
    }

    /// A plain class or an instantiation, whose plain name goes up to one of `ends`.
    fn class(&mut self, ends: &[char]) -> Outcome<Option<&'static Class>> {
        self.thread.check_stack()?;
        let name;
        (name, self.rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        let has_actuals = self.rest.starts_with('[') && !self.rest.starts_with("[]");
        if let Some(primitive) = Primitive::from_keyword(name).filter(|_| ends.contains(&',')) {
            return Ok(Some(Class::primitive(primitive)));
        }
        // What follows a whole name can only be actuals, and a loader is not asked about a name that is no good.
        if name.contains('/') || (ends == ['['] && self.rest.starts_with("[]")) {
            return Ok(None);
        }
        match self.loader.find(self.thread, &name.replace('.', "/"))? {
            Some(definition) if has_actuals => self.instantiation(definition),
            found => Ok(found.map(Definition::class)),
        }
    }

    fn instantiation(&mut self, definition: &'static Definition) -> Outcome<Option<&'static Class>> {
        let mut actuals = Vec::new();
        while self.take(if actuals.is_empty() { "[" } else { "," }) {
            let mut actual = self.class(&['[', ',', ']'])?;
            while self.take("[]") {
                actual = self.array_of(actual)?;
            }
            let Some(actual) = actual.filter(|actual| !actual.is_bare()) else { return Ok(None) };
            actuals.push(actual);
        }
        let is_complete = self.take("]") && actuals.len() == definition.file.parameters.count();
        is_complete.then(|| instantiations::instantiate(self.thread, definition, &actuals)).transpose()
    }
}

builtins! {
    pub static NATIVES for "java/lang/Class";

    fn forName0(thread, name: Ref, initializes: bool, loader: Option<Ref>) -> Ref {
        let (name, loader) = (string::to_text(name), Loader::of(loader));
        let missing = || thread.throw(JavaError::ClassNotFound, if name.contains('/') { name.clone() } else { name.replace('.', "/") });
        let class = NameReader { thread, loader, rest: &name }.whole()?.ok_or_else(missing)?;
        if initializes {
            class.initialize(thread)?;
        }
        class.mirror(thread)
    }

    fn getSimpleName0(thread, this: &'static Class) -> Ref { thread.new_string(&this.spelled(Definition::simple_name)) }
}

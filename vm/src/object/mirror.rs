//! The `java.lang.Class` of a class, made when Java code first needs it.

use super::handle::Handle;
use super::root::Root;
use super::{Ref, string};
use crate::class::Class;
use crate::known::known;
use crate::memory::low;
use crate::thread::Thread;
use crate::throw::Outcome;

impl Class {
    pub fn mirror(&'static self, thread: &Thread) -> Outcome<Ref> {
        Ok(self.mirror_cell(thread)?.get().expect("a mirror's cell is filled before it is shared"))
    }

    /// The mirror, if it has been made.
    pub fn existing_mirror(&self) -> Option<Ref> {
        self.mirror.get()?.get()
    }

    pub fn mirror_cell(&'static self, thread: &Thread) -> Outcome<&'static Root> {
        if let Some(cell) = self.mirror.get() {
            return Ok(cell);
        }
        let known = known();
        // An instantiation takes its protection domain from the class that it is a clone of.
        let template = self.definition().filter(|_| !self.actuals.is_empty()).map(|definition| definition.class());
        let [component, template] =
            [self.component(), template].map(|class| class.map(|class| class.mirror_cell(thread)));
        let (component, template) = (component.transpose()?, template.transpose()?);

        // The library would look for the end of the package's name among the actuals.
        let element = Some(self.element()).filter(|element| !element.actuals.is_empty());
        let package = element.map(|element| thread.new_string(&element.members().package.name.replace('/', ".")));
        let package = thread.handle_or_null(package.transpose()?.map(string::intern));

        let mirror = thread.allocate_instance(known.class)?;
        known.class_pointer.set(mirror, low::address(self) as i32);
        known.class_package_name.store(thread, mirror, package.map(Handle::get));
        known.class_loader.store(thread, mirror, self.loader().object());
        known.class_module.store(thread, mirror, self.module_object());
        known.class_component.store(thread, mirror, component.and_then(Root::get));
        if let Some(template) = template.and_then(Root::get) {
            known.class_protection_domain.store(thread, mirror, known.class_protection_domain.get(template));
        }
        Ok(self.mirror.set_once(Root::new(Some(mirror))))
    }

    /// The class that a `java.lang.Class` stands for.
    #[inline]
    pub fn of_mirror(mirror: Ref) -> &'static Class {
        debug_assert!(super::class_of(mirror) == known().class);
        // SAFETY: only `mirror_cell` makes instances of `Class`, and it stores the class's address.
        unsafe { low::at(known().class_pointer.get(mirror) as u32) }
    }
}

//! The native methods of `wherevm.reflect.Generics`.

use wherevm_verifier::rules::{self, Hierarchy, Routine};

use super::{mirrors, to_executable};
use crate::class::{Class, Definition};
use crate::generics::closing::Context;
use crate::generics::instantiate::method_of;
use crate::generics::world::World;
use crate::known::known;
use crate::native::builtin::builtins;
use crate::object::Ref;
use crate::object::access::element;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};
use crate::trace::callers::callers;

const GENERICS: &str = "wherevm/reflect/Generics";

/// The instantiation, checked as if the class that asked for it had named it.
pub fn instantiate(
    thread: &Thread,
    definition: &'static Definition,
    actuals: &[&'static Class],
) -> Outcome<&'static Class> {
    let class = definition.instantiate(thread, actuals)?;
    World(thread).validate(class)?;
    let mut classes = callers(thread).map(|method| method.definition());
    let asker = classes.find(|class| class.name != GENERICS && !class.is_library_class("java/lang/Class"));
    if let (Some(asker), Some(routines)) = (asker.filter(|asker| !asker.is_trusted), class.restricted.get()) {
        Context::of_class(asker).check_routines(thread, routines, || class.brief_name())?;
    }
    Ok(class)
}

/// An `Object[]` with a `String[]` for each row.
fn table(thread: &Thread, rows: &[Vec<String>]) -> Outcome<Ref> {
    Ok(thread.new_object_array(known().object, rows, |row| thread.new_string_array(row).map(Some))?.get())
}

/// A class's own where clauses, as it wrote them.
fn clauses(class: &Class) -> impl Iterator<Item = wherevm_classfile::WhereRef<'static>> {
    let file = class.members().file;
    file.parameters.where_clauses.iter().filter_map(|index| file.pool.where_ref(*index).ok())
}

builtins! {
    pub static NATIVES for "wherevm/reflect/Generics";

    fn definition0(thread, class: &'static Class) -> Ref { class.definition().map_or(class, Definition::class).mirror(thread) }

    fn actuals0(thread, class: &'static Class) -> Ref { mirrors(thread, class.actuals) }

    // For each parameter: its name, its variance and its bounds.
    fn parameters0(thread, class: &'static Class) -> Ref {
        let file = class.members().file;
        let names = file.parameter_names(None);
        let rows = names.iter().zip(file.constraints().unwrap_or_default()).map(|(name, constraint)| {
            let bounds = constraint.bounds.iter().filter_map(|bound| Some(file.pool.class_type(*bound).ok()?.source(&names)));
            [(*name).into(), format!("{:?}", constraint.variance).to_uppercase()].into_iter().chain(bounds).collect()
        });
        table(thread, &rows.collect::<Vec<_>>())
    }

    // For each where clause of an instantiation: its parameter's name, and the clause with the actuals substituted.
    fn clauses0(thread, class: &'static Class) -> Ref {
        let (world, names, mut rows) = (World(thread), class.members().file.parameter_names(None), Vec::new());
        for written in clauses(class).filter(|_| !class.is_bare()) {
            let clause = world.resolve_clause(written, class.members(), class.actuals)?;
            rows.push(vec![names[usize::from(written.parameter)].into(), rules::spell_clause(&world, &clause)]);
        }
        table(thread, &rows)
    }

    fn routine0(thread, class: &'static Class, position: i32) -> Option<Ref> {
        let (world, Some(written)) = (World(thread), clauses(class).nth(position as usize)) else { return Ok(None) };
        match rules::satisfy(&world, &world.resolve_clause(written, class.members(), class.actuals)?)? {
            Ok(Routine::Method(routine)) => to_executable(thread, routine.owner, method_of(routine)).map(Some),
            _ => Ok(None),
        }
    }

    fn instantiate0(thread, class: &'static Class, actuals: Ref) -> Ref {
        let actuals = (0..actuals.length() as usize).map(|index| element(actuals, index).map(Class::of_mirror));
        let actuals: Vec<_> = actuals.collect::<Option<_>>().ok_or_else(|| thread.throw_plain(JavaError::NullPointer))?;
        if !class.definition().is_some_and(Definition::is_parameterized) {
            return Err(thread.throw(JavaError::IllegalArgument, format!("{} has no parameters", class.source_name())));
        }
        if let Some(unfit) = actuals.iter().find(|actual| actual.is_bare() || **actual == Class::void()) {
            return Err(thread.throw(JavaError::IllegalArgument, format!("{} cannot be an actual", unfit.name())));
        }
        instantiate(thread, class.members(), &actuals)?.mirror(thread)
    }
}

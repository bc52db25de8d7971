//! Copying the report out of the VM.

use wherevm_classfile::hash::HashMap;
use wherevm_vm::class::{Definition, Method};
use wherevm_vm::generics::ipool::Ipool;
use wherevm_vm::generics::scope::Scope;
use wherevm_vm::jit::Unit;
use wherevm_vm::memory::low;
use wherevm_vm::thread::Thread;

use crate::code;
use crate::report::{CompiledCode, Instantiation, Parameterized, Report, SharedBytes};
use crate::slots::Layout;
use crate::stubs::Stubs;

/// Keeps the instantiations whose names contain any of these texts, or all of them if there is none.
pub struct Filter(pub Vec<String>);

impl Filter {
    fn keeps(&self, ipool: &Ipool) -> bool {
        let unspaced = |text: &str| text.replace(' ', "");
        self.0.is_empty() || self.0.iter().any(|text| unspaced(&ipool.name()).contains(&unspaced(text)))
    }
}

struct Capture<'t> {
    thread: &'t Thread,
    /// By the ipool's id.
    compiled: HashMap<u32, Vec<CompiledCode>>,
    stubs: Stubs,
}

impl Report {
    /// Other threads may still run, so each slot is as it was at some moment of the call.
    pub fn capture(thread: &Thread, status: i32, filter: &Filter) -> Report {
        let mut capture = Capture { thread, compiled: compiled_code(), stubs: Stubs::default() };
        let mut classes = Vec::new();
        for (scope, mut ipools) in Definition::all().into_iter().flat_map(ipools_by_scope) {
            ipools.retain(|ipool| filter.keeps(ipool));
            if !ipools.is_empty() {
                classes.push(capture.scope(scope, &ipools));
            }
        }
        Report { status, classes, stubs: capture.stubs.into_list() }
    }
}

/// The class's own ipools, and then those of each generic method.
fn ipools_by_scope(definition: &'static Definition) -> impl Iterator<Item = (&'static Scope, Vec<&'static Ipool>)> {
    let own = definition.is_parameterized().then(|| {
        (definition.scope(), definition.instantiations().into_iter().filter_map(|class| class.ipool()).collect())
    });
    let generic = definition.methods.iter().filter_map(Method::existing_scope).map(|scope| (scope, scope.instances()));
    own.into_iter().chain(generic)
}

fn compiled_code() -> HashMap<u32, Vec<CompiledCode>> {
    let mut compiled = HashMap::<_, Vec<_>>::default();
    for unit in Unit::compiled() {
        let Some(ipool) = unit.ipool else { continue };
        let loop_offset = unit.loop_index.map(|index| unit.method.quick_code().sites[index].bytecode_offset);
        let code = CompiledCode { method: unit.method.to_string(), loop_offset, bytes: unit.code_size() };
        compiled.entry(low::address(ipool)).or_default().push(code);
    }
    compiled
}

impl Capture<'_> {
    fn scope(&mut self, scope: &'static Scope, ipools: &[&'static Ipool]) -> Parameterized {
        let definition = scope.definition;
        let is_in_scope = |method: &&'static Method| scope.method.map_or(!method.is_generic(), |own| own == *method);
        let methods = definition.methods.iter().filter(is_in_scope);
        let bodies: Vec<_> = methods.filter_map(|method| Some((method, method.existing_quick_code()?))).collect();
        let parameters = definition.file.parameter_names(scope.method.map(Method::info));
        let layout = Layout::of(scope, &parameters, bodies.iter().map(|(_, code)| *code));

        let class_file = match scope.method {
            Some(method) => method.bytecode().map_or(0, |code| code.bytecode.len()),
            None => definition.file_size,
        };
        let quick_code = bodies.iter().map(|(_, code)| code.size_in_bytes()).sum();
        Parameterized {
            name: name_of(scope, &parameters),
            kind: if scope.method.is_some() { "method" } else { "class" },
            parameters: parameters.iter().map(|name| (*name).to_owned()).collect(),
            shared_bytes: SharedBytes { class_file, quick_code },
            methods: bodies.iter().map(|(method, quick)| code::side_by_side(method, quick, &layout)).collect(),
            instantiations: ipools.iter().map(|ipool| self.instantiation(ipool, &layout)).collect(),
            layout: layout.into_purposes(),
        }
    }

    fn instantiation(&mut self, ipool: &'static Ipool, layout: &Layout) -> Instantiation {
        let is_of_method = ipool.scope.method.is_some();
        Instantiation {
            id: low::address(ipool),
            name: ipool.name(),
            actuals: ipool.actuals.iter().map(|actual| actual.brief_name()).collect(),
            own_bytes: if is_of_method { ipool.size_in_bytes() } else { ipool.class.own_size_in_bytes() },
            slots: layout.read(self.thread, ipool, &mut self.stubs),
            compiled: self.compiled.remove(&low::address(ipool)).unwrap_or_default(),
        }
    }
}

fn name_of(scope: &Scope, parameters: &[&str]) -> String {
    let bracketed = |names: &[&str]| if names.is_empty() { String::new() } else { format!("[{}]", names.join(",")) };
    let (of_class, own) = parameters.split_at(scope.definition.file.parameters.count());
    let method = scope.method.map(|method| format!(".{}{}", method.name, bracketed(own)));
    format!("{}{}{}", scope.definition.java_name(), bracketed(of_class), method.unwrap_or_default())
}

//! From the typed tree to class files.
//!
//! There is no lowered tree. A [`survey`] of a top-level class finds what its local classes and lambdas capture, and
//! then each construct is emitted directly, as Java's usual expansion of it would be.

mod access;
mod annotation;
mod body;
mod bridge;
mod bytecode;
mod class;
mod closure;
mod condition;
mod construction;
mod conversion;
mod expression;
mod implicit;
mod metafactory;
mod output;
mod statement;
mod survey;
mod switch;
mod unwinding;

use std::cell::RefCell;

use wherevm_classfile::ClassFile;
use wherevm_classfile::attribute::NestMembers;
use wherevm_classfile::hash::HashMap;

use self::access::Accessors;
use self::closure::Strategy;
use self::survey::{Capture, Place, Survey};
use self::switch::SwitchMaps;
use crate::model::{Class, Method, Program, Variable};
use crate::source::Span;
use crate::typed::{ClassBody, Lambda};

/// A class file whose methods lack their sizes and frames, and the place that it comes from.
pub struct Generated {
    pub file: ClassFile<'static>,
    pub span: Span,
}

/// The class files of a top-level class and of all that it encloses, the top-level one first.
pub fn generate<'a>(body: &'a ClassBody<'a>) -> Vec<Generated> {
    let nest = Nest::new(body);
    let mut outputs: Vec<_> = nest.survey.classes.iter().map(|body| nest.class_members(body)).collect();
    let positions: HashMap<_, _> = outputs.iter().enumerate().map(|(index, output)| (output.class, index)).collect();
    let mut synthetic = Vec::new();
    for (closure, strategy) in nest.survey.closures.iter().zip(&nest.strategies) {
        match strategy {
            Strategy::Direct(..) => {}
            Strategy::Method(name) => nest.closure_method(&mut outputs[positions[closure.place.class]], closure, name),
            Strategy::Class(name) => synthetic.extend(nest.closure_class(closure, name)),
        }
    }
    for (accessor, number) in nest.accessors.take().into_list() {
        nest.accessor_method(&mut outputs[positions[accessor.host]], &accessor, number);
    }
    for (class, closures) in nest.serializable_closures() {
        nest.deserializer(&mut outputs[positions[class]], &closures);
    }
    synthetic.extend(nest.switch_map_class());
    if let [host, others @ ..] = &mut outputs[..] {
        let mut members: Vec<_> = others.iter().map(|other| host.plain_class(other.class)).collect();
        members.extend(synthetic.iter().map(|class| host.pool.class(class.file.name())));
        if !members.is_empty() {
            host.attach_to_class(&NestMembers(members));
        }
    }
    outputs.into_iter().filter_map(|output| nest.finish_class(output)).chain(synthetic).collect()
}

/// What the classes of one top-level class share.
struct Nest<'a> {
    program: &'a Program<'a>,
    host: &'a Class<'a>,
    survey: Survey<'a>,
    /// One for each of the survey's closures.
    strategies: Vec<Strategy<'a>>,
    closure_positions: HashMap<*const Lambda<'a>, usize>,
    accessors: RefCell<Accessors<'a>>,
    switch_maps: RefCell<SwitchMaps<'a>>,
}

impl<'a> Nest<'a> {
    fn new(body: &'a ClassBody<'a>) -> Self {
        let survey = survey::survey(body);
        let closure_positions =
            survey.closures.iter().map(|closure| std::ptr::from_ref(closure.lambda)).zip(0..).collect();
        let (strategies, accessors, switch_maps) = Default::default();
        let (program, host) = (body.class.program, body.class);
        let nest = Self { program, host, survey, strategies, closure_positions, accessors, switch_maps };
        Self { strategies: nest.choose_strategies(), ..nest }
    }

    /// What a class's constructors take after their declared arguments.
    fn captures(&self, class: &'a Class<'a>) -> &[Capture<'a>] {
        self.survey.captures.get(class).map_or(&[], Vec::as_slice)
    }
}

/// The parameters and where clauses that a class or a method declares, or that are in scope somewhere.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Generics<'a> {
    parameters: Vec<&'a Variable<'a>>,
    clauses: Vec<&'a Method<'a>>,
}

impl<'a> Generics<'a> {
    fn of_class(class: &'a Class<'a>) -> Self {
        Self { parameters: class.parameters().to_vec(), clauses: class.clauses().to_vec() }
    }

    fn of_method(method: &'a Method<'a>) -> Self {
        Self { parameters: method.signature().parameters().to_vec(), clauses: method.clauses().to_vec() }
    }

    fn in_scope(place: Place<'a>) -> Self {
        let (class, method) = (Self::of_class(place.class), place.method.map(Self::of_method).unwrap_or_default());
        Self {
            parameters: [class.parameters, method.parameters].concat(),
            clauses: [class.clauses, method.clauses].concat(),
        }
    }
}

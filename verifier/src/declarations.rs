//! Verifying what a class declares: the actuals it writes, the variance of its parameters and its overrides.

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::{ClassFile, Method, MethodType, Variance, signature};

use crate::rules::{self, Access, Ancestor, Hierarchy, Member, Position};
use crate::uses::{Actuals, Uses};
use crate::{LinkError, Result, Type, World};

/// A class's name in source spelling.
pub(crate) fn class_place(class: &ClassFile<'_>) -> String {
    class.name().replace('/', ".")
}

/// A method's name in source spelling, such as `p.Map.put(Key, int)`.
pub(crate) fn method_place(class: &ClassFile<'_>, method: &Method<'_>) -> String {
    let names = class.parameter_names(Some(method));
    let descriptor = class.pool.utf8(method.descriptor).and_then(MethodType::parse).unwrap_or_default();
    let arguments: Vec<_> = descriptor.arguments.iter().map(|argument| argument.source(&names)).collect();
    format!("{}.{}({})", class_place(class), class.pool.utf8(method.name).unwrap_or("?"), arguments.join(", "))
}

pub(crate) fn check(world: &World<'_>) -> Result<()> {
    let class = world.file();
    if class.is_extended() {
        check_signatures(world, Actuals::Open)?;
        check_variance(world)?;
    }
    // An ordinary class, too, may inherit an optional method that implements an interface's.
    if world.inherits_extension()? {
        rules::check_supertypes_agree(world, world.this_type()?)?;
        check_overrides(world).map_err(|error| error.within(class_place(class)))?;
    }
    Ok(())
}

/// The argument types and the result type of one of the class's methods.
pub(crate) fn method_types<'w>(world: &World<'w>, method: &Method<'_>) -> Result<(Vec<Type<'w>>, Option<Type<'w>>)> {
    let descriptor = world.file().pool.utf8(method.descriptor)?;
    world.charge(descriptor.len())?;
    let mut types = signature::arguments(descriptor);
    let arguments = types.by_ref().map(|argument| world.parse(argument)).collect::<Result<_>>()?;
    let result = Some(types.result()).filter(|&result| result != "V");
    Ok((arguments, result.map(|result| world.parse(result)).transpose()?))
}

fn direct_supertypes<'w>(world: &World<'w>) -> Result<Vec<Type<'w>>> {
    let this = world.this_type()?;
    let mut supertypes = Vec::from_iter(world.superclass(this)?);
    world.interfaces(this, &mut supertypes).map(|()| supertypes)
}

/// Checks the instantiations in the class's supertypes, bounds, clauses and members' descriptors.
pub(crate) fn check_signatures(world: &World<'_>, actuals: Actuals) -> Result<()> {
    let class = world.file();
    world.leave_method();
    let mut uses = Uses::new(world, actuals);
    let mut header = direct_supertypes(world)?.into_iter().chain(world.assumed_types(false));
    header.try_for_each(|ty| uses.check_type(ty)).map_err(|error| error.within(class_place(class)))?;
    for field in &class.fields {
        let (name, descriptor) = (class.pool.utf8(field.name)?, class.pool.utf8(field.descriptor)?);
        world.charge(descriptor.len())?;
        uses.check_type(world.parse(descriptor)?)
            .map_err(|error| error.within(format_args!("{}.{name}", class_place(class))))?;
    }
    for method in &class.methods {
        world.enter_method(method)?;
        let (arguments, result) = method_types(world, method)?;
        let mut uses = Uses::new(world, actuals);
        let mut types = arguments.into_iter().chain(result).chain(world.assumed_types(true));
        types.try_for_each(|ty| uses.check_type(ty)).map_err(|error| error.within(method_place(class, method)))?;
    }
    Ok(())
}

fn check_variance(world: &World<'_>) -> Result<()> {
    let class = world.file();
    let variances: Vec<_> = class.constraints()?.iter().map(|constraint| constraint.variance).collect();
    if variances.iter().all(|&variance| variance == Variance::Invariant) {
        return Ok(());
    }
    for supertype in direct_supertypes(world)? {
        check_position(world, supertype, Position::Output, &variances)
            .map_err(|error| error.within(class_place(class)))?;
    }
    for method in class.methods.iter().filter(|method| !class.effective_access(method).is_static()) {
        check_method_variance(world, method, &variances).map_err(|error| error.within(method_place(class, method)))?;
    }
    Ok(())
}

fn check_method_variance(world: &World<'_>, method: &Method<'_>, variances: &[Variance]) -> Result<()> {
    let pool = &world.file().pool;
    world.enter_method(method)?;
    let (mut inputs, result) = method_types(world, method)?;
    for bound in method.constraints(pool)?.into_iter().flat_map(|constraint| constraint.bounds) {
        inputs.push(world.resolve_class(bound, world.this(), world.parameters())?);
    }
    inputs.into_iter().try_for_each(|input| check_position(world, input, Position::Input, variances))?;
    result.map_or(Ok(()), |result| check_position(world, result, Position::Output, variances))?;
    for &index in &method.parameters.where_clauses {
        let clause = world.resolve_clause(pool.where_ref(index)?, world.this(), world.parameters())?;
        let mut mentioned = clause.arguments.into_iter().chain(clause.result).chain([clause.subject]);
        mentioned.try_for_each(|ty| check_position(world, ty, Position::Invariant, variances))?;
    }
    Ok(())
}

fn check_position<'w>(world: &World<'w>, ty: Type<'w>, position: Position, variances: &[Variance]) -> Result<()> {
    if !ty.is_open() {
        return Ok(());
    }
    let Some((parameter, position)) = rules::misplaced_parameter(world, ty, position, variances)? else {
        return Ok(());
    };
    let variance = if variances[usize::from(parameter)] == Variance::Covariant { "covariant" } else { "contravariant" };
    let position = match position {
        Position::Output => "an output position",
        Position::Input => "an input position",
        Position::Invariant => "an invariant position",
    };
    let (name, ty) = (world.parameter_name(parameter), world.spell(ty));
    Err(LinkError::verify(format_args!("the {variance} parameter {name} stands in {position}, in {ty}")))
}

/// A method of the class or of one of its supertypes.
#[derive(Clone, Copy)]
struct Inherited<'a, 'w> {
    ancestor: &'a Ancestor<'a, Type<'w>>,
    index: usize,
}

impl<'a, 'w> Inherited<'a, 'w> {
    fn method(self) -> &'a Method<'a> {
        &self.ancestor.file.methods[self.index]
    }

    fn member(self) -> Member<Type<'w>> {
        Member { owner: self.ancestor.ty, index: self.index }
    }

    /// The descriptor in the terms of the class being verified.
    fn descriptor(self) -> Result<std::borrow::Cow<'a, str>> {
        self.ancestor.terms.rewrite(self.ancestor.file.pool.utf8(self.method().descriptor)?)
    }
}

/// Checks that no method asks more of the actuals than one that it overrides or implements.
fn check_overrides(world: &World<'_>) -> Result<()> {
    let ancestors = rules::ancestors(world, world.this_type()?)?;
    let mut namesakes = HashMap::<_, Vec<_>>::default();
    let mut constrained = Vec::new();
    for ancestor in &ancestors {
        for (index, method) in ancestor.file.methods.iter().enumerate() {
            let key = (ancestor.file.pool.utf8(method.name)?, method.parameters.count());
            if !key.0.starts_with('<') {
                namesakes.entry(key).or_default().push(Inherited { ancestor, index });
                constrained.extend((!method.parameters.is_empty()).then_some((key, Inherited { ancestor, index })));
            }
        }
    }
    for (key, method) in constrained {
        world.charge(namesakes[&key].len())?;
        for &other in namesakes[&key].iter().filter(|other| other.ancestor.ty != method.ancestor.ty) {
            if stands_in_for(world, key.0, method, other)? {
                check_override(world, method, other)?;
            }
        }
    }
    Ok(())
}

/// Whether calling `other` on this class runs `method`, by an override here or by inheritance.
fn stands_in_for<'w>(
    world: &World<'w>,
    name: &str,
    method: Inherited<'_, 'w>,
    other: Inherited<'_, 'w>,
) -> Result<bool> {
    let (Some(owner), Some(other_owner)) = (method.ancestor.ty.definition(), other.ancestor.ty.definition()) else {
        return Ok(false);
    };
    let (access, is_own) = (method.method().access, owner == world.this());
    if !rules::can_override(access, other.method().access, world.same_package(owner, other_owner))
        || (!is_own && (access.is_abstract() || !other.ancestor.file.is_interface()))
    {
        return Ok(false);
    }
    let (descriptor, other_descriptor) = (method.descriptor()?, other.descriptor()?);
    world.charge(16 + descriptor.len() + other_descriptor.len())?;
    if descriptor != other_descriptor {
        return Ok(false);
    }
    // A default never runs for a subinterface's method, which overrides it.
    let is_overridden =
        method.ancestor.file.is_interface() && rules::is_subtype(world, other.ancestor.ty, method.ancestor.ty)?;
    Ok(is_own || !(is_overridden || is_superseded(world, name, &descriptor, method)?))
}

/// Whether calls are sure to run a nearer method than this inherited one. They pass over one that is private or static.
/// They may also pass over a class's method for a default, if the two agree only once actuals are substituted.
fn is_superseded<'w>(world: &World<'w>, name: &str, descriptor: &str, method: Inherited<'_, 'w>) -> Result<bool> {
    let nearest =
        rules::resolve_method(world, world.this_type()?, name, descriptor, method.method().parameters.count())?;
    let Some(nearest) = nearest.filter(|&nearest| nearest != method.member()) else { return Ok(false) };
    let Some(owner) = nearest.owner.definition() else { return Ok(false) };
    let file = world.load(owner)?;
    let declared = &file.methods[nearest.index];
    let is_open = signature::parameters(file.pool.utf8(declared.descriptor)?)
        .any(|index| usize::from(index) < file.parameters.count());
    let may_yield = is_open && owner != world.this() && !file.is_interface() && method.ancestor.file.is_interface();
    Ok(!declared.access.is_private() && !declared.access.is_static() && !may_yield)
}

/// Assumes the class's clauses and `overridden`'s, and proves `method`'s.
fn check_override<'w>(world: &World<'w>, method: Inherited<'_, 'w>, overridden: Inherited<'_, 'w>) -> Result<()> {
    let Some(owner) = overridden.ancestor.ty.definition() else { return Ok(()) };
    let own = world.method_parameters(method.method().parameters.count())?;
    world.enter_inherited(owner, overridden.method(), &[overridden.ancestor.ty.actuals(), &own].concat())?;
    let Err(violation) = rules::check_method(world, method.member(), &own)? else { return Ok(()) };
    let [method, overridden] = [method, overridden].map(|each| method_place(each.ancestor.file, each.method()));
    let reason = violation.describe(world);
    Err(LinkError::verify(format_args!("{method} asks more than {overridden}, which it overrides: {reason}")))
}

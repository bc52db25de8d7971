//! `MemberName`: the library's name for a field or a method, which the VM resolves in place.

use wherevm_classfile::HandleKind;

use super::linkers::Linker;
use crate::class::dispatch::Route;
use crate::class::{Class, Definition, Field, Method, access};
use crate::generics::closing;
use crate::known::known;
use crate::memory::low;
use crate::object::access::element;
use crate::object::handle::Handle;
use crate::object::library::{Object, library_classes};
use crate::object::{Ref, class_of, string};
use crate::reflect::call;
use crate::reflect::marks::Mark;
use crate::reflect::members::{FIELD_MODIFIERS, METHOD_MODIFIERS, class_in};
use crate::reflect::types::{self, MethodClasses};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

const IS_METHOD: i32 = 1 << 16;
const IS_CONSTRUCTOR: i32 = 1 << 17;
const IS_FIELD: i32 = 1 << 18;
const IS_CALLER_SENSITIVE: i32 = 1 << 20;
const IS_TRUSTED_FINAL: i32 = 1 << 21;
const KIND_SHIFT: u32 = 24;

library_classes! {
    pub JavaMemberName = "java/lang/invoke/MemberName" {
        owner: Object = "clazz",
        name: Object = "name",
        signature: Object = "type",
        flags: i32 = "flags",
        target: i32 = "<target>",
        dispatch: i32 = "<selector>",
        hidden_argument: i32 = "<passed>",
    }
    JavaMethodType = "java/lang/invoke/MethodType" { result: Object = "rtype", arguments: Object = "ptypes" }
}

/// What a name has resolved to, if `kinds` has its flag.
fn target_of<T>(member: Ref, kinds: i32) -> Option<&'static T> {
    let fields = JavaMemberName::fields();
    let address = Some(fields.target.get(member)).filter(|it| *it != 0 && fields.flags.get(member) & kinds != 0)?;
    // SAFETY: `set_field` and `set_method` store the address together with the flag for its type.
    Some(unsafe { low::at(address as u32) })
}

pub fn method_of(member: Ref) -> Option<&'static Method> {
    target_of(member, IS_METHOD | IS_CONSTRUCTOR)
}

pub fn field_of(member: Ref) -> Option<(&'static Class, &'static Field)> {
    target_of(member, IS_FIELD).map(|field| (class_in(JavaMemberName::fields().owner, member), field))
}

fn set(
    thread: &Thread,
    member: Handle,
    owner: &'static Class,
    target: u32,
    flags: i32,
    kind: HandleKind,
) -> Outcome<()> {
    let fields = JavaMemberName::fields();
    fields.owner.put(thread, member, owner.mirror(thread)?);
    fields.target.set(member.get(), target as i32);
    fields.flags.set(member.get(), flags | (kind as i32) << KIND_SHIFT);
    Ok(())
}

pub fn set_field(thread: &Thread, member: Handle, owner: &'static Class, field: &Field, stores: bool) -> Outcome<()> {
    use HandleKind::*;
    let kind = [[GetField, GetStatic], [PutField, PutStatic]][usize::from(stores)][usize::from(field.is_static())];
    let finality = if field.is_trusted_final() { IS_TRUSTED_FINAL } else { 0 };
    let flags = IS_FIELD | finality | i32::from(field.access.0 & FIELD_MODIFIERS);
    set(thread, member, owner, low::address(field), flags, kind)
}

/// The class that the library takes for the declarer of a method reached through `named`.
pub fn holder(named: &'static Definition, method: &Method) -> &'static Definition {
    let is_inherited_from_interface = method.definition().is_interface() && !named.is_interface();
    if is_inherited_from_interface { named } else { method.definition() }
}

/// Makes a name stand for a method as reached through `named`, with no dispatch unless `dispatches`.
pub fn set_method(
    thread: &Thread,
    member: Handle,
    named: &'static Class,
    method: &'static Method,
    dispatches: bool,
) -> Outcome<()> {
    let fields = JavaMemberName::fields();
    let owner = named.ancestor(method.definition());
    fields.hidden_argument.set(member.get(), call::hidden_argument(thread, owner, method)? as i32);
    let holder = if dispatches { holder(named.members(), method) } else { method.definition() };
    let is_direct = || !dispatches || method.access.is_private() || matches!(holder.route(method), Route::Direct(_));
    let kind = match () {
        () if method.is_static() => HandleKind::InvokeStatic,
        () if is_direct() => HandleKind::InvokeSpecial,
        () if holder.is_interface() => HandleKind::InvokeInterface,
        () => HandleKind::InvokeVirtual,
    };
    // The library may yet turn a special call into a virtual one.
    if !method.is_static() && !method.is_constructor() {
        fields.dispatch.set(member.get(), low::address(holder.selector(method)) as i32);
    }
    let sensitivity = if method.is_marked(Mark::CallerSensitive) { IS_CALLER_SENSITIVE } else { 0 };
    set(thread, member, named.ancestor(holder), low::address(method), method_flags(method) | sensitivity, kind)
}

fn method_flags(method: &Method) -> i32 {
    let sort = if method.is_constructor() { IS_CONSTRUCTOR } else { IS_METHOD };
    sort | i32::from(method.info().access.0 & METHOD_MODIFIERS)
}

/// Makes a name stand for the method of a frame, only to be looked at.
pub fn set_frame_method(thread: &Thread, member: Handle, method: &'static Method) -> Outcome<()> {
    let kind = if method.is_static() { HandleKind::InvokeStatic } else { HandleKind::InvokeSpecial };
    set(thread, member, method.definition().class(), low::address(method), method_flags(method), kind)
}

/// Fills in the name and type of a resolved member, where they are missing.
pub fn expand(thread: &Thread, member: Handle) -> Outcome<()> {
    let fields = JavaMemberName::fields();
    let field = field_of(member.get()).map(|(_, field)| (field.name, field.descriptor));
    let named = field.or_else(|| method_of(member.get()).map(|method| (method.name, method.descriptor)));
    let (name, descriptor) = named.ok_or_else(|| thread.throw(JavaError::Internal, "nothing to expand"))?;
    if fields.name.get(member.get()).is_none() {
        fields.name.put(thread, member, thread.intern(name)?);
    }
    if fields.signature.get(member.get()).is_none() {
        fields.signature.put(thread, member, thread.intern(descriptor)?);
    }
    Ok(())
}

/// The type in an unresolved name.
struct Wanted {
    descriptor: String,
    /// For a field, there are no arguments and the result is its type.
    classes: Option<MethodClasses>,
}

impl Wanted {
    fn of(signature: Ref) -> Wanted {
        if class_of(signature) == known().string {
            return Wanted { descriptor: string::to_text(signature), classes: None };
        }
        if class_of(signature) == known().class {
            let result = Class::of_mirror(signature);
            return Wanted {
                descriptor: descriptor_of(result),
                classes: Some(MethodClasses { arguments: vec![], result }),
            };
        }
        let fields = JavaMethodType::fields();
        let array = fields.arguments.get(signature).expect("a method type has arguments");
        let mirrors = (0..array.length() as usize).filter_map(|index| element(array, index));
        let classes = MethodClasses {
            arguments: mirrors.map(Class::of_mirror).collect(),
            result: class_in(fields.result, signature),
        };
        let arguments: String = classes.arguments.iter().copied().map(descriptor_of).collect();
        Wanted { descriptor: format!("({arguments}){}", descriptor_of(classes.result)), classes: Some(classes) }
    }

    /// The classes, if members must be told apart by them because their descriptors may have parameters in them.
    fn substituted(&self, named: &Definition) -> Option<&MethodClasses> {
        self.classes
            .as_ref()
            .filter(|classes| named.has_parameterized_ancestry || classes.all().any(types::is_extended))
    }
}

/// The descriptor of a class, less any actuals.
fn descriptor_of(class: &'static Class) -> String {
    match (class.component(), class.definition(), class.as_primitive()) {
        (Some(component), ..) => format!("[{}", descriptor_of(component)),
        (_, Some(definition), _) => format!("L{};", definition.name),
        (.., primitive) => primitive.map_or("V", |primitive| primitive.descriptor()).into(),
    }
}

/// The class and then its supertypes, each subtype before its supertypes.
fn lineage(named: &'static Class) -> impl Iterator<Item = &'static Class> {
    let definitions = named.members().superclasses().chain(named.members().all_interfaces.iter().rev().copied());
    definitions.map(move |definition| named.ancestor(definition))
}

fn find_method(
    thread: &Thread,
    named: &'static Class,
    name: &str,
    wanted: &Wanted,
) -> Outcome<Option<&'static Method>> {
    let Some(classes) = wanted.substituted(named.members()) else {
        return named
            .members()
            .find_method(name, &wanted.descriptor, 0)
            .map_err(|error| thread.throw_link_error(&error));
    };
    for owner in lineage(named).take(if name == "<init>" { 1 } else { usize::MAX }) {
        let is_inherited =
            |method: &Method| !owner.is_interface() || !(method.is_static() || method.access.is_private());
        for method in
            owner.members().methods.iter().filter(|it| it.name == name && (owner == named || is_inherited(it)))
        {
            let actuals = types::actuals_in(thread, owner, method)?;
            if MethodClasses::resolve(thread, method.descriptor, owner.members(), &actuals)? == *classes
                && types::has_method(thread, owner, method)?
            {
                return Ok(Some(method));
            }
        }
    }
    Ok(None)
}

fn find_field(thread: &Thread, named: &'static Class, name: &str, wanted: &Wanted) -> Outcome<&'static Field> {
    let Some(classes) = wanted.substituted(named.members()) else {
        return named.members().resolve_field(thread, name, &wanted.descriptor);
    };
    for owner in lineage(named) {
        for field in owner.members().fields.iter().filter(|field| field.name == name) {
            if types::resolve(thread, field.descriptor, owner.members(), owner.actuals)? == classes.result {
                return Ok(field);
            }
        }
    }
    Err(thread.throw(JavaError::NoSuchField, name))
}

/// Resolves a name, as an instruction of its kind in `caller` would. If `is_probe`, a missing method is `false`.
pub fn resolve(thread: &Thread, member: Handle, caller: Option<&'static Definition>, is_probe: bool) -> Outcome<bool> {
    let (fields, object) = (JavaMemberName::fields(), member.get());
    if fields.target.get(object) != 0 {
        return Ok(true);
    }
    let flags = fields.flags.get(object);
    let kind = HandleKind::from_byte((flags >> KIND_SHIFT) as u8 & 0xf);
    let (Some(named), Some(name), Some(signature), Some(kind)) =
        (fields.owner.get(object), fields.name.get(object), fields.signature.get(object), kind)
    else {
        return Err(thread.throw(JavaError::IllegalArgument, "nothing to resolve"));
    };
    let (named, name, wanted) = (Class::of_mirror(named), string::to_text(name), Wanted::of(signature));
    let named = if named.is_array() { known().object } else { named };
    if named.is_primitive() || named.is_bare() {
        let error = if flags & IS_FIELD != 0 { JavaError::NoSuchField } else { JavaError::NoSuchMethod };
        return Err(thread.throw(error, format!("{} has no members", named.name())));
    }
    named.link(thread)?;

    if flags & IS_FIELD != 0 {
        let field = find_field(thread, named, &name, &wanted)?;
        let stores = matches!(kind, HandleKind::PutField | HandleKind::PutStatic);
        return set_field(thread, member, named.ancestor(field.definition()), field, stores).map(|()| true);
    }
    let method = match Linker::named(&name).filter(|_| named.members().is_library_class(super::METHOD_HANDLE)) {
        Some(linker) => Some(linker.method(thread, &wanted.descriptor)?),
        None if name == "<clinit>" || (name == "<init>") != (flags & IS_CONSTRUCTOR != 0) => None,
        None => find_method(thread, named, &name, &wanted)?,
    };
    let Some(method) = method else {
        let spelled = || crate::class::spell_method(named.members(), &name, &wanted.descriptor, &[]);
        return if is_probe {
            Ok(false)
        } else {
            Err(thread.throw(JavaError::NoSuchMethod, format!("'{}'", spelled())))
        };
    };
    check_call(thread, caller, named.members(), method, kind)?;
    let dispatches = matches!(kind, HandleKind::InvokeVirtual | HandleKind::InvokeInterface);
    let method = match caller.filter(|_| kind == HandleKind::InvokeSpecial && !method.access.is_abstract()) {
        Some(caller) => caller.special_target(thread, named.members(), method)?,
        None => method,
    };
    let named = caller.filter(|_| !named.members().inherits(method.definition())).map_or(named, Definition::class);
    set_method(thread, member, named, method, dispatches).map(|()| true)
}

fn check_call(
    thread: &Thread,
    caller: Option<&'static Definition>,
    named: &'static Definition,
    method: &'static Method,
    kind: HandleKind,
) -> Outcome<()> {
    if let Some(caller) = caller {
        access::check_method(thread, caller, named, method)?;
    }
    let (wants_static, name) = (kind == HandleKind::InvokeStatic, format_args!("'{method}'"));
    closing::expect_static(thread, method.is_static(), wants_static, "method", &name)
}

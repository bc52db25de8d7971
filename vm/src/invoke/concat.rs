//! String concatenation. Each site gets a variant of one native method, with its recipe beside it, which allocates
//! nothing but the result.

use std::sync::LazyLock;

use smallvec::SmallVec;
use wherevm_classfile::{Primitive, signature, text};

use super::bootstrap::{Bootstrap, Named};
use super::{Linkage, support};
use crate::call::Value;
use crate::class::{Class, Method};
use crate::interpreter::emitter::asm;
use crate::interpreter::interpreter;
use crate::interpreter::offsets::THREAD_PASSED;
use crate::known::known;
use crate::memory::low;
use crate::native::builtin::{Arguments, Builtins};
use crate::object::access::with_elements;
use crate::object::handle::Handle;
use crate::object::{self, Ref, to_bits};
use crate::quick::variants::{Kind, Storage};
use crate::reflect::boxing::Unboxed;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

pub(super) const WITH_CONSTANTS: Named = (
    "java/lang/invoke/StringConcatFactory",
    "makeConcatWithConstants",
    "(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;Ljava/lang/String;\
     [Ljava/lang/Object;)Ljava/lang/invoke/CallSite;",
);

pub static NATIVES: Builtins =
    Builtins { class: "java/lang/invoke/CallSites", methods: &[("concatenate", concatenate)] };

/// What stands in a recipe for an argument, and for a constant.
const ARGUMENT: char = '\u{1}';
const CONSTANT: char = '\u{2}';
/// The library refuses more.
const MAX_SLOTS: usize = 200;

/// Text as a string stores it.
enum Literal {
    Latin1(Box<[u8]>),
    Utf16(Box<[u16]>),
}

/// A literal, and then each argument with the literal that follows it.
#[repr(C)]
struct Site {
    method: Method,
    first: Literal,
    rest: Box<[(Storage, Literal)]>,
}

pub(super) fn link(thread: &Thread, site: &Bootstrap) -> Outcome<Option<Linkage>> {
    // The method is the first field of its site, which the native method thus finds in the hidden argument.
    static ENTRY: LazyLock<usize> = LazyLock::new(|| {
        let native = interpreter().routines.native.target();
        interpreter().stub(|stub| asm!(stub; mov [thread + THREAD_PASSED], edi; jmp extern native)).as_ptr() as usize
    });
    let Some(literals) = literals(site) else { return Ok(None) };
    let mut literals = literals.into_iter().map(|literal| {
        let units: Box<[u16]> = text::to_utf16(&literal).collect();
        let narrow = units.iter().map(|unit| u8::try_from(*unit)).collect::<Result<_, _>>();
        narrow.map_or(Literal::Utf16(units), Literal::Latin1)
    });
    let storages = signature::arguments(site.descriptor).map(|argument| Storage::of_descriptor(argument.as_bytes()[0]));
    let site = low::new(Site {
        method: support::concatenator(thread)?.variant(site.descriptor, *ENTRY),
        first: literals.next().expect("there is one more than there are arguments"),
        rest: storages.zip(literals).collect(),
    });
    Ok(Some(Linkage::without_appendix(&site.method)))
}

/// The text before, between and after the arguments, if the site is well formed and its constants are strings.
fn literals(site: &Bootstrap) -> Option<Vec<String>> {
    let mut strings = site.arguments.iter().map(|index| site.caller.pool().string(*index).ok());
    let mut literals = vec![String::new()];
    for letter in strings.next()??.chars() {
        match letter {
            ARGUMENT => literals.push(String::new()),
            CONSTANT => literals.last_mut()?.push_str(strings.next()??),
            _ => literals.last_mut()?.push(letter),
        }
    }
    let is_well_formed = strings.next().is_none()
        && literals.len() == signature::arguments(site.descriptor).count() + 1
        && signature::argument_slots(site.descriptor) <= MAX_SLOTS
        && signature::result(site.descriptor) == "Ljava/lang/String;";
    is_well_formed.then_some(literals)
}

/// An argument on its way to being text.
#[derive(Clone, Copy)]
enum Part {
    Word(&'static str),
    Integer(i64),
    Unit(u16),
    String(Handle),
    /// A float or a double, or an object of any class but `String`.
    Unconverted(Value),
}

impl Part {
    /// # Safety
    /// The bits must be those of a value with this storage, with no safepoint since they were read.
    unsafe fn of(thread: &Thread, storage: Storage, bits: u64) -> Part {
        match storage {
            Storage::Boolean => Part::Word(if bits as u32 == 0 { "false" } else { "true" }),
            Storage::Char => Part::Unit(bits as u16),
            Storage::Byte | Storage::Short | Storage::Int => Part::Integer((bits as i32).into()),
            Storage::Long => Part::Integer(bits as i64),
            Storage::Reference => {
                // SAFETY: passed on to the caller.
                let object = unsafe { object::from_bits(bits) };
                object.map_or(Part::Word("null"), |object| Part::object(thread, object))
            }
            // SAFETY: it is no reference.
            _ => Part::Unconverted(unsafe { Value::from_bits(thread, storage.kind(), bits) }),
        }
    }

    fn object(thread: &Thread, object: Ref) -> Part {
        if object::class_of(object) == known().string {
            return Part::String(thread.handle(object));
        }
        match Unboxed::of(object) {
            // SAFETY: it is no reference.
            Some(Unboxed(primitive, bits)) => unsafe { Part::of(thread, primitive.into(), bits) },
            None => Part::Unconverted(Value::object(thread.handle(object))),
        }
    }
}

/// Has the library turn a value into a string.
fn convert(thread: &Thread, value: Value) -> Outcome<Part> {
    static CONVERTERS: LazyLock<[&Method; 3]> = LazyLock::new(|| {
        let find = |class: &Class, name, argument| {
            class.members().declared_method(name, &format!("({argument})Ljava/lang/String;")).expect("it is public")
        };
        [
            find(known().string, "valueOf", "F"),
            find(known().string, "valueOf", "D"),
            find(known().object, "toString", ""),
        ]
    });
    let method = match value {
        Value::Object(Some(object)) => known().object.members().route(CONVERTERS[2]).follow(thread, object.class())?,
        _ => CONVERTERS[usize::from(matches!(value, Value::Double(_)))],
    };
    let bits = thread.call_for_bits(method, &[value])?;
    // SAFETY: each of the methods returns a string.
    Ok(unsafe { Value::from_bits(thread, Kind::Reference, bits) }.handle().map_or(Part::Word("null"), Part::String))
}

/// A piece of the result.
enum Text<'t> {
    Latin1(&'t [u8]),
    Utf16(&'t [u16]),
}

impl Literal {
    fn text(&self) -> Text<'_> {
        match self {
            Literal::Latin1(bytes) => Text::Latin1(bytes),
            Literal::Utf16(units) => Text::Utf16(units),
        }
    }
}

/// Shows each piece of the result in turn. `visit` must not reach a safepoint.
#[inline(always)]
fn for_each_text(site: &Site, parts: &[Part], mut visit: impl FnMut(Text)) {
    visit(site.first.text());
    for (part, (_, literal)) in parts.iter().zip(&site.rest) {
        match *part {
            Part::Word(word) => visit(Text::Latin1(word.as_bytes())),
            Part::Integer(value) => visit(Text::Latin1(itoa::Buffer::new().format(value).as_bytes())),
            Part::Unit(unit @ ..0x100) => visit(Text::Latin1(&[unit as u8])),
            Part::Unit(unit) => visit(Text::Utf16(&[unit])),
            Part::String(string) => {
                let value = known().string_value.get(string.get()).expect("a string has a value");
                with_elements(value, |bytes: &mut [u8]| match known().string_coder.get(string.get()) {
                    0 => visit(Text::Latin1(bytes)),
                    // SAFETY: any two bytes are a `u16`, and elements are aligned.
                    _ => visit(Text::Utf16(unsafe { bytes.align_to() }.1)),
                });
            }
            Part::Unconverted(_) => unreachable!("every part is converted first"),
        }
        visit(literal.text());
    }
}

fn concatenate(thread: &'static Thread, mut arguments: Arguments) -> Outcome<u64> {
    // SAFETY: the entry point of a site's method put the site there.
    let site: &Site = unsafe { low::at(thread.passed.get()) };
    let mut parts: SmallVec<[Part; 8]> = SmallVec::new();
    for (storage, _) in &site.rest {
        // SAFETY: the call site has the descriptor that the storages came from, and taking a part is no safepoint.
        parts.push(unsafe { Part::of(thread, *storage, arguments.take_bits()) });
    }
    for part in &mut parts {
        if let Part::Unconverted(value) = *part {
            *part = convert(thread, value)?;
        }
    }

    let (mut length, mut is_utf16) = (0, false);
    for_each_text(site, &parts, |text| match text {
        Text::Latin1(bytes) => length += bytes.len(),
        Text::Utf16(units) => (length, is_utf16) = (length + units.len(), true),
    });
    let size = i32::try_from(length << u32::from(is_utf16));
    let size = size.map_err(|_| thread.throw(JavaError::OutOfMemory, "Overflow: String length out of range"))?;
    let value = thread.handle(thread.new_array(Class::array_of_primitive(Primitive::Byte), size)?);
    with_elements(value.get(), |mut unfilled: &mut [u8]| {
        let mut append = |bytes: &[u8]| unfilled.split_off_mut(..bytes.len()).expect("measured").copy_from_slice(bytes);
        for_each_text(site, &parts, |text| match text {
            Text::Latin1(bytes) if !is_utf16 => append(bytes),
            Text::Latin1(bytes) => bytes.iter().for_each(|byte| append(&u16::from(*byte).to_ne_bytes())),
            Text::Utf16(units) => units.iter().for_each(|unit| append(&unit.to_ne_bytes())),
        });
    });
    let string = thread.allocate_instance(known().string)?;
    known().string_value.store(thread, string, Some(value.get()));
    known().string_coder.set(string, is_utf16.into());
    Ok(to_bits(Some(string)))
}

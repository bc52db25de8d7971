//! The names of the classes that erased code runs on, which are in `classes/wherevm/runtime`.

pub const PACKAGE: &str = "wherevm/runtime/";
pub const ELEMENTS: &str = "wherevm/runtime/Elements";
pub const REIFIED: &str = "wherevm/runtime/Reified";
pub const ROUTINE: &str = "wherevm/runtime/Routine";
pub const SCOPE: &str = "wherevm/runtime/Scope";
pub const STATICS: &str = "wherevm/runtime/Statics";
pub const TYPE: &str = "wherevm/runtime/Type";
pub const VALUES: &str = "wherevm/runtime/Values";
/// The rest of the runtime is reached from these.
pub const ENTRY_POINTS: [&str; 2] = [TYPE, ELEMENTS];

/// Expands a descriptor in which `O`, `S`, `C` and `T` are `Object`, `String`, `Class` and `Type`.
pub fn descriptor(short: &str) -> String {
    let expand = |letter| match letter {
        'O' => "Ljava/lang/Object;".to_owned(),
        'S' => "Ljava/lang/String;".to_owned(),
        'C' => "Ljava/lang/Class;".to_owned(),
        'T' => format!("L{TYPE};"),
        other => other.to_string(),
    };
    short.chars().map(expand).collect()
}

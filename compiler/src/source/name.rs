//! Interned identifiers and strings.

use std::cell::RefCell;
use std::fmt;

use wherevm_classfile::hash::HashMap;

/// An interned string, in the pool text of `wherevm_classfile::text`. It means nothing outside the thread that made it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(u32);

macro_rules! known_names {
    ($($constant:ident $text:literal)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Known { $($constant,)* }

        const KNOWN: &[&str] = &[$($text,)*];

        impl Name {$(
            #[doc = concat!("\"", $text, "\"")]
            pub const $constant: Self = Self(Known::$constant as u32);
        )*}
    };
}

known_names! {
    EMPTY "" ERROR "(error)" INIT "<init>" CLINIT "<clinit>" THIS "this" SUPER "super" UNDERSCORE "_"
    // Contextual keywords.
    VAR "var" YIELD "yield" RECORD "record" SEALED "sealed" NON "non" PERMITS "permits" WHERE "where"
    MODULE "module" OPEN "open"
    // Members that the language itself mentions.
    LENGTH "length" CLONE "clone" VALUE "value" VALUES "values" VALUE_OF "valueOf" ORDINAL "ordinal" NAME "name"
    EQUALS "equals" HASH_CODE "hashCode" TO_STRING "toString" GET_CLASS "getClass" FINALIZE "finalize"
    WAIT "wait" NOTIFY "notify" NOTIFY_ALL "notifyAll" ITERATOR "iterator" HAS_NEXT "hasNext" NEXT "next"
    CLOSE "close" MAIN "main" JAVA "java" LANG "lang"
}

struct Interner {
    texts: Vec<&'static str>,
    names: HashMap<&'static str, Name>,
    /// Leaked, so that a name's text can be had without a handle on the interner.
    storage: &'static bumpalo::Bump,
}

thread_local! {
    static INTERNER: RefCell<Interner> = RefCell::new(Interner {
        texts: KNOWN.to_vec(),
        names: KNOWN.iter().zip(0..).map(|(&text, index)| (text, Name(index))).collect(),
        storage: Box::leak(Box::default()),
    });
}

impl Name {
    /// The name with this text.
    pub fn new(text: &str) -> Self {
        INTERNER.with_borrow_mut(|interner| {
            if let Some(&name) = interner.names.get(text) {
                return name;
            }
            let text = &*interner.storage.alloc_str(text);
            let name = Self(interner.texts.len() as u32);
            interner.texts.push(text);
            interner.names.insert(text, name);
            name
        })
    }

    /// The text.
    pub fn as_str(self) -> &'static str {
        INTERNER.with_borrow(|interner| interner.texts[self.0 as usize])
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.as_str(), f)
    }
}

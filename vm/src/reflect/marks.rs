//! The annotations by which the library tells the VM how to treat a member.

use std::sync::atomic::Ordering::Relaxed;

use wherevm_classfile::{Attributes, PoolIndex};

use crate::class::{Definition, Field, Method};

#[derive(Clone, Copy)]
pub enum Mark {
    /// Stack traces leave it out.
    Hidden,
    CallerSensitive,
    /// It is the code of a method handle, and never counts as anyone's caller.
    LambdaForm,
    ForceInline,
    DontInline,
}

const ANNOTATIONS: [(&str, Mark); 5] = [
    ("Ljdk/internal/vm/annotation/Hidden;", Mark::Hidden),
    ("Ljdk/internal/reflect/CallerSensitive;", Mark::CallerSensitive),
    ("Ljava/lang/invoke/LambdaForm$Compiled;", Mark::LambdaForm),
    ("Ljdk/internal/vm/annotation/ForceInline;", Mark::ForceInline),
    ("Ljdk/internal/vm/annotation/DontInline;", Mark::DontInline),
];

/// Set in a method's marks once its annotations have been read.
const READ: u8 = 0x80;

impl Mark {
    fn bit(self) -> u8 {
        1 << self as u8
    }
}

impl Method {
    #[inline]
    pub fn is_marked(&self, mark: Mark) -> bool {
        let marks = self.marks.load(Relaxed);
        (if marks == 0 { self.read_marks() } else { marks }) & mark.bit() != 0
    }

    #[cold]
    fn read_marks(&self) -> u8 {
        let definition = self.definition();
        let mut marks = READ | if definition.is_hidden { Mark::Hidden.bit() } else { 0 };
        for class in annotation_types(definition, &self.info().attributes) {
            let named = ANNOTATIONS.iter().find(|(name, _)| definition.file.spells(class, name));
            marks |= named.map_or(0, |(_, mark)| mark.bit());
        }
        self.marks.store(marks, Relaxed);
        marks
    }
}

impl Field {
    /// Whether the library promises that the field, and an array in it, keep any value but zero for good.
    pub fn is_marked_stable(&self) -> bool {
        let definition = self.definition();
        let is_stable = |class| definition.file.spells(class, "Ljdk/internal/vm/annotation/Stable;");
        self.info().is_some_and(|info| annotation_types(definition, &info.attributes).any(is_stable))
    }
}

/// None, unless the class is the library's.
fn annotation_types<'a>(
    class: &Definition,
    attributes: &'a Attributes<'static>,
) -> impl Iterator<Item = PoolIndex> + use<'a> {
    let annotations = attributes.find(class.pool(), "RuntimeVisibleAnnotations").filter(|_| class.is_trusted);
    let mut reader = AnnotationReader(annotations.map_or(&[], |annotations| &annotations.data));
    (0..reader.word().unwrap_or(0)).map_while(move |_| reader.annotation())
}

/// Reads the structure of JVMS 4.7.16. `None` means that the bytes ran out.
struct AnnotationReader<'a>(&'a [u8]);

impl AnnotationReader<'_> {
    fn word(&mut self) -> Option<u16> {
        self.0.split_off(..2).map(|bytes| u16::from_be_bytes([bytes[0], bytes[1]]))
    }

    /// Passes over an annotation, and returns its type.
    fn annotation(&mut self) -> Option<PoolIndex> {
        let class = self.word()?;
        (0..self.word()?).try_for_each(|_| self.word().and_then(|_name| self.value()))?;
        Some(PoolIndex(class))
    }

    fn value(&mut self) -> Option<()> {
        match self.0.split_off_first()? {
            b'@' => self.annotation().map(drop),
            b'[' => (0..self.word()?).try_for_each(|_| self.value()),
            b'e' => self.word().and(self.word()).map(drop),
            _ => self.word().map(drop),
        }
    }
}

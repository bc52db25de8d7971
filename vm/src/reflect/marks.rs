//! The annotations by which the library tells the VM how to treat a method.

use std::sync::atomic::Ordering::Relaxed;

use crate::class::Method;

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
        let annotations = self.info().attributes.find(definition.pool(), "RuntimeVisibleAnnotations");
        if let Some(annotations) = annotations.filter(|_| definition.is_trusted) {
            let mut reader = AnnotationReader(&annotations.data);
            for _ in 0..reader.word().unwrap_or(0) {
                let Some(class) = reader.annotation() else { break };
                let named = ANNOTATIONS.iter().find(|(name, _)| definition.file.spells(class, name));
                marks |= named.map_or(0, |(_, mark)| mark.bit());
            }
        }
        self.marks.store(marks, Relaxed);
        marks
    }
}

/// Reads the structure of JVMS 4.7.16. `None` means that the bytes ran out.
struct AnnotationReader<'a>(&'a [u8]);

impl AnnotationReader<'_> {
    fn word(&mut self) -> Option<u16> {
        self.0.split_off(..2).map(|bytes| u16::from_be_bytes([bytes[0], bytes[1]]))
    }

    /// Passes over an annotation, and returns its type.
    fn annotation(&mut self) -> Option<wherevm_classfile::PoolIndex> {
        let class = self.word()?;
        (0..self.word()?).try_for_each(|_| self.word().and_then(|_name| self.value()))?;
        Some(wherevm_classfile::PoolIndex(class))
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

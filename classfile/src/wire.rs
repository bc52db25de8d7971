//! Big-endian reading and writing. A structure states its layout once, by implementing [`Wire`].

use byteorder::{BigEndian, ByteOrder};

use crate::error::{FormatError, Result};
use crate::{AccessFlags, PoolIndex};

/// A cursor over bytes.
pub struct Reader<'a> {
    rest: &'a [u8],
    length: usize,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, length: bytes.len() }
    }

    pub(crate) fn remaining(&self) -> usize {
        self.rest.len()
    }

    #[inline]
    pub(crate) fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        let (taken, rest) = self.rest.split_at_checked(count).ok_or_else(|| self.truncated())?;
        self.rest = rest;
        Ok(taken)
    }

    #[cold]
    fn truncated(&self) -> FormatError {
        FormatError::new(format_args!("truncated after {} bytes", self.length))
    }

    #[inline]
    pub(crate) fn read<T: Wire<'a>>(&mut self) -> Result<T> {
        T::read(self)
    }

    /// Reads `count` items into a vector of exactly that size.
    #[inline]
    pub(crate) fn repeat<T>(&mut self, count: usize, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::with_capacity(count.min(self.remaining()));
        for _ in 0..count {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub(crate) fn finish(self) -> Result<()> {
        match self.remaining() {
            0 => Ok(()),
            extra => Err(FormatError::new(format_args!("{extra} extra bytes at the end"))),
        }
    }
}

/// A byte buffer that remembers the first value too large for its field.
#[derive(Default)]
pub struct Writer {
    bytes: Vec<u8>,
    error: Option<FormatError>,
}

impl Writer {
    pub(crate) fn bytes(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    pub(crate) fn write<'a, T: Wire<'a>>(&mut self, value: &T) {
        value.write(self);
    }

    pub(crate) fn fail(&mut self, message: impl std::fmt::Display) {
        self.error.get_or_insert_with(|| FormatError::new(message));
    }

    /// Writes a count of `what` as a `T`.
    pub(crate) fn count<'a, T: Wire<'a> + TryFrom<usize>>(&mut self, count: usize, what: &str) {
        match T::try_from(count) {
            Ok(count) => self.write(&count),
            Err(_) => self.fail(format_args!("{count} {what} are more than a class file can hold")),
        }
    }

    pub(crate) fn finish(self) -> Result<Vec<u8>> {
        self.error.map_or(Ok(self.bytes), Err)
    }
}

/// A structure with a layout in the class file.
pub trait Wire<'a>: Sized {
    /// Reads the structure.
    fn read(reader: &mut Reader<'a>) -> Result<Self>;
    /// Appends the structure.
    fn write(&self, writer: &mut Writer);
}

macro_rules! wire_integers {
    ($($integer:ty => $read:expr,)*) => {$(
        impl Wire<'_> for $integer {
            #[inline]
            fn read(reader: &mut Reader<'_>) -> Result<Self> {
                reader.bytes(size_of::<Self>()).map($read)
            }

            fn write(&self, writer: &mut Writer) {
                writer.bytes(&self.to_be_bytes());
            }
        }
    )*};
}

wire_integers! {
    u8 => |bytes| bytes[0],
    u16 => BigEndian::read_u16,
    u32 => BigEndian::read_u32,
    i32 => BigEndian::read_i32,
    u64 => BigEndian::read_u64,
    i64 => BigEndian::read_i64,
}

/// A table: a `u2` count and then the entries.
impl<'a, T: Wire<'a>> Wire<'a> for Vec<T> {
    #[inline]
    fn read(reader: &mut Reader<'a>) -> Result<Self> {
        let count: u16 = reader.read()?;
        reader.repeat(count.into(), T::read)
    }

    fn write(&self, writer: &mut Writer) {
        writer.count::<u16>(self.len(), "entries in one table");
        self.iter().for_each(|item| writer.write(item));
    }
}

/// An index that is zero when absent.
impl Wire<'_> for Option<PoolIndex> {
    #[inline]
    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        reader.read().map(|index| (index != 0).then_some(PoolIndex(index)))
    }

    fn write(&self, writer: &mut Writer) {
        writer.write(&self.map_or(0, |index| index.0));
    }
}

/// Lays out a structure as the named fields, in order.
macro_rules! wire_fields {
    ($type:ty { $($field:tt),* }) => {
        impl<'a> $crate::wire::Wire<'a> for $type {
            #[inline]
            #[allow(clippy::init_numbered_fields)]
            fn read(reader: &mut $crate::wire::Reader<'a>) -> $crate::error::Result<Self> {
                Ok(Self { $($field: reader.read()?),* })
            }

            fn write(&self, writer: &mut $crate::wire::Writer) {
                $(writer.write(&self.$field);)*
            }
        }
    };
}
pub(crate) use wire_fields;

wire_fields!(PoolIndex { 0 });
wire_fields!(AccessFlags { 0 });

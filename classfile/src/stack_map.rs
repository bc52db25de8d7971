//! The `StackMapTable` attribute (JVMS 4.7.4).

use crate::error::{FormatError, Result};
use crate::wire::{Reader, Wire, Writer, wire_fields};
use crate::{AttributeBody, PoolIndex};

/// The frames that an ordinary method declares at its branch targets.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StackMapTable(pub Vec<StackMapFrame>);

wire_fields!(StackMapTable { 0 });

impl AttributeBody<'_> for StackMapTable {
    const NAME: &'static str = "StackMapTable";
}

/// One frame, relative to the one before. It is written in its shortest form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StackMapFrame {
    /// The first frame's offset; for the others, one less than the distance from the frame before.
    pub offset_delta: u16,
    pub change: FrameChange,
}

/// How a frame differs from the one before. A `long` or `double` is one entry in these lists.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FrameChange {
    /// The same locals and an empty stack.
    Same,
    /// The same locals and one value on the stack.
    SameLocalsOneStackItem(VerificationType),
    /// One to three locals fewer, and an empty stack.
    Chop(u8),
    /// One to three locals more, and an empty stack.
    Append(Vec<VerificationType>),
    Full {
        locals: Vec<VerificationType>,
        stack: Vec<VerificationType>,
    },
}

/// A `verification_type_info`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VerificationType {
    Top,
    Integer,
    Float,
    Double,
    Long,
    Null,
    UninitializedThis,
    /// A `CONSTANT_Class`.
    Object(PoolIndex),
    /// The offset of the `new` that made it.
    Uninitialized(u16),
}

impl Wire<'_> for VerificationType {
    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        Ok(match reader.read::<u8>()? {
            0 => Self::Top,
            1 => Self::Integer,
            2 => Self::Float,
            3 => Self::Double,
            4 => Self::Long,
            5 => Self::Null,
            6 => Self::UninitializedThis,
            7 => Self::Object(reader.read()?),
            8 => Self::Uninitialized(reader.read()?),
            tag => return Err(FormatError::new(format_args!("unknown verification type {tag}"))),
        })
    }

    fn write(&self, writer: &mut Writer) {
        let (tag, operand): (u8, _) = match *self {
            Self::Top => (0, None),
            Self::Integer => (1, None),
            Self::Float => (2, None),
            Self::Double => (3, None),
            Self::Long => (4, None),
            Self::Null => (5, None),
            Self::UninitializedThis => (6, None),
            Self::Object(class) => (7, Some(class.0)),
            Self::Uninitialized(offset) => (8, Some(offset)),
        };
        writer.write(&tag);
        operand.iter().for_each(|operand| writer.write(operand));
    }
}

const ONE_STACK_ITEM: u8 = 64;
const ONE_STACK_ITEM_EXTENDED: u8 = 247;
/// The tags just below this one chop locals, and those just above append them.
const SAME_EXTENDED: u8 = 251;
const FULL: u8 = 255;

impl Wire<'_> for StackMapFrame {
    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let tag: u8 = reader.read()?;
        let offset_delta = match tag {
            ..128 => u16::from(tag % ONE_STACK_ITEM),
            ONE_STACK_ITEM_EXTENDED.. => reader.read()?,
            _ => return Err(FormatError::new(format_args!("reserved frame type {tag}"))),
        };
        let change = match tag {
            ..ONE_STACK_ITEM | SAME_EXTENDED => FrameChange::Same,
            ONE_STACK_ITEM..=ONE_STACK_ITEM_EXTENDED => FrameChange::SameLocalsOneStackItem(reader.read()?),
            248..SAME_EXTENDED => FrameChange::Chop(SAME_EXTENDED - tag),
            252..FULL => FrameChange::Append(reader.repeat((tag - SAME_EXTENDED).into(), Wire::read)?),
            FULL => FrameChange::Full { locals: reader.read()?, stack: reader.read()? },
        };
        Ok(Self { offset_delta, change })
    }

    fn write(&self, writer: &mut Writer) {
        let short_delta = u8::try_from(self.offset_delta).ok().filter(|&delta| delta < ONE_STACK_ITEM);
        let tag = match &self.change {
            FrameChange::Same => short_delta.unwrap_or(SAME_EXTENDED),
            FrameChange::SameLocalsOneStackItem(_) => {
                short_delta.map_or(ONE_STACK_ITEM_EXTENDED, |delta| ONE_STACK_ITEM + delta)
            }
            FrameChange::Chop(count @ 1..=3) => SAME_EXTENDED - count,
            FrameChange::Append(locals) if (1..=3).contains(&locals.len()) => SAME_EXTENDED + locals.len() as u8,
            FrameChange::Full { .. } => FULL,
            _ => return writer.fail("a frame chops or appends one to three locals"),
        };
        writer.write(&tag);
        if tag >= ONE_STACK_ITEM_EXTENDED {
            writer.write(&self.offset_delta);
        }
        match &self.change {
            FrameChange::Same | FrameChange::Chop(_) => {}
            FrameChange::SameLocalsOneStackItem(item) => writer.write(item),
            FrameChange::Append(locals) => locals.iter().for_each(|local| writer.write(local)),
            FrameChange::Full { locals, stack } => {
                writer.write(locals);
                writer.write(stack);
            }
        }
    }
}

//! The format of objects. A reference is the full address of the header.
//!
//! ```text
//!             0        4        8        12       16
//!             +--------+--------+-----------------+---------
//! instance    | shape  | lock   | fields ...
//!             +--------+--------+-----------------+---------
//! Reference   | shape  | lock   | referent        | fields ...
//!             +--------+--------+--------+--------+---------
//! array       | shape  | lock   | length | unused | elements ...
//!             +--------+--------+--------+--------+---------
//! moved       | new address | 3 |                   (only during a collection)
//!             +-----------------+
//! ```

/// Where the 32-bit address of the object's [`Shape`](crate::Shape) is. Shapes are 8-aligned and lie below 2 GB.
pub const SHAPE_OFFSET: usize = 0;
/// Where the 32-bit word is that belongs to the VM. It starts as zero and moves with the object.
pub const LOCK_OFFSET: usize = 4;
/// The size of the header, and of the smallest object.
pub const HEADER_SIZE: usize = 8;
/// Where an array's 32-bit length is.
pub const LENGTH_OFFSET: usize = 8;
/// Where an array's first element is.
pub const ELEMENTS_OFFSET: usize = 16;
/// Where the referent of a soft, weak or phantom reference is.
pub const REFERENT_OFFSET: usize = 8;
/// Every object's address and size are multiples of this.
pub const ALIGNMENT: usize = 8;
/// The largest object that may be taken from a [`BumpRegion`](crate::BumpRegion). Larger ones get pages of their own
/// and never move.
pub const MAX_INLINE_SIZE: usize = mmtk::plan::STICKY_IMMIX_CONSTRAINTS.max_non_los_default_alloc_bytes - HEADER_SIZE;

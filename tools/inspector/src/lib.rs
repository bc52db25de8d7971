//! `wherevm ipool`: what the VM did with a program's parameterized classes.
//!
//! [`Report::capture`] copies it out of the VM. The report is then shown as text, as JSON or as a page, whose fields
//! `docs/inspector.md` describes.

mod capture;
mod code;
mod html;
mod report;
mod slots;
mod stubs;
mod text;

pub use capture::Filter;
pub use report::Report;

//! The verifier's tests, as one executable.

mod cases;
mod conformance;
mod library;
mod limits;
mod properties;
mod support;

//! The verifier's tests, as one executable.

mod conformance;
mod library;
mod support;

//! The type rules and the bytecode verifier.

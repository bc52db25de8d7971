//! Ordinary and extended class files: bytes, model, signatures and class paths.

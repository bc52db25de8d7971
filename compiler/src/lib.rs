//! The compiler for Java with where clauses.

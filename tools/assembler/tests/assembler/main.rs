//! Tests of the assembler and the disassembler, in one executable.

mod equivalence;
mod round_trip;
mod text;

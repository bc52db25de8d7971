//! The report as plain data. Its JSON form is public: fields may be added, but not renamed or removed.

use serde::Serialize;

#[derive(Serialize)]
pub struct Report {
    /// The program's exit status.
    pub status: i32,
    pub classes: Vec<Parameterized>,
    /// Equal bindings share a stub, so each is listed once and slots give its position here.
    pub stubs: Vec<Stub>,
}

/// A parameterized class or a generic method: what its ipools share, and each of them.
#[derive(Serialize)]
pub struct Parameterized {
    /// With its parameters: `p.Map[Key,Value]`, or `p.Arrays.sort[T]`.
    pub name: String,
    pub kind: &'static str,
    pub parameters: Vec<String>,
    pub shared_bytes: SharedBytes,
    /// What each slot is for, which is the same in every ipool.
    pub layout: Vec<SlotPurpose>,
    /// The methods that have run.
    pub methods: Vec<MethodCode>,
    pub instantiations: Vec<Instantiation>,
}

#[derive(Serialize)]
pub struct SharedBytes {
    /// The whole class file, or a generic method's bytecode.
    pub class_file: usize,
    pub quick_code: usize,
}

impl SharedBytes {
    pub fn total(&self) -> usize {
        self.class_file + self.quick_code
    }
}

#[derive(Serialize)]
pub struct SlotPurpose {
    /// `w4` for a where slot, `c0` for a constant slot.
    pub slot: String,
    pub kind: &'static str,
    /// The clause or the open constant, in terms of the parameters.
    pub name: String,
}

#[derive(Serialize)]
pub struct Instantiation {
    /// Tells ipools apart, since names need not: two loaders may each define a class of one name.
    pub id: u32,
    pub name: String,
    pub actuals: Vec<String>,
    pub own_bytes: usize,
    /// In the order of the layout.
    pub slots: Vec<Slot>,
    pub compiled: Vec<CompiledCode>,
}

#[derive(Serialize)]
pub struct Slot {
    pub kind: &'static str,
    /// Or `unresolved`.
    pub content: String,
    /// The id of the ipool that the content has or is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ipool: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stub: Option<usize>,
}

#[derive(Serialize)]
pub struct CompiledCode {
    pub method: String,
    /// The bytecode offset of the loop, for code that an interpreted frame changes over to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loop_offset: Option<u16>,
    pub bytes: usize,
}

#[derive(Serialize)]
pub struct MethodCode {
    pub name: String,
    pub code: Vec<Bytecode>,
}

#[derive(Serialize)]
pub struct Bytecode {
    pub offset: u32,
    pub text: String,
    /// Empty for the many bytecodes that only move values, which lowering folds into operands.
    pub quick: Vec<QuickInstruction>,
}

#[derive(Serialize)]
pub struct QuickInstruction {
    pub index: usize,
    pub text: String,
    /// The position in the layout of the slot that it reads.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slot: Option<usize>,
}

#[derive(Serialize)]
pub struct Stub {
    pub routine: String,
    pub kind: &'static str,
    pub bytes: usize,
    pub listing: Vec<String>,
}

//! C's variable argument lists, which stable Rust can neither define nor read.

/// System V's `va_list`.
#[repr(C)]
pub struct VaList {
    integer_offset: u32,
    float_offset: u32,
    stack: *const u64,
    /// Six integer registers, and then eight float registers of 16 bytes each.
    saved_registers: *const u8,
}

const END_OF_INTEGERS: u32 = 48;
const END_OF_FLOATS: u32 = 176;

impl VaList {
    /// The bits of the next argument, which is a `double`, or else an integer or a pointer.
    ///
    /// # Safety
    /// The list must have such an argument next.
    pub unsafe fn take(&mut self, is_float: bool) -> u64 {
        let (offset, end, size) = if is_float {
            (&mut self.float_offset, END_OF_FLOATS, 16)
        } else {
            (&mut self.integer_offset, END_OF_INTEGERS, 8)
        };
        // SAFETY: the argument is in the next saved register of its kind, or on the stack if those are used up.
        unsafe {
            if *offset < end {
                *offset += size;
                self.saved_registers.add((*offset - size) as usize).cast::<u64>().read()
            } else {
                self.stack = self.stack.add(1);
                self.stack.sub(1).read()
            }
        }
    }
}

/// Defines a variadic function with so many fixed integer arguments. It calls `target` with those and a [`VaList`],
/// which goes in the named register.
macro_rules! variadic {
    ($(#[$attribute:meta])* fn $name:ident($fixed:literal, ...) => $target:ident(.., $list:literal)) => {
        $(#[$attribute])*
        #[unsafe(naked)]
        pub(crate) extern "C" fn $name() {
            std::arch::naked_asm!(
                "push rbp",
                "mov rbp, rsp",
                // The saved registers, and above them the list.
                "sub rsp, 176 + 32",
                "mov [rsp + 16], rdx",
                "mov [rsp + 24], rcx",
                "mov [rsp + 32], r8",
                "mov [rsp + 40], r9",
                ".irp n, 0, 1, 2, 3, 4, 5, 6, 7",
                "movaps [rsp + 48 + 16 * \\n], xmm\\n",
                ".endr",
                "mov dword ptr [rsp + 176], {integer_offset}",
                "mov dword ptr [rsp + 180], 48",
                "lea rax, [rbp + 16]",
                "mov [rsp + 184], rax",
                "mov [rsp + 192], rsp",
                concat!("lea ", $list, ", [rsp + 176]"),
                "call {target}",
                "leave",
                "ret",
                integer_offset = const 8 * $fixed,
                target = sym $target,
            )
        }
    };
}
pub(crate) use variadic;

//! Arithmetic, conversions and comparisons.

use crate::interpreter::emitter::{Emitter, RAX, RCX, asm};
use crate::quick::instruction::at;
use crate::quick::variants::{Compared, Numeric, Operator, Storage};

/// Emits an instruction on `rax` and `rcx`, or on their lower halves.
macro_rules! integral {
    ($emitter:expr, $of:expr, $mnemonic:ident) => {
        if $of == Numeric::Long { asm!($emitter; $mnemonic rax, rcx) } else { asm!($emitter; $mnemonic eax, ecx) }
    };
    ($emitter:expr, $of:expr, shift $mnemonic:ident) => {
        if $of == Numeric::Long { asm!($emitter; $mnemonic rax, cl) } else { asm!($emitter; $mnemonic eax, cl) }
    };
}

pub extern "C" fn float_remainder(dividend: f32, divisor: f32) -> f32 {
    dividend % divisor
}

pub extern "C" fn double_remainder(dividend: f64, divisor: f64) -> f64 {
    dividend % divisor
}

impl Emitter<'_> {
    pub(super) fn binary(&mut self, operator: Operator, of: Numeric) {
        if !operator.applies_to(of) {
            return asm!(self; ud2);
        }
        if !of.is_integral() {
            self.load_floats(at::B, at::C);
            self.float_operation(operator, of);
            return self.finish_with_float();
        }
        self.load(RAX, at::B);
        self.load(RCX, at::C);
        if operator.divides() {
            self.checked_division(operator, of, self.slow_path());
        } else {
            self.integral_operation(operator, of);
        }
        self.finish_with_result();
    }

    pub(super) fn binary_immediate(&mut self, operator: Operator, of: Numeric) {
        if !of.is_integral() {
            return asm!(self; ud2);
        }
        self.load(RAX, at::B);
        asm!(self; movsxd rcx, DWORD [BYTE pc + at::K as i8]);
        self.integral_operation(operator, of);
        self.finish_with_result();
    }

    /// `rax = rax operator rcx`. A divisor must be neither 0 nor -1.
    pub fn integral_operation(&mut self, operator: Operator, of: Numeric) {
        match operator {
            Operator::Add => integral!(self, of, add),
            Operator::Subtract => integral!(self, of, sub),
            Operator::Multiply => integral!(self, of, imul),
            Operator::And => integral!(self, of, and),
            Operator::Or => integral!(self, of, or),
            Operator::Xor => integral!(self, of, xor),
            Operator::ShiftLeft => integral!(self, of, shift shl),
            Operator::ShiftRight => integral!(self, of, shift sar),
            Operator::ShiftRightUnsigned => integral!(self, of, shift shr),
            Operator::Divide | Operator::Remainder => {
                if of == Numeric::Long {
                    asm!(self; cqo; idiv rcx)
                } else {
                    asm!(self; cdq; idiv ecx)
                }
                if operator == Operator::Remainder {
                    asm!(self; mov rax, rdx);
                }
            }
        }
    }

    /// As [`Emitter::integral_operation`], for any divisor.
    pub fn checked_division(&mut self, operator: Operator, of: Numeric, if_zero: usize) {
        if of == Numeric::Int {
            asm!(self; movsxd rcx, ecx);
        }
        // `idiv` faults on MIN / -1, where Java wraps. Negating both operands gives the same results.
        asm!(self
            ; test rcx, rcx
            ; jz extern if_zero
            ; mov rdx, rax
            ; neg rdx
            ; cmp rcx, -1
            ; cmove rax, rdx
            ; mov edx, 1
            ; cmove rcx, rdx
        );
        self.integral_operation(operator, of);
    }

    /// Loads `xmm0` and `xmm1`.
    pub(super) fn load_floats(&mut self, left: i32, right: i32) {
        self.operand(RAX, left);
        self.operand(RCX, right);
        asm!(self; movsd xmm0, [registers + rax * 8]; movsd xmm1, [registers + rcx * 8]);
    }

    /// `xmm0 = xmm0 operator xmm1`. A remainder needs an interpreter frame.
    pub fn float_operation(&mut self, operator: Operator, of: Numeric) {
        let double = of == Numeric::Double;
        match operator {
            Operator::Add if double => asm!(self; addsd xmm0, xmm1),
            Operator::Add => asm!(self; addss xmm0, xmm1),
            Operator::Subtract if double => asm!(self; subsd xmm0, xmm1),
            Operator::Subtract => asm!(self; subss xmm0, xmm1),
            Operator::Multiply if double => asm!(self; mulsd xmm0, xmm1),
            Operator::Multiply => asm!(self; mulss xmm0, xmm1),
            Operator::Divide if double => asm!(self; divsd xmm0, xmm1),
            Operator::Divide => asm!(self; divss xmm0, xmm1),
            _ => {
                self.save_pc();
                self.call_leaf(if double { double_remainder as *const () } else { float_remainder as *const () });
                self.restore_pc();
            }
        }
    }

    pub(super) fn negate(&mut self, of: Numeric) {
        self.load(RAX, at::B);
        self.negation(of);
        self.finish_with_result();
    }

    /// Negates the value whose bits are in `rax`.
    pub fn negation(&mut self, of: Numeric) {
        match of {
            Numeric::Int | Numeric::Long => asm!(self; neg rax),
            Numeric::Float => asm!(self; btc eax, 31),
            Numeric::Double => asm!(self; btc rax, 63),
        }
    }

    pub(super) fn convert(&mut self, from: Numeric, to: Storage) {
        self.load(RAX, at::B);
        self.conversion(from, to);
        self.finish_with_result();
    }

    /// Converts the value whose bits are in `rax`, as a Java cast does.
    pub fn conversion(&mut self, from: Numeric, to: Storage) {
        match (from, to) {
            _ if from.storage() == to => {}
            (_, Storage::Reference | Storage::Parameter) => asm!(self; ud2),
            (Numeric::Int, Storage::Long) => asm!(self; movsxd rax, eax),
            (Numeric::Int | Numeric::Long, Storage::Float | Storage::Double) => {
                self.conversion(from, Storage::Long);
                asm!(self; xorps xmm0, xmm0);
                if to == Storage::Float {
                    asm!(self; cvtsi2ss xmm0, rax)
                } else {
                    asm!(self; cvtsi2sd xmm0, rax)
                }
                asm!(self; movq rax, xmm0);
            }
            (Numeric::Int | Numeric::Long, _) => self.narrow(to),
            (Numeric::Float, _) => {
                asm!(self; movd xmm0, eax; cvtss2sd xmm0, xmm0; movq rax, xmm0);
                self.conversion(Numeric::Double, to);
            }
            (Numeric::Double, Storage::Float) => asm!(self; movq xmm0, rax; cvtsd2ss xmm0, xmm0; movd eax, xmm0),
            (Numeric::Double, _) => {
                self.saturating_truncation(to == Storage::Long);
                self.narrow(to);
            }
        }
    }

    /// The processor answers MIN for all that is out of range, where Java wants MIN, MAX or, for a NaN, zero.
    fn saturating_truncation(&mut self, to_long: bool) {
        asm!(self; movq xmm0, rax);
        if to_long {
            asm!(self; cvttsd2si rax, xmm0; cmp rax, 1);
        } else {
            asm!(self; cvttsd2si eax, xmm0; cmp eax, 1);
        }
        asm!(self
            ; jno >in_range
            ; xor ecx, ecx
            ; xorps xmm1, xmm1
            ; lea rdx, [rax - 1]
            ; ucomisd xmm0, xmm1
            ; cmova rax, rdx
            ; cmovp rax, rcx
            ; in_range:
        );
    }

    /// Compares `xmm0` with `xmm1`. A NaN sets the carry flag, as "below" does; so where a NaN is to sort high, the
    /// operands are exchanged, and the caller reads the flags mirrored.
    pub fn compare_floats(&mut self, of: Compared) {
        match of {
            Compared::FloatNanLow => asm!(self; ucomiss xmm0, xmm1),
            Compared::FloatNanHigh => asm!(self; ucomiss xmm1, xmm0),
            Compared::DoubleNanLow => asm!(self; ucomisd xmm0, xmm1),
            _ => asm!(self; ucomisd xmm1, xmm0),
        }
    }

    pub(super) fn three_way_compare(&mut self, of: Compared) {
        if of.is_floating() {
            self.load_floats(at::B, at::C);
            asm!(self; xor eax, eax);
            self.compare_floats(of);
            asm!(self; seta al; sbb eax, 0);
            if of.nan_is_high() {
                asm!(self; neg eax);
            }
        } else {
            self.load(RAX, at::B);
            self.load(RCX, at::C);
            self.compare_integers(of);
            self.sign_of_flags();
        }
        self.finish_with_result();
    }

    /// Compares `rax` with `rcx`.
    pub fn compare_integers(&mut self, of: Compared) {
        if of == Compared::Int { asm!(self; cmp eax, ecx) } else { asm!(self; cmp rax, rcx) }
    }

    /// Sets `eax` to -1, 0 or 1 after a signed comparison.
    pub fn sign_of_flags(&mut self) {
        asm!(self; setg al; setl cl; sub al, cl; movsx eax, al);
    }
}

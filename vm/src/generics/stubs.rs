//! The stub for each kind of binding. A stub is called as a method is, with the receiver in `rsi` and the next
//! argument in `rdx`. What it cannot finish, such as a null receiver, it leaves to the resolver's general path.

use wherevm_classfile::Primitive;
use wherevm_verifier::rules::PrimitiveMethod;

use super::binding::{Binding, Stub, StubKind, Target};
use super::operations::Operation;
use super::scope::Builtin;
use crate::class::dispatch::Route;
use crate::class::{Class, Method};
use crate::interpreter::emitter::{Emitter, R8, R9, RDI, RDX, RSI, asm};
use crate::interpreter::interpreter;
use crate::interpreter::offsets::*;
use crate::memory::low;
use crate::quick::IpoolSource;
use crate::quick::variants::{Arity, Compared, Numeric, Operator, Storage};

pub fn generate(binding: &Binding) -> Stub {
    let mut kind = StubKind::Direct;
    let code = interpreter().stub(|stub| match binding.target {
        Target::Operation(of, operation) if needs_no_frame(of, operation) => {
            kind = StubKind::Primitive;
            stub.operation(of, operation);
        }
        Target::Operation(..) => stub.jump_to_method(binding.method),
        Target::Static { owner } => {
            if let Some(ipool) = owner.ipool() {
                asm!(stub; mov DWORD [thread + THREAD_PASSED], low::address(ipool) as i32);
            }
            stub.jump_to_method(binding.method);
        }
        Target::Instance { route, checked } => kind = stub.instance_routine(binding, route, checked),
    });
    Stub { kind, code }
}

fn needs_no_frame(of: Option<Primitive>, operation: Operation) -> bool {
    match operation {
        Operation::Builtin(Builtin::Box) => of.is_none(),
        Operation::Named(PrimitiveMethod::ToString) => false,
        Operation::Named(PrimitiveMethod::Remainder) => of.is_some_and(Primitive::is_integral),
        _ => true,
    }
}

impl Emitter<'_> {
    fn general_path(&self) -> usize {
        self.routines.where_resolver.target()
    }

    fn jump_to_method(&mut self, method: &Method) {
        asm!(self; mov edi, low::address(method) as i32);
        self.enter(method);
    }

    /// Enters the method in `rdi`, which has the same arity as `routine`. The stub has its own copy of the usual
    /// prologue, so that a where call takes no more jumps than a virtual call does.
    fn enter(&mut self, routine: &Method) {
        let arity = Arity::of(routine.arity());
        asm!(self; cmp QWORD [rdi], interpreter().prologue(arity, IpoolSource::None).0 as i32; jne >other_entry);
        self.prologue(arity, IpoolSource::None);
        asm!(self; other_entry:; jmp QWORD [rdi]);
    }

    fn instance_routine(&mut self, binding: &Binding, route: Route, checked: Option<&'static Class>) -> StubKind {
        asm!(self; test rsi, rsi; jz extern self.general_path());
        if let Some(interface) = checked {
            asm!(self; mov eax, [rsi]; mov edi, low::address(interface) as i32);
            self.probe_answers();
            asm!(self; test edi, edi; jnz >implements; jmp extern self.general_path());
            self.probe_further();
            asm!(self; jmp extern self.general_path(); implements:);
        }
        let profiles = self.profiles && !matches!(route, Route::Direct(_));
        if !matches!(route, Route::Direct(_)) {
            asm!(self; mov eax, [rsi]);
        }
        if profiles {
            asm!(self; mov edi, low::address(&binding.receivers) as i32; cmp eax, [rdi]; jne >other_class; noted:);
        }
        let kind = match route {
            Route::Direct(method) => {
                self.jump_to_method(method);
                StubKind::Direct
            }
            Route::Table(index) => {
                asm!(self; mov eax, [BYTE rax + CLASS_METHOD_TABLE as i8]; mov edi, [rax + 4 * index as i32]);
                self.enter(binding.method);
                StubKind::MethodTable
            }
            Route::Selector(selector) => {
                asm!(self; mov edi, low::address(selector) as i32);
                self.probe_answers();
                self.enter(binding.method);
                self.probe_further();
                asm!(self; jmp extern self.general_path());
                StubKind::InterfaceTable
            }
        };
        if profiles {
            self.note_receiver_class(RDI, 0);
        }
        kind
    }

    fn operation(&mut self, of: Option<Primitive>, operation: Operation) {
        // A reference is compared as a `long` is.
        let storage = of.map_or(Storage::Long, Storage::from);
        match (operation, of) {
            (Operation::Builtin(Builtin::IsNull), None) => asm!(self; xor eax, eax; test rsi, rsi; setz al),
            (Operation::Builtin(Builtin::IsNull), Some(_)) => asm!(self; xor eax, eax),
            (Operation::Builtin(Builtin::Unbox), Some(_)) => {
                asm!(self; test rsi, rsi; jz extern self.general_path());
                self.read(storage, RSI, BOX_VALUE);
            }
            (Operation::Builtin(Builtin::Box | Builtin::Unbox), _) => asm!(self; mov rax, rsi),
            (Operation::Builtin(Builtin::Same), Some(Primitive::Float | Primitive::Double)) => {
                self.compare_float_arguments(storage, false);
                asm!(self; sete al; setnp cl; and al, cl);
            }
            (Operation::Builtin(Builtin::Same), _) => self.integral_method(storage, PrimitiveMethod::Equals),
            (Operation::Named(method), Some(Primitive::Float | Primitive::Double)) => {
                self.float_method(storage, method)
            }
            (Operation::Named(method), _) => self.integral_method(storage, method),
        }
        asm!(self; ret);
    }

    /// Compares the two arguments, and clears `eax` for a `setcc`.
    fn compare_arguments(&mut self, of: Storage) {
        asm!(self; xor eax, eax);
        if of == Storage::Long { asm!(self; cmp rsi, rdx) } else { asm!(self; cmp esi, edx) }
    }

    fn integral_method(&mut self, storage: Storage, method: PrimitiveMethod) {
        use PrimitiveMethod::*;
        let of = if storage == Storage::Long { Numeric::Long } else { Numeric::Int };
        if matches!(method, Equals | Lt | Le | Gt | Ge | Min | Max) || (method == CompareTo && !storage.is_narrow()) {
            self.compare_arguments(storage);
        } else {
            asm!(self; mov rax, rsi);
        }
        match method {
            Equals => asm!(self; sete al),
            Lt => asm!(self; setl al),
            Le => asm!(self; setle al),
            Gt => asm!(self; setg al),
            Ge => asm!(self; setge al),
            Min => asm!(self; mov rax, rsi; cmovg rax, rdx),
            Max => asm!(self; mov rax, rsi; cmovl rax, rdx),
            // The narrow wrappers answer with the difference.
            CompareTo if storage.is_narrow() => asm!(self; sub eax, edx),
            CompareTo => self.sign_of_flags(),
            HashCode if storage == Storage::Boolean => asm!(self; imul eax, eax, 1231 - 1237; add eax, 1237),
            HashCode if storage == Storage::Long => asm!(self; shr rax, 32; xor eax, esi),
            HashCode | IntValue => {}
            LongValue => self.conversion(of, Storage::Long),
            DoubleValue => self.conversion(of, Storage::Double),
            _ => {
                self.integral_arithmetic(of, method);
                self.narrow(storage);
            }
        }
    }

    /// An operation whose result has the receiver's type. The receiver is in `rax`.
    fn integral_arithmetic(&mut self, of: Numeric, method: PrimitiveMethod) {
        match (method, operator_of(method)) {
            (_, Some(operator)) if operator.divides() => {
                asm!(self; mov rcx, rdx);
                self.checked_division(operator, of, self.general_path());
            }
            (_, Some(operator)) => {
                asm!(self; mov rcx, rdx);
                self.integral_operation(operator, of);
            }
            (PrimitiveMethod::Negate, _) => self.negation(of),
            (PrimitiveMethod::Abs, _) if of == Numeric::Long => asm!(self; neg rax; cmovs rax, rsi),
            (PrimitiveMethod::Abs, _) => asm!(self; neg eax; cmovs eax, esi),
            (PrimitiveMethod::Not, _) => asm!(self; not rax),
            // `valueOf` only narrows.
            _ => {}
        }
    }

    /// As [`Emitter::compare_arguments`]. "Above" then means greater, or with `mirrored` less, and never a NaN.
    fn compare_float_arguments(&mut self, of: Storage, mirrored: bool) {
        use Compared::*;
        asm!(self; movq xmm0, rsi; movq xmm1, rdx; xor eax, eax);
        let choices = if of == Storage::Float { [FloatNanLow, FloatNanHigh] } else { [DoubleNanLow, DoubleNanHigh] };
        self.compare_floats(choices[usize::from(mirrored)]);
    }

    fn float_method(&mut self, storage: Storage, method: PrimitiveMethod) {
        use PrimitiveMethod::*;
        let of = if storage == Storage::Float { Numeric::Float } else { Numeric::Double };
        match method {
            Lt | Gt | Le | Ge => {
                self.compare_float_arguments(storage, matches!(method, Lt | Le));
                if matches!(method, Lt | Gt) { asm!(self; seta al) } else { asm!(self; setae al) }
            }
            Equals | CompareTo | HashCode | Min | Max => self.float_method_by_bits(of, method),
            Add | Subtract | Multiply | Divide => {
                asm!(self; movq xmm0, rsi; movq xmm1, rdx);
                self.float_operation(operator_of(method).expect("arithmetic"), of);
                asm!(self; movq rax, xmm0);
            }
            _ => {
                asm!(self; mov rax, rsi);
                match method {
                    Negate => self.negation(of),
                    Abs if of == Numeric::Float => asm!(self; btr eax, 31),
                    Abs => asm!(self; btr rax, 63),
                    IntValue => self.conversion(of, Storage::Int),
                    LongValue => self.conversion(of, Storage::Long),
                    DoubleValue => self.conversion(of, Storage::Double),
                    _ => self.conversion(Numeric::Long, storage),
                }
            }
        }
    }

    /// The wrappers order floats by their bits, with all NaNs alike and above infinity, and -0 below +0.
    fn float_method_by_bits(&mut self, of: Numeric, method: PrimitiveMethod) {
        let nan = if of == Numeric::Float { i64::from(f32::NAN.to_bits()) } else { f64::NAN.to_bits() as i64 };
        asm!(self; mov r10, QWORD nan);
        for (argument, key) in [(RSI, R8), (RDX, R9)].into_iter().take(1 + method.arguments().len()) {
            asm!(self; movq xmm0, Rq(argument));
            if of == Numeric::Float {
                asm!(self; movsxd Rq(argument), Rd(argument); ucomiss xmm0, xmm0);
            } else {
                asm!(self; ucomisd xmm0, xmm0);
            }
            // Flipping the magnitude of a negative number gives a key that sorts as a signed integer.
            asm!(self; cmovp Rq(argument), r10; mov Rq(key), Rq(argument); sar Rq(key), 63; shr Rq(key), 1; xor Rq(key), Rq(argument));
        }
        match method {
            PrimitiveMethod::HashCode if of == Numeric::Float => asm!(self; mov eax, esi),
            PrimitiveMethod::HashCode => asm!(self; mov rax, rsi; shr rax, 32; xor eax, esi),
            PrimitiveMethod::Equals => asm!(self; xor eax, eax; cmp rsi, rdx; sete al),
            PrimitiveMethod::CompareTo => {
                asm!(self; cmp r8, r9);
                self.sign_of_flags();
            }
            PrimitiveMethod::Max => asm!(self; mov rax, rsi; cmp r8, r9; cmovl rax, rdx),
            _ => {
                asm!(self; mov rax, rsi; cmp r8, r9; cmovg rax, rdx; cmp rsi, r10; cmove rax, r10; cmp rdx, r10; cmove rax, r10)
            }
        }
    }
}

fn operator_of(method: PrimitiveMethod) -> Option<Operator> {
    Some(match method {
        PrimitiveMethod::Add => Operator::Add,
        PrimitiveMethod::Subtract => Operator::Subtract,
        PrimitiveMethod::Multiply => Operator::Multiply,
        PrimitiveMethod::Divide => Operator::Divide,
        PrimitiveMethod::Remainder => Operator::Remainder,
        PrimitiveMethod::And => Operator::And,
        PrimitiveMethod::Or => Operator::Or,
        PrimitiveMethod::Xor => Operator::Xor,
        PrimitiveMethod::ShiftLeft => Operator::ShiftLeft,
        PrimitiveMethod::ShiftRight => Operator::ShiftRight,
        _ => return None,
    })
}

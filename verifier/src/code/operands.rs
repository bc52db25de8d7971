//! The static constraints (JVMS 4.9.1): what each instruction's operands must be, whether or not it can be reached.

use wherevm_classfile::hash::HashSet;
use wherevm_classfile::{Constant, Decoded, Instruction, MemberKind, PoolIndex};

use super::constants::MemberSite;
use super::{MethodVerifier, Slot};
use crate::error::require;
use crate::rules::{self, Hierarchy};
use crate::types::TypeKind;
use crate::uses::{Actuals, Uses};
use crate::{Result, Type};

impl<'w> MethodVerifier<'_, 'w> {
    pub(super) fn check_operands(&self) -> Result<()> {
        for decoded in &self.instructions {
            self.stand_at(decoded);
            self.check_operand(decoded)?;
        }
        Ok(())
    }

    #[inline]
    fn check_operand(&self, decoded: &Decoded<'_>) -> Result<()> {
        use Instruction::*;
        let class = self.world.file();
        match decoded.instruction {
            Load(kind, local) | Store(kind, local) => self.check_local(local, kind.slots()),
            Increment { local, .. } => self.check_local(local, 1),
            Ret(local) => self.check_subroutines_allowed().and_then(|()| self.check_local(local, 1)),
            Jsr(target) => self.check_subroutines_allowed().and_then(|()| self.check_target(target)),
            IfZero(_, target)
            | IfInts(_, target)
            | IfSame(target)
            | IfNotSame(target)
            | IfNull(target)
            | IfNonNull(target)
            | Goto(target) => self.check_target(target),
            Switch(_) => self.check_switch(decoded),
            LoadConstant(index) | LoadWideConstant(index) => {
                let is_wide = matches!(decoded.instruction, LoadWideConstant(_));
                require!(self.class.loadable(index)?.is_wide() == is_wide, "constant {index} has the wrong size");
                Ok(())
            }
            GetField(index) | PutField(index) => self.check_field(self.class.member(index)?, false),
            GetStatic(index) | PutStatic(index) => self.check_field(self.class.member(index)?, true),
            InvokeVirtual(index)
            | InvokeSpecial(index)
            | InvokeStatic(index)
            | InvokeInterface { method: index, .. } => {
                self.check_invoke(decoded.instruction, self.class.member(index)?)
            }
            InvokeDynamic(index) => {
                require!(
                    matches!(class.pool.get(index), Constant::InvokeDynamic { .. }),
                    "constant {index} is no call site"
                );
                require!(!class.pool.dynamic(index)?.1.starts_with('<'), "a call site cannot have a special name");
                Ok(())
            }
            InvokeWhere(index) | InvokeStaticWhere(index) => self.check_where_call(index),
            New(index) => self.check_new(self.class.class_constant(index)?),
            NewArray(index) => {
                require!(self.class.class_constant(index)?.element().1 < 255, "an array has at most 255 dimensions");
                Ok(())
            }
            NewMultiArray { class, dimensions } => {
                let array = self.class.class_constant(class)?;
                let fits = (1..=array.element().1).contains(&dimensions.into());
                require!(fits, "cannot make {dimensions} dimensions of {}", self.world.spell(array));
                Ok(())
            }
            CheckCast(index) | InstanceOf(index) => self.class.class_constant(index).map(drop),
            _ => Ok(()),
        }
    }

    fn check_local(&self, local: u16, slots: usize) -> Result<()> {
        let max_locals = self.code.max_locals;
        require!(usize::from(local) + slots <= max_locals.into(), "local {local} is beyond max_locals, {max_locals}");
        Ok(())
    }

    fn check_target(&self, target: u32) -> Result<()> {
        require!(self.position(target).is_some(), "the branch target {target} is inside an instruction");
        Ok(())
    }

    fn check_subroutines_allowed(&self) -> Result<()> {
        require!(self.world.file().version.major <= 50, "jsr and ret are illegal after class file version 50");
        Ok(())
    }

    fn check_switch(&self, decoded: &Decoded<'_>) -> Result<()> {
        let after_opcode = decoded.offset as usize + 1;
        let padding = &self.code.bytecode[after_opcode..after_opcode.next_multiple_of(4)];
        let is_padded = self.world.file().version.major > 50 || padding.iter().all(|&byte| byte == 0);
        require!(is_padded, "the padding of a switch must be zero before class file version 51");
        decoded.instruction.targets().try_for_each(|target| self.check_target(target))
    }

    /// The large forms are for the four instructions that pass an instantiation, and these must use them for one.
    fn check_form(&self, site: &MemberSite<'w>, takes_large: bool) -> Result<()> {
        let is_large = site.reference.kind.is_large();
        require!(takes_large || !is_large, "this instruction does not take a large reference");
        let needs_large = takes_large && !site.class.actuals().is_empty();
        require!(is_large || !needs_large, "a reference to {} must be large here", self.world.spell(site.class));
        Ok(())
    }

    fn check_field(&self, site: &MemberSite<'w>, is_static: bool) -> Result<()> {
        require!(site.reference.kind.is_field(), "expected a field, found the method {}", site.reference.name);
        require!(is_static || site.class.definition().is_some(), "{} has no fields", self.world.spell(site.class));
        self.check_form(site, is_static)
    }

    fn check_invoke(&self, instruction: Instruction<'_>, site: &MemberSite<'w>) -> Result<()> {
        let (class, kind, name) = (self.world.file(), site.reference.kind, site.reference.name);
        let is_special = matches!(instruction, Instruction::InvokeSpecial(_));
        let takes_large = is_special || matches!(instruction, Instruction::InvokeStatic(_));
        require!(!kind.is_field(), "expected a method, found the field {name}");
        self.check_form(site, takes_large)?;
        let is_interface_call = matches!(instruction, Instruction::InvokeInterface { .. });
        let takes_either = takes_large && class.version.major >= 52;
        let suits = takes_either || is_interface_call == (kind == MemberKind::InterfaceMethod);
        require!(suits, "the reference to {name} is of the wrong kind for this instruction");
        require!(is_special || name != "<init>", "only invokespecial calls a constructor");
        require!(name != "<init>" || site.method_actuals.is_empty(), "a constructor takes no actuals");
        if let Instruction::InvokeInterface { count, .. } = instruction {
            let slots = 1 + site.operation.arguments.iter().map(|slot| 1 + usize::from(slot.is_wide())).sum::<usize>();
            let is_right = if class.is_extended() { count != 0 } else { usize::from(count) == slots };
            require!(is_right, "the count is {count}, but the receiver and arguments take {slots} slots");
        }
        if is_special && name != "<init>" { self.check_special_class(site) } else { Ok(()) }
    }

    /// `invokespecial` calls a method of this class, of a superclass or of a direct superinterface.
    fn check_special_class(&self, site: &MemberSite<'w>) -> Result<()> {
        let (world, class) = (self.world, self.world.file());
        let mut direct = class.super_class.iter().chain(&class.interfaces);
        world.charge(class.interfaces.len())?;
        if site.class.definition() == Some(world.this())
            || direct.any(|&index| self.class.class_constant(index) == Ok(site.class))
        {
            return Ok(());
        }
        let is_legal = match site.reference.kind {
            MemberKind::InterfaceMethod => false,
            MemberKind::LargeMethod => self.class.superclasses()?.contains(&site.class),
            _ => world.is_assignable(self.this_type, site.class)?,
        };
        require!(is_legal, "{} is neither a superclass nor a direct superinterface", world.spell(site.class));
        Ok(())
    }

    fn check_where_call(&self, index: PoolIndex) -> Result<()> {
        let world = self.world;
        let written = world.file().pool.where_ref(index)?;
        world.charge(8 * written.descriptor.len())?;
        let clause = world.resolve_clause(written, world.this(), world.parameters())?;
        self.check_scope(clause.subject)?;
        let is_declared =
            written.is_default() || written.is_box() || world.has_clause(|declared| *declared == clause)?;
        require!(is_declared, "no where clause `{}` is in scope", rules::spell_clause(world, &clause));
        Ok(())
    }

    fn check_new(&self, class: Type<'w>) -> Result<()> {
        let world = self.world;
        if let TypeKind::Parameter(_) = class.kind() {
            let is_constructible = world.has_clause(|clause| clause.subject == class && clause.name == "<init>")?;
            require!(is_constructible, "no where clause gives {} a constructor", world.spell(class));
        } else {
            require!(class.definition().is_some(), "new cannot make the array {}", world.spell(class));
        }
        Ok(())
    }

    fn check_scope(&self, ty: Type<'w>) -> Result<()> {
        let is_in_scope = ty.scope() <= self.world.scope_size();
        require!(is_in_scope, "{} mentions a parameter that is not in scope", self.world.spell(ty));
        Ok(())
    }

    /// Checks the scope and the actuals of every type and method that the code of an extended method names.
    pub(super) fn check_uses(&self, actuals: Actuals) -> Result<()> {
        let (mut uses, mut seen) = (Uses::new(self.world, actuals), HashSet::default());
        self.place.set(None);
        for caught in self.code.handlers.iter().filter_map(|handler| handler.catch_type) {
            self.check_use(caught, &mut uses)?;
        }
        for decoded in &self.instructions {
            if let Some(index) = decoded.instruction.constant().filter(|&index| seen.insert(index)) {
                self.stand_at(decoded);
                self.check_use(index, &mut uses)?;
            }
        }
        Ok(())
    }

    fn check_use(&self, index: PoolIndex, uses: &mut Uses<'_, 'w>) -> Result<()> {
        match self.world.file().pool.get(index) {
            Constant::Class(_) => {
                let class = self.class.class_constant(index)?;
                self.check_scope(class).and_then(|()| uses.check_type(class))
            }
            Constant::Member { .. } | Constant::MethodInst { .. } => {
                let site = self.class.member(index)?;
                site.method_actuals.iter().chain([&site.class]).try_for_each(|&ty| self.check_scope(ty))?;
                uses.check_type(site.class)?;
                if site.reference.kind.is_field() {
                    Ok(())
                } else {
                    uses.check_call(site.class, site.reference, site.method_actuals)
                }
            }
            _ => Ok(()),
        }
    }

    /// The class that the `new` at `offset` makes.
    pub(super) fn created_at(&self, offset: u32) -> Result<Type<'w>> {
        match self.position(offset).map(|position| self.instructions[position].instruction) {
            Some(Instruction::New(index)) => self.class.class_constant(index),
            _ => Err(crate::LinkError::verify(format_args!(
                "{} has no new",
                Slot::Uninitialized(offset).spell(self.world)
            ))),
        }
    }
}

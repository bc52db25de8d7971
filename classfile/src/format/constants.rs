//! The format of the constant pool (JVMS 4.4, and "Constants" on the format page).

use super::{Checker, check_field_name, check_method_name};
use crate::error::Result;
use crate::signature::{self, Shape};
use crate::{AccessFlags, Constant, HandleKind, MemberKind, MemberRef, PoolIndex};

/// Stands for the scope of a descriptor that is in another class's terms.
const ANY_SCOPE: usize = 255;

impl Checker<'_> {
    pub(super) fn constants(&self) -> Result<()> {
        // Any method may use a constant, so the verifier checks the scope again at each use.
        let widest_method = self.class.methods.iter().map(|method| method.parameters.count()).max();
        let scope = self.class.parameters.count() + widest_method.unwrap_or(0);
        self.pool.iter().try_for_each(|(index, constant)| {
            self.constant(index, constant, scope).map_err(|error| error.within(format_args!("constant {index}")))
        })
    }

    fn constant(&self, index: PoolIndex, constant: &Constant<'_>, scope: usize) -> Result<()> {
        self.allowed_in_version(constant)?;
        match *constant {
            Constant::Class(name) => {
                signature::check_class_name(self.pool.utf8(name)?)?;
                self.class_in_scope(index, scope).map(drop)
            }
            Constant::String(text) | Constant::Module(text) | Constant::Package(text) => self.pool.utf8(text).map(drop),
            Constant::NameAndType { .. } => self.name_and_type(index),
            Constant::Member { .. } => check_member(self.pool.member_ref(index)?),
            Constant::MethodHandle { kind, reference } => self.method_handle(kind, reference),
            Constant::MethodType(descriptor) => {
                let descriptor = self.pool.utf8(descriptor)?;
                signature::check_method_type(descriptor)?;
                check_not_extended(descriptor)
            }
            Constant::Dynamic { .. } | Constant::InvokeDynamic { .. } => {
                let (_, _, descriptor) = self.pool.dynamic(index)?;
                let is_call = matches!(constant, Constant::InvokeDynamic { .. });
                require!(descriptor.starts_with('(') == is_call, "{descriptor} is the wrong kind of descriptor");
                check_not_extended(descriptor)
            }
            Constant::WhereRef { access, .. } => {
                require!(access.without(AccessFlags::STATIC) == AccessFlags::NONE, "a WhereRef can only be static");
                self.where_clause(index, scope)
            }
            Constant::MethodInst { .. } => {
                let method = self.pool.member_ref(index)?;
                let actuals = method.method_actuals.unwrap_or_default();
                require!(!method.kind.is_field(), "a MethodInst refers to a field");
                signature::check_types(actuals)?;
                require!((1..=255).contains(&signature::types(actuals).count()), "a MethodInst has 1 to 255 actuals");
                self.in_scope(actuals, scope)
            }
            _ => Ok(()),
        }
    }

    fn allowed_in_version(&self, constant: &Constant<'_>) -> Result<()> {
        let tag = constant.tag();
        match tag {
            15 | 16 | 18 => require!(self.major >= 51, "tag {tag} needs class file version 51"),
            17 => require!(self.major >= 55, "tag {tag} needs class file version 55"),
            19 | 20 => require!(self.class.is_module(), "tag {tag} is legal only in a module's descriptor"),
            100.. => require!(self.class.is_extended(), "tag {tag} needs an extended class file"),
            _ => {}
        }
        Ok(())
    }

    fn name_and_type(&self, index: PoolIndex) -> Result<()> {
        let (name, descriptor) = self.pool.name_and_type(index)?;
        if !descriptor.starts_with('(') {
            check_field_name(name)?;
            return self.field_type(descriptor, ANY_SCOPE);
        }
        self.method_type(descriptor, ANY_SCOPE)?;
        match name {
            "<init>" | "<clinit>" => require!(signature::result(descriptor) == "V", "{name} must return void"),
            "<default>" | "<box>" if self.class.is_extended() => {}
            _ => check_method_name(name)?,
        }
        Ok(())
    }

    fn method_handle(&self, kind: HandleKind, reference: PoolIndex) -> Result<()> {
        let member = self.pool.member_ref(reference)?;
        let suits_kind = match kind {
            HandleKind::GetField | HandleKind::GetStatic | HandleKind::PutField | HandleKind::PutStatic => {
                member.kind == MemberKind::Field
            }
            HandleKind::InvokeVirtual | HandleKind::NewInvokeSpecial => member.kind == MemberKind::Method,
            HandleKind::InvokeStatic | HandleKind::InvokeSpecial => {
                member.kind == MemberKind::Method || (member.kind == MemberKind::InterfaceMethod && self.major >= 52)
            }
            HandleKind::InvokeInterface => member.kind == MemberKind::InterfaceMethod,
        };
        require!(suits_kind && member.method_actuals.is_none(), "a {kind:?} handle cannot refer to {reference}");
        let suits_name = member.kind.is_field() || (member.name == "<init>") == (kind == HandleKind::NewInvokeSpecial);
        require!(suits_name, "a {kind:?} handle cannot refer to {}", member.name);
        if !signature::is_plain_name(member.class) {
            check_not_extended(member.class)?;
        }
        check_not_extended(member.descriptor)
    }

    /// Checks a `WhereRef` for use where `scope` parameters are in scope.
    pub(super) fn where_clause(&self, index: PoolIndex, scope: usize) -> Result<()> {
        let clause = self.pool.where_ref(index)?;
        require!(usize::from(clause.parameter) < scope, "parameter #{} is out of scope", clause.parameter);
        self.method_type(clause.descriptor, scope)?;
        let slots = signature::argument_slots(clause.descriptor) + usize::from(!clause.is_static);
        require!(slots <= super::MAX_ARGUMENT_SLOTS, "the arguments of {} take too many slots", clause.name);
        if clause.name == "<init>" {
            require!(!clause.is_static, "a constructor clause is not static");
        } else if !clause.is_default() && !clause.is_box() {
            check_method_name(clause.name)?;
        }
        Ok(())
    }
}

fn check_not_extended(signature: &str) -> Result<()> {
    require!(!signature::is_extended(signature), "a dynamic constant cannot mention {signature}");
    Ok(())
}

fn check_member(member: MemberRef<'_>) -> Result<()> {
    let MemberRef { kind, class, name, descriptor, .. } = member;
    require!(descriptor.starts_with('(') != kind.is_field(), "{descriptor} is the wrong kind of descriptor");
    require!(kind.is_field() || !name.starts_with('<') || name == "<init>", "a reference cannot name {name}");
    let is_parameter = class.starts_with('#') && matches!(Shape::of_class_name(class), Some(Shape::Parameter(_)));
    require!(!is_parameter, "the class of a member reference is the parameter {class}");
    Ok(())
}

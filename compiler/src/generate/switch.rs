//! Switch statements and expressions.

use std::collections::BTreeMap;

use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{AccessFlags, Attributes, Opcode, text};

use super::body::{Body, Header};
use super::bytecode::{Slot, Target};
use super::output::{Output, Owner};
use super::unwinding::Enclosing;
use super::{Generated, Generics, Nest};
use crate::model::{Class, Field, Type};
use crate::typed::{CaseLabel, ClassBody, Stmt, StmtKind, Switch};
use crate::walk::Visitor;

/// The constants of other nests' enums that switches name. Such an enum may be reordered without recompiling its users,
/// so a synthetic class maps its ordinals, at run time, to positions in these lists counted from 1.
#[derive(Default)]
pub struct SwitchMaps<'a>(Vec<(&'a Class<'a>, Vec<&'a Field<'a>>)>);

impl<'a> SwitchMaps<'a> {
    fn key(&mut self, constant: &'a Field<'a>) -> i32 {
        let map = self.0.iter().position(|&(class, _)| class == constant.owner).unwrap_or_else(|| {
            self.0.push((constant.owner, Vec::new()));
            self.0.len() - 1
        });
        let constants = &mut self.0[map].1;
        if !constants.contains(&constant) {
            constants.push(constant);
        }
        position(constants, constant) + 1
    }
}

fn position<'a>(constants: &[&'a Field<'a>], constant: &'a Field<'a>) -> i32 {
    constants.iter().take_while(|&&other| other != constant).count() as i32
}

fn map_field(class: &Class<'_>) -> String {
    format!("$SwitchMap${}", class.binary_name.replace('/', "$"))
}

impl<'a> Nest<'a> {
    fn switch_map_name(&self) -> String {
        format!("{}$$SwitchMaps", self.host.binary_name)
    }

    pub(super) fn switch_map_class(&self) -> Option<Generated> {
        let maps = Some(self.switch_maps.take().0).filter(|maps| !maps.is_empty())?;
        let (program, name, table) = (self.program, self.switch_map_name(), self.program.array_of(self.program.int()));
        let mut out = Output::new(name.clone(), self.host, self.host.span().unwrap_or_default());
        let access = AccessFlags::STATIC | AccessFlags::FINAL | AccessFlags::SYNTHETIC;
        maps.iter().for_each(|(class, _)| out.add_field(access, &map_field(class), table, Attributes::default()));
        let header = Header::new(&out, AccessFlags::STATIC, "<clinit>", &[], program.void);
        self.method(&mut out, header, |body, _| {
            let map = body.temporary(Kind::Reference);
            for (class, constants) in &maps {
                let ty = class.bare_type();
                body.invoke(Opcode::Invokestatic, Owner::Type(ty), "values", &[], program.array_of(ty));
                body.code.compute(Opcode::Arraylength, 1, Kind::Int);
                body.new_array(table, 1);
                body.code.dup();
                body.code.store(map);
                body.field(Opcode::Putstatic, Owner::Synthetic(&name, &[]), &map_field(class), table);
                (1..).zip(constants).for_each(|(key, constant)| body.map_constant(map, constant, key));
            }
        });
        out.finish(
            AccessFlags::SUPER | AccessFlags::FINAL | AccessFlags::SYNTHETIC,
            &Generics::default(),
            &[program.object()],
        )
    }
}

/// Finds a statement with handlers, which lose whatever is on the stack.
struct HandlerSearch(bool);

impl<'a> Visitor<'a> for HandlerSearch {
    fn class(&mut self, _: &'a ClassBody<'a>) {}

    fn stmt(&mut self, stmt: &'a Stmt<'a>) {
        self.0 |= matches!(stmt.kind, StmtKind::Try(_) | StmtKind::Synchronized { .. });
        self.walk_stmt(stmt);
    }
}

impl<'a> Body<'a, '_> {
    /// Enters a constant in a map, unless the enum has lost it.
    fn map_constant(&mut self, map: Slot, constant: &'a Field<'a>, key: i32) {
        let (ty, start, end) = (constant.owner.bare_type(), self.code.offset(), self.code.target());
        self.code.load(map);
        self.field(Opcode::Getstatic, Owner::Type(ty), constant.name.as_str(), ty);
        self.ordinal(constant.owner);
        self.int(key);
        self.code.consume(Opcode::Iastore, 3);
        let (range, error) = ((start, self.code.offset()), self.out.pool.class("java/lang/NoSuchFieldError"));
        self.code.goto(end);
        self.code.handle(&[range], Some(error));
        self.code.pop();
        self.code.place(end);
    }

    fn ordinal(&mut self, class: &'a Class<'a>) {
        self.invoke(Opcode::Invokevirtual, Owner::Type(class.bare_type()), "ordinal", &[], self.program.int());
    }

    pub fn switch_statement(&mut self, switch: &'a Switch<'a>) {
        let end = self.code.target();
        self.scoped(|body| body.jump_scope(switch.label, end, None, |body| body.cases(switch, end, end)));
        self.code.place(end);
    }

    /// Pushes the value; or, given a sense and a target, does as [`Body::jump_if`] does.
    pub fn switch_expression(&mut self, switch: &'a Switch<'a>, ty: Type<'a>, jump: Option<(bool, Target)>) {
        self.scoped(|body| {
            let mut search = HandlerSearch(false);
            if !body.code.stack().is_empty() {
                search.walk_switch(switch);
            }
            let spilled: Vec<_> = (0..body.code.stack().len()).filter(|_| search.0).map(|_| body.save()).collect();
            let restore = |body: &mut Self| spilled.iter().rev().for_each(|&slot| body.code.load(slot));
            let (end, unmatched, when_false) =
                (body.code.target(), body.code.target(), jump.map(|_| body.code.target()));
            body.enclosing.push(Enclosing::Value { label: switch.label, ty, end, when_false });
            body.cases(switch, unmatched, end);
            body.enclosing.pop();
            body.code.place(unmatched);
            if body.code.is_alive() {
                body.new_library_object("java/lang/IncompatibleClassChangeError");
                body.code.consume(Opcode::Athrow, 1);
            }
            if let Some(((sense, target), when_false)) = jump.zip(when_false) {
                let (jumps, falls) = if sense { (end, when_false) } else { (when_false, end) };
                body.code.place(jumps);
                restore(body);
                body.code.goto(target);
                body.code.place(falls);
                return restore(body);
            }
            body.code.place(end);
            let value = (!spilled.is_empty()).then(|| body.save());
            restore(body);
            value.into_iter().for_each(|slot| body.code.load(slot));
        });
    }

    fn cases(&mut self, switch: &'a Switch<'a>, unmatched: Target, end: Target) {
        let targets: Vec<_> = switch.cases.iter().map(|_| self.code.target()).collect();
        let labels = || {
            switch
                .cases
                .iter()
                .zip(&targets)
                .flat_map(|(case, &target)| case.labels.iter().map(move |&label| (label, target)))
        };
        let default = labels().find(|&(label, _)| label == CaseLabel::Default).map_or(unmatched, |(_, target)| target);
        self.value(switch.selector);
        let mut keys = Vec::new();
        let mut strings = BTreeMap::<i32, Vec<_>>::new();
        let selected = self.program.erasure(switch.selector.ty).class();
        let is_mapped = selected.is_some_and(|class| class.outermost() != self.nest.host);
        for (label, target) in labels() {
            match label {
                CaseLabel::Int(key) => keys.push((key, target)),
                CaseLabel::Enum(constant) if is_mapped => {
                    keys.push((self.nest.switch_maps.borrow_mut().key(constant), target))
                }
                CaseLabel::Enum(constant) => keys.push((position(constant.owner.fields(), constant), target)),
                CaseLabel::String(text) => strings.entry(hash_code(text)).or_default().push((text, target)),
                CaseLabel::Default => {}
            }
        }
        match selected {
            Some(class) if class.is_enum() => self.enum_key(class, is_mapped && !keys.is_empty()),
            Some(_) => self.scoped(|body| body.select_string(&strings, default)),
            None => {}
        }
        self.code.switch(keys, default);
        for (index, (case, target)) in switch.cases.iter().zip(targets).enumerate() {
            self.code.place(target);
            self.statements(case.body);
            if case.is_rule && index + 1 < switch.cases.len() {
                self.code.goto(end);
            }
        }
    }

    fn enum_key(&mut self, class: &'a Class<'a>, is_mapped: bool) {
        self.ordinal(class);
        if is_mapped {
            let ordinal = self.save();
            let (maps, int) = (self.nest.switch_map_name(), self.program.int());
            self.field(Opcode::Getstatic, Owner::Synthetic(&maps, &[]), &map_field(class), self.program.array_of(int));
            self.code.load(ordinal);
            self.load_element(int);
        }
    }

    /// Switches on the hash code of the string on the stack, and then compares it with the labels that have that code.
    fn select_string(&mut self, labels: &BTreeMap<i32, Vec<(&str, Target)>>, default: Target) {
        let selector = self.save();
        self.code.load(selector);
        self.call_library(Opcode::Invokevirtual, "java/lang/String", "hashCode", "()I");
        let buckets: Vec<_> = labels.keys().map(|&hash| (hash, self.code.target())).collect();
        self.code.switch(buckets.clone(), default);
        for ((_, bucket), labels) in buckets.into_iter().zip(labels.values()) {
            self.code.place(bucket);
            for &(text, target) in labels {
                self.code.load(selector);
                self.string(text);
                self.call_library(Opcode::Invokevirtual, "java/lang/String", "equals", "(Ljava/lang/Object;)Z");
                self.code.branch(Opcode::Ifne, target);
            }
            self.code.goto(default);
        }
    }
}

fn hash_code(string: &str) -> i32 {
    text::to_utf16(string).fold(0, |hash: i32, unit| hash.wrapping_mul(31).wrapping_add(unit.into()))
}

//! Generating statements and expressions. Every value that a statement computes goes into the program's log.

use wherevm_classfile::Primitive;

use super::declarations::Generator;
use super::model::{BOOLEAN, INT, Need, Parameter, Type, bind, bracketed, listed};

impl Generator<'_> {
    /// An expression whose static type is exactly `ty`. It calls no generated method.
    pub fn expression(&mut self, ty: &Type) -> String {
        let local =
            self.choices.pick(self.locals.iter().filter(|(_, declared)| declared == ty)).map(|(name, _)| name.clone());
        if let Some(name) = local.filter(|_| !self.choices.one_in(4)) {
            return name;
        }
        let number = self.choices.below(256) as i64 - 100;
        match ty {
            Type::Primitive(Primitive::Boolean) => (number % 2 == 0).to_string(),
            Type::Primitive(Primitive::Float | Primitive::Double) => format!("(({ty}) ({number} / 8.0))"),
            Type::Primitive(_) => format!("(({ty}) ({}L))", number * 0x1_0101_0101),
            Type::Object => format!("((Object) \"o{number}\")"),
            Type::String => format!("\"s{number}\""),
            Type::BigInteger => format!("BigInteger.valueOf({number})"),
            Type::Num if self.choices.one_in(3) => format!("((Num) new Sub({number}))"),
            Type::Num | Type::Sub => format!("new {ty}({number})"),
            Type::Parameter(_) if ty.meets(Need::Construct, &self.scope) => format!("new {ty}({number})"),
            Type::Parameter(_) if ty.meets(Need::ValueOf, &self.scope) => format!("{ty}.valueOf({number})"),
            Type::Parameter(_) => format!("{ty}.default"),
            Type::Array(component) => {
                format!("new {ty} {{ {} }}", listed([(); 2].map(|()| self.expression(component))))
            }
            Type::Source(actual) if self.choices.one_in(3) => format!("(({ty}) () -> {})", self.expression(actual)),
            Type::Source(actual) | Type::Sink(actual) => {
                format!("(({ty}) new Box[{actual}]({}))", self.expression(actual))
            }
            Type::Class(..) => format!("new {ty}()"),
        }
    }

    pub fn declare(&mut self, ty: Type, value: String) {
        let name = format!("v{}", self.fresh_number());
        self.line(format!("{ty} {name} = {value}; Log.put({name});"));
        self.locals.push((name, ty));
    }

    pub fn declare_any(&mut self, ty: Type) {
        let value = self.expression(&ty);
        self.declare(ty, value);
    }

    /// One statement, with blocks nested at most `depth` deep.
    pub fn statement(&mut self, depth: usize) {
        let written = match self.choices.below(16) {
            0 => None,
            1..=4 => self.call(),
            5 | 6 => self.access_field(),
            7..=9 => self.use_clause(),
            10 | 11 => self.use_container(),
            12 => self.merge(),
            13 => self.widen(),
            14 => self.test(),
            _ => depth.checked_sub(1).map(|depth| self.block(depth)),
        };
        if written.is_none() {
            let ty = self.any_type(2);
            self.declare_any(ty);
        }
    }

    fn local_where(&mut self, suits: impl Fn(&Type) -> bool) -> Option<(String, Type)> {
        self.choices.pick(self.locals.iter().filter(|(_, ty)| suits(ty))).cloned()
    }

    fn block(&mut self, depth: usize) {
        let (outer, name) = (self.locals.len(), format!("i{}", self.fresh_number()));
        let (opening, closing) = match self.choices.below(3) {
            0 => ("if (Log.flip()) {".to_owned(), "}".to_owned()),
            1 => (format!("for (int {name} = 0; {name} < 2; {name}++) {{"), "}".to_owned()),
            _ => ("try {".to_owned(), format!("}} catch (NullPointerException {name}) {{ Log.put(0); }}")),
        };
        self.line(opening);
        for _ in 0..1 + self.choices.below(3) {
            self.statement(depth);
        }
        self.line(closing);
        self.locals.truncate(outer);
    }

    fn call(&mut self) -> Option<()> {
        let (receiver, ty) = self.local_where(|ty| matches!(ty, Type::Class(..)))?;
        let members = self.ancestry(&ty).into_iter().flat_map(|(_, class, substitution)| {
            class.methods.into_iter().map(move |method| (method, substitution.clone()))
        });
        let available = members.filter(|(method, substitution)| {
            let is_met =
                |condition: &Parameter| condition.ty().substitute(substitution).meets(condition.needs[0], &self.scope);
            method.number < self.callable && method.condition.as_ref().is_none_or(is_met)
        });
        let (method, mut substitution) = self.choices.pick(available.collect::<Vec<_>>())?;
        let actuals = self.actuals(&method.parameters, 1);
        substitution.extend(bind(&method.parameters, &actuals));
        let arguments = listed(method.arguments.iter().map(|ty| self.expression(&ty.substitute(&substitution))));
        let can_infer = method.parameters.iter().all(|parameter| method.arguments.contains(&parameter.ty()));
        let actuals = if can_infer && self.choices.one_in(2) { String::new() } else { bracketed(actuals) };
        let target = if method.is_static { ty.to_string() } else { receiver };
        self.declare(
            method.result.substitute(&substitution),
            format!("{target}.{actuals}m{}({arguments})", method.number),
        );
        Some(())
    }

    fn access_field(&mut self) -> Option<()> {
        let (object, ty) = self.local_where(|ty| matches!(ty, Type::Class(..)))?;
        let (_, class, substitution) = self.choices.pick(self.ancestry(&ty))?;
        let field = self.choices.pick(class.fields)?;
        let place = format!("{}.{}", if field.is_static { ty.to_string() } else { object }, field.name);
        self.read_or_write(field.ty.substitute(&substitution), place);
        Some(())
    }

    fn read_or_write(&mut self, ty: Type, place: String) {
        let value = if self.choices.one_in(2) { format!("{place} = {}", self.expression(&ty)) } else { place };
        self.declare(ty, value);
    }

    fn use_clause(&mut self) -> Option<()> {
        let needs = self.scope.iter().flat_map(|parameter| parameter.needs.iter().map(|&need| (parameter.ty(), need)));
        let (ty, need) = self.choices.pick(needs)?;
        let [first, second] = [(); 2].map(|()| self.expression(&ty));
        let (result, value) = match need {
            Need::Hash => (INT, format!("{first}.hashCode()")),
            Need::Equals => (BOOLEAN, format!("{first}.equals({second})")),
            Need::Compare => (INT, format!("{first}.compareTo({second})")),
            Need::Text => (Type::String, format!("{first}.toString()")),
            Need::Add => (ty, format!("{first}.add({second})")),
            Need::Xor => (ty, format!("{first}.xor({second})")),
            Need::ValueOf => (ty.clone(), format!("{ty}.valueOf(-5000000321L)")),
            Need::Construct => (ty.clone(), format!("new {ty}(4)")),
            Need::ExtendsNum => (INT, format!("{first}.weight()")),
            Need::ExtendsOrdered => (BOOLEAN, format!("{first}.below({second})")),
        };
        self.declare(result, value);
        Some(())
    }

    fn use_container(&mut self) -> Option<()> {
        match self.local_where(|ty| matches!(ty, Type::Array(_) | Type::Source(_) | Type::Sink(_)))? {
            (array, Type::Array(component)) => {
                let index = self.choices.below(2);
                self.read_or_write(*component, format!("{array}[{index}]"));
            }
            (source, Type::Source(actual)) => self.declare(*actual, format!("{source}.get()")),
            (sink, Type::Sink(actual)) => {
                let value = self.expression(&actual);
                self.declare(INT, format!("{sink}.put({value})"));
            }
            _ => unreachable!("filtered"),
        }
        Some(())
    }

    /// A type and some of those above it. Arrays stay invariant, so that no store fails.
    fn supertypes(&self, ty: &Type) -> Vec<Type> {
        let mut found = vec![ty.clone()];
        match ty {
            Type::Sub | Type::Parameter(_) if ty.meets(Need::ExtendsNum, &self.scope) => found.push(Type::Num),
            Type::Source(actual) if actual.is_reference(&self.scope) => {
                found.extend(self.supertypes(actual).into_iter().map(|above| Type::Source(above.into())));
            }
            Type::Sink(actual) if matches!(**actual, Type::Num | Type::Object) => {
                found.push(Type::Sink(Type::Sub.into()))
            }
            _ => {}
        }
        for (ancestor, class, substitution) in self.ancestry(ty) {
            found.push(ancestor);
            found.extend(
                class.interface.iter().flat_map(|interface| self.supertypes(&interface.substitute(&substitution))),
            );
        }
        found.extend(ty.is_reference(&self.scope).then_some(Type::Object));
        found
    }

    fn widen(&mut self) -> Option<()> {
        let (name, ty) = self.local_where(|_| true)?;
        let above = self.choices.pick(self.supertypes(&ty))?;
        self.declare(above, name);
        Some(())
    }

    /// Two values meet in one variable, whose type the verifier must infer.
    fn merge(&mut self) -> Option<()> {
        let (first, first_type) = self.local_where(|_| true)?;
        let common = self.choices.pick(self.supertypes(&first_type))?;
        let others = self.locals.iter().filter(|(name, ty)| *name != first && self.supertypes(ty).contains(&common));
        let others: Vec<_> = others.map(|(name, _)| name.clone()).collect();
        let second = self.choices.pick(others).unwrap_or_else(|| self.expression(&common));
        let name = format!("v{}", self.fresh_number());
        self.line(format!(
            "{common} {name}; if (Log.flip()) {name} = {first}; else {name} = {second}; Log.put({name});"
        ));
        self.locals.push((name, common));
        Some(())
    }

    /// A comparison, or a round trip through `Object` with a test or a cast on the way back.
    fn test(&mut self) -> Option<()> {
        let (name, ty) = self.local_where(|ty| !matches!(ty, Type::Primitive(_)))?;
        let (_, other) = self.local_where(|ty| !matches!(ty, Type::Primitive(_)))?;
        match self.choices.below(4) {
            0 => self.declare(BOOLEAN, format!("{name} == null")),
            1 => {
                let value = self.expression(&ty);
                self.declare(BOOLEAN, format!("{name} != {value}"));
            }
            2 => self.declare(BOOLEAN, format!("((Object) {name}) instanceof {other}")),
            _ => self.declare(ty.clone(), format!("({ty}) (Object) {name}")),
        }
        Some(())
    }
}

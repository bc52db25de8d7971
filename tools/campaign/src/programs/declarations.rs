//! Generating classes and their members.

use wherevm_classfile::Primitive;

use super::model::{Class, Field, Method, Need, Parameter, Substitution, Type};
use super::model::{bind, bracketed, listed, spell_clauses, spell_parameters};
use super::tape::{Choices, Tape};

/// The source of one program, whose class `Program` has a static `run()`.
pub fn generate(package: &str, tape: &Tape) -> String {
    let mut generator = Generator {
        choices: tape.choices(),
        text: format!("package {package};\n\nimport java.math.BigInteger;\n\n"),
        indent: 0,
        classes: Vec::new(),
        scope: Vec::new(),
        locals: Vec::new(),
        callable: 0,
        names: 0,
    };
    for _ in 0..generator.choices.below(6) {
        generator.class();
    }
    generator.program();
    generator.text + "\n" + include_str!("Prelude.pj")
}

pub struct Generator<'t> {
    pub choices: Choices<'t>,
    text: String,
    indent: usize,
    /// A class names only earlier ones, and itself in its methods' bodies.
    pub classes: Vec<Class>,
    pub scope: Vec<Parameter>,
    /// Each is assigned once, so that a lambda may capture it.
    pub locals: Vec<(String, Type)>,
    /// The code being written may call methods with numbers below this.
    pub callable: usize,
    names: usize,
}

impl Generator<'_> {
    pub fn line(&mut self, line: impl AsRef<str>) {
        let line = line.as_ref();
        self.indent -= usize::from(line.starts_with('}'));
        self.text.extend(["    ".repeat(self.indent).as_str(), line, "\n"]);
        self.indent += usize::from(line.ends_with('{'));
    }

    pub fn fresh_number(&mut self) -> usize {
        self.names += 1;
        self.names
    }

    /// Any type in scope, nested at most `depth` deep.
    pub fn any_type(&mut self, depth: usize) -> Type {
        let inner = |generator: &mut Self| Box::new(generator.any_type(depth - 1));
        match self.choices.below(12) {
            2..=5 if !self.scope.is_empty() => self.choices.pick(&self.scope).expect("not empty").ty(),
            6 if depth > 0 => Type::Array(inner(self)),
            7 if depth > 0 && self.choices.one_in(3) => Type::Sink(inner(self)),
            7 if depth > 0 => Type::Source(inner(self)),
            8..=10 if depth > 0 && !self.classes.is_empty() => self.class_type(depth - 1),
            _ => self.simple_type(&[]),
        }
    }

    fn simple_type(&mut self, needs: &[Need]) -> Type {
        let references = [Type::String, Type::Num, Type::Sub, Type::BigInteger, Type::Object];
        let closed = Primitive::ALL.map(Type::Primitive).into_iter().chain(references);
        let open = self.scope.iter().flat_map(|parameter| std::iter::repeat_n(parameter.ty(), 5));
        let suitable = closed.chain(open).filter(|ty| needs.iter().all(|&need| ty.meets(need, &self.scope)));
        self.choices.pick(suitable).expect("Num meets every need")
    }

    /// There must be a class.
    pub fn class_type(&mut self, depth: usize) -> Type {
        let class = self.choices.below(self.classes.len());
        Type::Class(class, self.actuals(&self.classes[class].parameters.clone(), depth))
    }

    pub fn actuals(&mut self, parameters: &[Parameter], depth: usize) -> Vec<Type> {
        let actual = |Parameter { needs, .. }: &Parameter| {
            if needs.is_empty() { self.any_type(depth) } else { self.simple_type(needs) }
        };
        parameters.iter().map(actual).collect()
    }

    /// A class type and its superclasses, each with what its parameters stand for.
    pub fn ancestry(&self, ty: &Type) -> Vec<(Type, Class, Substitution)> {
        let Type::Class(number, actuals) = ty else { return Vec::new() };
        let class = &self.classes[*number];
        let substitution = bind(&class.parameters, actuals);
        let above = class.superclass.iter().flat_map(|parent| self.ancestry(&parent.substitute(&substitution)));
        std::iter::once((ty.clone(), class.clone(), substitution.clone())).chain(above).collect()
    }

    /// Any bound is the last need.
    fn parameters(&mut self, prefix: &str, count: usize) -> Vec<Parameter> {
        let parameter = |index| {
            let clauses = if self.choices.one_in(3) { &[][..] } else { &Need::CLAUSES };
            let mut needs: Vec<_> = clauses.iter().copied().filter(|_| self.choices.one_in(5)).collect();
            if self.choices.one_in(6) {
                needs.extend(self.choices.pick([Need::ExtendsNum, Need::ExtendsOrdered]));
            }
            Parameter { name: format!("{prefix}{index}"), needs }
        };
        (0..count).map(parameter).collect()
    }

    fn class(&mut self) {
        let (number, count) = (self.classes.len(), [1, 1, 2, 0][self.choices.below(4)]);
        let mut class = Class { parameters: self.parameters("T", count), ..Class::default() };
        (self.scope, self.locals, self.callable) = (class.parameters.clone(), Vec::new(), 0);
        class.superclass = (number > 0 && !self.choices.one_in(3)).then(|| self.class_type(1));
        let ancestry = class.superclass.iter().flat_map(|parent| self.ancestry(parent)).collect::<Vec<_>>();
        let may_implement = ancestry.iter().all(|(_, ancestor, _)| ancestor.interface.is_none());
        let supplied = (may_implement && self.choices.one_in(3)).then(|| self.any_type(1));
        class.interface = supplied.clone().map(|supplied| Type::Source(supplied.into()));

        let extends = class.superclass.iter().map(|parent| format!(" extends {parent}"));
        let supertypes: String = extends.chain(class.interface.iter().map(|ty| format!(" implements {ty}"))).collect();
        self.line(format!(
            "class C{number}{}{}{supertypes} {{",
            spell_parameters(&self.scope),
            spell_clauses(&self.scope)
        ));
        class.fields = (0..self.choices.below(4)).map(|_| self.field()).collect();
        class.methods = (0..self.choices.below(4)).map(|_| self.method_header()).collect();
        if let Some(supplied) = supplied {
            let value = self.expression(&supplied);
            self.line(format!("public {supplied} get() {{ return {value}; }}"));
        }
        self.classes.push(class.clone());

        let this = Type::Class(number, class.parameters.iter().map(Parameter::ty).collect());
        class.methods.iter().for_each(|method| self.method(&this, method, false));
        for (_, ancestor, substitution) in ancestry {
            for mut method in ancestor.methods {
                if !method.is_static && method.condition.is_none() && self.choices.one_in(2) {
                    method
                        .arguments
                        .iter_mut()
                        .chain([&mut method.result])
                        .for_each(|ty| *ty = ty.substitute(&substitution));
                    self.method(&this, &method, true);
                }
            }
        }
        self.line("}");
    }

    fn field(&mut self) -> Field {
        let field = Field {
            name: format!("f{}", self.fresh_number()),
            is_static: self.choices.one_in(4),
            ty: self.any_type(1),
        };
        let (modifier, value) = (if field.is_static { "static " } else { "" }, self.expression(&field.ty));
        self.line(format!("{modifier}{} {} = {value};", field.ty, field.name));
        field
    }

    fn method_header(&mut self) -> Method {
        let (outer, count) = (self.scope.len(), [0, 0, 1, 1, 2][self.choices.below(5)]);
        let subject = self.choices.pick(self.scope.clone()).filter(|_| self.choices.one_in(4));
        let condition = subject.and_then(|Parameter { name, needs }| {
            let need = self.choices.pick(Need::CLAUSES.into_iter().filter(|need| !needs.contains(need)))?;
            Some(Parameter { name, needs: vec![need] })
        });
        let parameters = self.parameters("U", count);
        self.scope.extend(parameters.clone());
        let mut arguments: Vec<_> = parameters.iter().filter(|_| !self.choices.one_in(4)).map(Parameter::ty).collect();
        arguments.extend((0..self.choices.below(4)).map(|_| self.any_type(1)));
        let (number, is_static, result) = (self.fresh_number(), self.choices.one_in(4), self.any_type(1));
        self.scope.truncate(outer);
        Method { number, is_static, parameters, condition, arguments, result }
    }

    fn method(&mut self, this: &Type, method: &Method, overrides: bool) {
        let Method { number, is_static, parameters, condition, arguments, result } = method;
        let outer = self.scope.len();
        self.scope.extend(parameters.iter().chain(condition).cloned());
        self.locals = arguments.iter().enumerate().map(|(index, ty)| (format!("a{index}"), ty.clone())).collect();
        self.callable = *number;
        let modifier = if *is_static {
            "static "
        } else if overrides {
            "@Override "
        } else {
            ""
        };
        let (names, declared): (Vec<_>, Vec<_>) =
            self.locals.iter().map(|(name, ty)| (name.clone(), format!("{ty} {name}"))).unzip();
        let (own, clauses) = (spell_parameters(parameters), spell_clauses(parameters.iter().chain(condition)));
        self.line(format!("{modifier}{own} {result} m{number}({}){clauses} {{", listed(declared)).trim_start());
        self.locals.extend((!is_static).then(|| ("this".to_owned(), this.clone())));
        if overrides && self.choices.one_in(2) {
            let actuals = bracketed(parameters.iter().map(Parameter::ty));
            self.declare(result.clone(), format!("super.{actuals}m{number}({})", listed(names)));
        }
        for _ in 0..self.choices.below(6) {
            self.statement(1);
        }
        let value = self.expression(result);
        self.line(format!("return {value};"));
        self.line("}");
        self.scope.truncate(outer);
    }

    /// `T.default` may be null, so each section of the program survives that.
    fn program(&mut self) {
        (self.scope, self.callable) = (Vec::new(), usize::MAX);
        self.line("public class Program {");
        self.line("public static void run() {");
        for _ in 0..1 + self.choices.below(5) {
            self.locals.clear();
            self.line("try {");
            if !self.classes.is_empty() {
                let ty = self.class_type(1);
                self.declare_any(ty);
            }
            for _ in 0..self.choices.below(12) {
                self.statement(2);
            }
            self.line("} catch (NullPointerException e) {");
            self.line("Log.put(\"null\");");
            self.line("}");
            self.line("System.out.println(Log.sum);");
        }
        self.line("}");
        self.line("}");
    }
}

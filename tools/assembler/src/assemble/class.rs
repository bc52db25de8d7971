//! Classes, fields and methods.

use wherevm_classfile::attribute::{
    BootstrapMethod, BootstrapMethods, ConstantValue, ParameterConstraint, ParameterConstraints,
};
use wherevm_classfile::{
    AttributeBody, Attributes, ClassFile, ConstantPool, Field, Method, ParameterInfo, PoolIndex, Version, signature,
};

use super::Assembler;
use super::code::{self, Labels};
use super::outline::{Declaration, access_flags};
use crate::error::{Position, Result};
use crate::flags;
use crate::lexer::{Cursor, Token};
use crate::parameters::Scope;

const OBJECT: &str = "java/lang/Object";

/// What classes and methods both declare.
struct Common {
    /// The index of the declaration's first parameter.
    first_parameter: usize,
    parameters: ParameterInfo,
    constraints: Vec<ParameterConstraint>,
    attributes: Attributes<'static>,
}

impl<'t> Assembler<'t> {
    pub(super) fn class_file(&mut self) -> Result<Vec<u8>> {
        let outline = self.class;
        let class_scope = Scope(outline.declaration.parameter_names());
        self.scope = class_scope.clone();
        let mut class = self.header()?;
        for field in &outline.fields {
            class.fields.push(self.field(field)?);
        }
        for method in &outline.methods {
            self.scope = class_scope.with(&method.parameter_names());
            class.methods.push(self.method(method)?);
        }
        let located = |error| outline.name.position.error(error);
        class.pool = self.pool.clone().finish().map_err(located)?;
        class.to_bytes().map_err(located)
    }

    fn header(&mut self) -> Result<ClassFile<'static>> {
        let outline = self.class;
        let this_class = self.pool.class(&outline.name.text);
        let mut common = self.common(&outline.declaration);
        let (mut version, mut super_class) = (Version::EXTENDED, None);
        let (mut interfaces, mut bootstraps) = (Vec::new(), Vec::new());
        for statement in outline.declaration.body {
            let cursor = &mut Cursor::new(statement);
            let directive = cursor.next("a directive")?;
            match directive.bare() {
                Some(".version") => {
                    let major = cursor.number()?;
                    version = Version { major, minor: cursor.peek().map_or(Ok(0), |_| cursor.number())? };
                }
                Some(".super") if cursor.accept("none") => super_class = Some(None),
                Some(".super") => super_class = Some(Some(self.class_constant(cursor)?)),
                Some(".implements") => interfaces.extend(cursor.all(|cursor| self.class_constant(cursor))?),
                Some(".bootstrap") => bootstraps.push(self.bootstrap(cursor)?),
                _ => self.common_directive(directive, cursor, &mut common)?,
            }
            cursor.finish()?;
        }
        let (parameters, mut attributes) = self.finish_common(common, outline.name.position)?;
        if !bootstraps.is_empty() {
            self.add_attribute(&mut attributes, &BootstrapMethods(bootstraps), outline.name.position)?;
        }
        Ok(ClassFile {
            version,
            pool: ConstantPool::default(),
            access: outline.access,
            this_class,
            super_class: super_class.unwrap_or_else(|| Some(self.pool.class(OBJECT))),
            interfaces,
            parameters,
            fields: Vec::new(),
            methods: Vec::new(),
            attributes,
        })
    }

    fn bootstrap(&mut self, cursor: &mut Cursor<'t>) -> Result<BootstrapMethod> {
        cursor.next("a name")?;
        let method = self.constant(cursor)?;
        let arguments = cursor.peek().map(|_| cursor.braced(|cursor| self.constant(cursor))).transpose()?;
        Ok(BootstrapMethod { method, arguments: arguments.unwrap_or_default() })
    }

    fn field(&mut self, declaration: &Declaration<'t>) -> Result<Field<'static>> {
        let header = &mut declaration.header.clone();
        let access = access_flags(header, flags::FIELD);
        let (name, descriptor) = self.name_and_descriptor(header)?;
        let mut attributes = Attributes::default();
        if header.accept("=") {
            let value = ConstantValue(self.constant(header)?);
            self.add_attribute(&mut attributes, &value, header.last_position())?;
        }
        header.finish()?;
        for statement in declaration.body {
            let cursor = &mut Cursor::new(statement);
            attributes.push(self.attribute(cursor.next("an attribute")?, cursor, &Labels::default())?);
            cursor.finish()?;
        }
        Ok(Field { access, name: self.pool.utf8(name), descriptor: self.pool.utf8(&descriptor), attributes })
    }

    fn method(&mut self, declaration: &Declaration<'t>) -> Result<Method<'static>> {
        let header = &mut declaration.header.clone();
        let access = access_flags(header, flags::METHOD);
        let (name, descriptor) = self.name_and_descriptor(header)?;
        header.finish()?;
        let mut common = self.common(declaration);
        let code_start = declaration.body.iter().position(|statement| code::starts_code(&statement[0]));
        let (directives, code) = declaration.body.split_at(code_start.unwrap_or(declaration.body.len()));
        for statement in directives {
            let cursor = &mut Cursor::new(statement);
            self.common_directive(cursor.next("a directive")?, cursor, &mut common)?;
            cursor.finish()?;
        }
        let (parameters, mut attributes) = self.finish_common(common, header.last_position())?;
        if !code.is_empty() {
            let argument_slots = signature::argument_slots(&descriptor) + usize::from(!access.is_static());
            let code = self.code(code, argument_slots)?;
            self.add_attribute(&mut attributes, &code, header.last_position())?;
        }
        Ok(Method {
            access,
            name: self.pool.utf8(name),
            descriptor: self.pool.utf8(&descriptor),
            parameters,
            attributes,
        })
    }

    fn common(&mut self, declaration: &Declaration<'t>) -> Common {
        let declared = &declaration.parameters;
        let names: Vec<PoolIndex> = declared.iter().map(|(_, name)| self.pool.utf8(name)).collect();
        Common {
            first_parameter: self.scope.0.len() - declared.len(),
            parameters: ParameterInfo { names, where_clauses: Vec::new() },
            constraints: declared
                .iter()
                .map(|&(variance, _)| ParameterConstraint { variance, bounds: Vec::new() })
                .collect(),
            attributes: Attributes::default(),
        }
    }

    fn common_directive(&mut self, directive: &Token<'_>, cursor: &mut Cursor<'t>, common: &mut Common) -> Result<()> {
        match directive.bare() {
            // The outline has read these.
            Some(".parameters") => _ = cursor.all(|cursor| cursor.next("a parameter"))?,
            Some(".where") => {
                let access = access_flags(cursor, flags::CLAUSE);
                common.parameters.where_clauses.push(self.clause(cursor, access)?);
            }
            Some(".bound") => {
                let parameter = cursor.next("a parameter")?;
                let index = self.scope.index_of(&parameter.text);
                let constraint = index
                    .and_then(|index| usize::from(index).checked_sub(common.first_parameter))
                    .and_then(|own| common.constraints.get_mut(own))
                    .ok_or_else(|| parameter.unexpected("a parameter that is declared here"))?;
                constraint.bounds.extend(cursor.all(|cursor| self.class_constant(cursor))?);
            }
            _ => common.attributes.push(self.attribute(directive, cursor, &Labels::default())?),
        }
        Ok(())
    }

    fn finish_common(&mut self, mut common: Common, at: Position) -> Result<(ParameterInfo, Attributes<'static>)> {
        if common.constraints.iter().any(|constraint| *constraint != ParameterConstraint::default()) {
            self.add_attribute(&mut common.attributes, &ParameterConstraints(common.constraints), at)?;
        }
        Ok((common.parameters, common.attributes))
    }

    pub(super) fn add_attribute<'b>(
        &mut self,
        attributes: &mut Attributes<'static>,
        body: &impl AttributeBody<'b>,
        at: Position,
    ) -> Result<()> {
        attributes.add(&mut self.pool, body).map_err(|error| at.error(error))
    }
}

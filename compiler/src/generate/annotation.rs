//! The attributes that hold annotations (JVMS 4.7.16 to 4.7.22).

use wherevm_classfile::{Attributes, PoolIndex};

use super::output::Output;
use crate::model::{Annotation, AnnotationValue, Constant, Method, Retention, Type};

const RETAINED: [(Retention, &str); 2] =
    [(Retention::Runtime, "RuntimeVisible"), (Retention::Class, "RuntimeInvisible")];

fn push_index(data: &mut Vec<u8>, index: PoolIndex) {
    data.extend(index.0.to_be_bytes());
}

impl<'a> Output<'a> {
    /// The attributes for the annotations of a declaration.
    pub fn annotations(&mut self, annotations: &[Annotation<'a>]) -> Attributes<'static> {
        let mut attributes = Attributes::default();
        for (retention, prefix) in RETAINED {
            let mut data = Vec::new();
            if self.annotation_list(annotations, retention, &mut data) {
                attributes.add_raw(&mut self.pool, &format!("{prefix}Annotations"), data);
            }
        }
        if annotations.iter().any(|annotation| annotation.class.binary_name == "java/lang/Deprecated") {
            attributes.add_raw(&mut self.pool, "Deprecated", Vec::new());
        }
        attributes
    }

    /// Adds the annotations of a method's arguments, and its default value.
    pub fn method_annotations(&mut self, method: &'a Method<'a>, attributes: &mut Attributes<'static>) {
        let lists = method.argument_annotations.get();
        for (retention, prefix) in RETAINED.into_iter().filter(|_| !lists.is_empty()) {
            let mut data = vec![lists.len() as u8];
            if lists.iter().filter(|list| self.annotation_list(list, retention, &mut data)).count() > 0 {
                attributes.add_raw(&mut self.pool, &format!("{prefix}ParameterAnnotations"), data);
            }
        }
        if let Some(value) = method.default_value.get() {
            let mut data = Vec::new();
            self.element_value(value, &mut data);
            attributes.add_raw(&mut self.pool, "AnnotationDefault", data);
        }
    }

    /// Writes the annotations that have this retention, and tells whether there is any.
    fn annotation_list(&mut self, annotations: &[Annotation<'a>], retention: Retention, data: &mut Vec<u8>) -> bool {
        let chosen: Vec<_> =
            annotations.iter().filter(|annotation| self.program.retention(annotation.class) == retention).collect();
        self.count(chosen.len(), data);
        chosen.iter().for_each(|annotation| self.annotation(annotation, data));
        !chosen.is_empty()
    }

    fn count(&self, count: usize, data: &mut Vec<u8>) {
        if count > usize::from(u16::MAX) {
            self.program.diagnostics.error(self.span, "an annotation of this class has more than 65,535 values");
        }
        data.extend((count as u16).to_be_bytes());
    }

    fn type_name(&mut self, ty: Type<'a>, data: &mut Vec<u8>) {
        let descriptor = self.descriptor(ty);
        push_index(data, self.pool.utf8(&descriptor));
    }

    fn annotation(&mut self, annotation: &Annotation<'a>, data: &mut Vec<u8>) {
        self.type_name(annotation.class.bare_type(), data);
        self.count(annotation.values.len(), data);
        for &(element, value) in annotation.values {
            push_index(data, self.pool.utf8(element.name.as_str()));
            self.element_value(value, data);
        }
    }

    fn element_value(&mut self, value: AnnotationValue<'a>, data: &mut Vec<u8>) {
        match value {
            AnnotationValue::Constant(Constant::String(text), _) => {
                data.push(b's');
                push_index(data, self.text(text, self.span));
            }
            AnnotationValue::Constant(constant, ty) => {
                data.extend(self.descriptor(ty).bytes());
                push_index(data, self.constant(constant, self.span));
            }
            AnnotationValue::Enum(constant) => {
                data.push(b'e');
                self.type_name(constant.owner.bare_type(), data);
                push_index(data, self.pool.utf8(constant.name.as_str()));
            }
            AnnotationValue::Class(ty) => {
                data.push(b'c');
                self.type_name(ty, data);
            }
            AnnotationValue::Annotation(annotation) => {
                data.push(b'@');
                self.annotation(&annotation, data);
            }
            AnnotationValue::Array(values) => {
                data.push(b'[');
                self.count(values.len(), data);
                values.iter().for_each(|&value| self.element_value(value, data));
            }
        }
    }
}

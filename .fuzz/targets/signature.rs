//! A signature's tree prints as its text, and the two agree on substitution.

#![no_main]

use wherevm_classfile::{FieldType, MethodType, signature};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let actual = FieldType::instantiation("Cell", vec![FieldType::Parameter(1).array()]);
    let substituted = || signature::substitute(text, |_, output| output.push_str(&actual.descriptor()));
    if let Ok(ty) = FieldType::parse(text) {
        assert_eq!((ty.descriptor().as_str(), ty.is_open()), (text, signature::is_open(text)));
        assert_eq!(ty.map_parameters(&|_| actual.clone()).descriptor(), substituted());
    }
    if let Ok(method) = MethodType::parse(text) {
        assert_eq!((method.descriptor().as_str(), method.argument_slots()), (text, signature::argument_slots(text)));
        assert_eq!(method.map_types(|ty| ty.map_parameters(&|_| actual.clone())).descriptor(), substituted());
    }
    if let Ok(class) = FieldType::parse_class_name(text) {
        assert_eq!(class.class_name(), text);
    }
});

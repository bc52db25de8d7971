//! What hand-written text means, and how faults in it are reported.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use wherevm_assembler::{assemble, decode, disassemble, instruction_text};
use wherevm_classfile::instruction::instructions;
use wherevm_classfile::{ClassFile, Instruction, MemberKind, Opcode};

use crate::round_trip::assert_survives;

const HASH_MAP: &str = include_str!("hash_map.pjasm");

fn first_class(text: &str) -> ClassFile<'static> {
    let classes = assemble(text).unwrap_or_else(|error| panic!("{error}"));
    classes.iter().for_each(|class| assert_survives(&class.bytes));
    ClassFile::parse(&classes[0].bytes).unwrap().into_owned()
}

fn method_with(code: &str) -> ClassFile<'static> {
    first_class(&format!(".class A\n.parameters T\n.method static run(J#T;)V\n{code}"))
}

fn opcodes(class: &ClassFile<'_>) -> Vec<Opcode> {
    let code = class.methods[0].code(&class.pool).unwrap().unwrap();
    instructions(&code.bytecode, &class.pool).map(|decoded| decoded.unwrap().opcode).collect()
}

#[test]
fn parameters_go_by_name_and_references_use_the_named_class() {
    let class = first_class(
        ".class A\n.parameters K V\n.method m(#V;#U;)La#K;\n.parameters U\n\
         invokevirtual MB[#V;].n(#X;#Y;)V with #U;\n\
         .class B\n.parameters X\n.method abstract n(#X;#Y;)V\n.parameters Y",
    );
    assert_eq!(class.pool.utf8(class.methods[0].descriptor).unwrap(), "(#1;#2;)La#K;");
    let call = class.pool.iter().filter_map(|(index, _)| class.pool.member_ref(index).ok()).last().unwrap();
    assert_eq!((call.class, call.descriptor, call.method_actuals), ("MB[#1;]", "(#0;#1;)V", Some("#2;")));
    assert!(disassemble(&class).unwrap().contains(".method m(#V;#U;)La#K;"));
}

#[test]
fn limits_are_computed_with_the_actuals_substituted() {
    let limits = |code| {
        let class = method_with(code);
        class.methods[0].code(&class.pool).unwrap().map(|code| (code.max_stack, code.max_locals)).unwrap()
    };
    assert_eq!(limits("return"), (0, 3));
    assert_eq!(limits("invokestatic MB[D].get()#0;\ndstore 7\nreturn"), (2, 9));
    assert_eq!(limits("invokestatic B.get()#0; with J\ninvokestatic .get()#T;\nreturn"), (3, 3));
    assert_eq!(limits("a: return\nb: dup\nathrow\n.catch any from a to b using b"), (2, 3));
    assert_eq!(limits(".stack 0\n.locals 1\nlload_0\nreturn"), (0, 1));
}

#[test]
fn reference_forms_are_chosen_unless_forced() {
    let kind = |code| {
        let class = method_with(code);
        class.pool.iter().find_map(|(index, _)| class.pool.member_ref(index).ok()).unwrap().kind
    };
    assert_eq!(kind("getstatic MB[I].x:I"), MemberKind::LargeField);
    assert_eq!(kind("getfield MB[I].x:I"), MemberKind::Field);
    assert_eq!(kind("getstatic small MB[I].x:I"), MemberKind::Field);
    assert_eq!(kind("invokestatic .m()V"), MemberKind::LargeMethod);
    assert_eq!(kind("invokestatic large B.m()V"), MemberKind::LargeMethod);
    assert_eq!(kind("invokestatic interface B.m()V"), MemberKind::InterfaceMethod);
}

#[test]
fn ldc_takes_the_form_that_fits() {
    assert_eq!(opcodes(&method_with("ldc 1\nldc 1L\nldc 0.5\nldc_w 1")), {
        [Opcode::Ldc, Opcode::Ldc2W, Opcode::Ldc2W, Opcode::LdcW]
    });
    let dynamic = first_class(
        ".class A\n.bootstrap make handle invokestatic A.make()V\n.method static run()V
        ldc dynamic x:D make\nldc dynamic x:F make\nldc constant dynamic x:J make",
    );
    assert_eq!(opcodes(&dynamic), [Opcode::Ldc2W, Opcode::Ldc, Opcode::Ldc]);
    let strings: String = (0..300).map(|number| format!("ldc \"{number}\"\n")).collect();
    assert_eq!(opcodes(&method_with(&strings)).iter().filter(|&&opcode| opcode == Opcode::Ldc).count(), 255);
}

#[test]
fn odd_names_and_faulty_code_survive() {
    first_class(
        r##".class public "none"
            .parameters +"1" -T T "+"
            .bound T "any" #1;
            .where static "0" "a.b" "(#9;"
            .attribute "My own" { cafe 00 }
        .field static "a b" "MCell[#0;" = -0.0F
        .field 0x0200 static:D = doublebits 0x7ff8000000000123
        .method "odd (name)" "()V"
            ldc "\u0000\ud800 é \" // \udbff\udfff"
            ldc constant 5L
            ldc2_w -infD
            new constant 7
            new "constant"
            getfield constant class int
            wide iload 1
            iinc 1 300
            invokeinterface "a.b" "c" "()V" count 9
            goto 1
            .LineNumberTable { 1 7 }
            .frame full { "int" int uninitialized 3 } { }"##,
    );
}

#[test]
fn one_instruction_is_shown_with_offsets() {
    let class = method_with("a: invokewhere T.lt(#T;)Z\nlookupswitch { 1 a } default a");
    let code = class.methods[0].code(&class.pool).unwrap().unwrap();
    let decoded: Vec<_> = instructions(&code.bytecode, &class.pool).map(Result::unwrap).collect();
    assert!(matches!(decoded[0].instruction, Instruction::InvokeWhere(_)));
    let shown: Vec<_> = decoded.iter().map(|one| instruction_text(&class, &class.methods[0], one).unwrap()).collect();
    assert_eq!(shown, ["invokewhere T.lt(#T;)Z", "lookupswitch { 1 0 } default 0"]);
}

#[test]
fn errors_name_the_place_and_the_cause() {
    let far = format!("goto end\n{}end: return", "nop\n".repeat(40_000));
    let deep = format!(".AnnotationDefault {}{}", "array { ".repeat(9999), "}".repeat(9999));
    for (code, expected) in [
        ("  iadd 1", "3:8: expected the end of the line"),
        ("  ldd", "3:3: expected an instruction"),
        ("goto nowhere", "3:6: unknown label `nowhere`"),
        ("a:\na:", "4:1: label `a` is defined twice"),
        ("bipush 200", "3:8: 200 is out of range"),
        ("ldc 3000000000", "3:5: expected a constant"),
        ("ldc \"open", "3:5: this string is not closed"),
        ("new #U;", "3:5: unknown parameter `U`"),
        ("getfield MB[I].x:#T;", "3:10: this file gives B.x no parameter `T`"),
        ("getfield java.lang.B.x:I", "3:10: packages are separated by `/`"),
        ("tableswitch 0 { a", "3:15: this brace is never closed"),
        ("iload", "3:1: expected a number after this"),
        (".super B", "3:1: expected a directive that can stand here"),
        (".class A", "3:8: class A is defined twice"),
        (&far, "3:1: the label is too far away"),
        (&deep, "3:538: lists nest more than 64 deep"),
    ] {
        let error = assemble(&format!(".class A\r\n.method m()V\r{code}")).unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let windows = format!("\u{FEFF}{}", HASH_MAP.replace('\n', "\r\n"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    for bytes in [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), windows.clone().into_bytes()] {
        assert_eq!(assemble(&decode(&bytes).unwrap()).unwrap(), assemble(HASH_MAP).unwrap());
    }
    assert!(decode(b".class A\n// caf\xE9").unwrap_err().to_string().starts_with("2:7: the file is neither"));
}

proptest! {
    #![proptest_config(Config { cases: 500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn damaged_text_gives_classes_or_an_error_inside_it(at in 0..HASH_MAP.len(), junk in "[ -~\n]{0,3}") {
        let text = [&HASH_MAP[..at], &junk, &HASH_MAP[at + 1..]].concat();
        if let Err(error) = assemble(&text) {
            prop_assert!((1..=text.lines().count()).contains(&error.line));
        }
    }

    #[test]
    fn a_damaged_class_is_refused_or_shown_as_text_that_assembles(at: prop::sample::Index, byte: u8) {
        let mut bytes = assemble(HASH_MAP).unwrap().remove(1).bytes;
        *at.get_mut(&mut bytes) = byte;
        if let Ok(text) = ClassFile::parse(&bytes).and_then(|class| disassemble(&class)) {
            prop_assert!(assemble(&text).is_ok(), "{:?}\n{text}", assemble(&text));
        }
    }
}

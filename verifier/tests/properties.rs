//! Laws of the type rules, over random types of one hierarchy that has variance, bounds and substituting supertypes.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use wherevm_classfile::{FieldType, Primitive};
use wherevm_verifier::rules::{self, Hierarchy, Terms};
use wherevm_verifier::{ClassCache, LinkError, Type, World, with_world};

use crate::support::assembled;

const HIERARCHY: &str = "
.class abstract interface Source
    .parameters +T
.class abstract interface Sink
    .parameters -T
.class abstract interface Function
    .parameters -A +R
    .implements MSink[#A;] MSource[#R;]
.class A
    .parameters T
    .implements MSource[#T;]
.class B
    .parameters U
    .super MA[#U;]
    .implements MSink[#U;]
.class C
    .parameters K V
    .super MA[#V;]
    .implements MFunction[[#K;#V;]
.class D
    .super MB[I]
.class Scope
    .parameters X N S
    .bound N java/lang/Number MSource[#X;]
    .bound S #N;
";

thread_local! {
    static CLASSES: ClassCache = assembled(HIERARCHY).unwrap().0;
}

/// Runs `check` where `#0;` is unbounded, and `#2;` extends `#1;`, which has two bounds.
fn in_scope(check: impl for<'w> FnOnce(&World<'w>) -> Result<(), LinkError>) {
    CLASSES.with(|classes| with_world(classes.get("Scope")?, classes, check)).unwrap();
}

fn leaves() -> Vec<FieldType> {
    let classes = ["java/lang/Object", "java/lang/Number", "java/lang/Integer", "java/lang/String", "D"];
    (0..3).map(FieldType::Parameter).chain([Primitive::Int.into()]).chain(classes.map(FieldType::class)).collect()
}

/// Every type that one more layer makes of two others.
fn layers(first: &FieldType, second: &FieldType) -> Vec<FieldType> {
    let unary = ["Source", "Sink", "A", "B"].map(|name| FieldType::instantiation(name, vec![first.clone()]));
    let binary = ["Function", "C"].map(|name| FieldType::instantiation(name, vec![second.clone(), first.clone()]));
    unary.into_iter().chain(binary).chain([first.clone().array()]).collect()
}

fn any_type() -> impl Strategy<Value = FieldType> {
    prop::sample::select(leaves()).prop_recursive(3, 8, 2, |inner| {
        (inner.clone(), inner).prop_flat_map(|(first, second)| prop::sample::select(layers(&first, &second)))
    })
}

/// Types built of the same few parts, among which subtypes are common.
fn kindred_types() -> impl Strategy<Value = Vec<FieldType>> {
    (any_type(), any_type()).prop_flat_map(|(first, second)| {
        let parts = [layers(&first, &second), leaves(), vec![first]].concat();
        let wholes: Vec<_> = parts.iter().flat_map(|part| layers(part, &second)).chain(parts.clone()).collect();
        prop::sample::subsequence(wholes, 24)
    })
}

fn intern<'w>(world: &World<'w>, types: &[FieldType]) -> Result<Vec<Type<'w>>, LinkError> {
    types.iter().map(|ty| world.parse(&ty.descriptor())).collect()
}

fn pairs<T: Copy>(items: &[T]) -> impl Iterator<Item = (T, T)> {
    items.iter().flat_map(move |&first| items.iter().map(move |&second| (first, second)))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn substitution_composes(ty in any_type(), inner in [any_type(), any_type(), any_type()], outer in [any_type(), any_type(), any_type()]) {
        let composed = inner.clone().map(|actual| actual.substitute(&outer));
        let expected = ty.substitute(&composed);
        prop_assert_eq!(&ty.substitute(&inner).substitute(&outer), &expected);

        // Descriptors are rewritten as text along two `extends` clauses, and the verifier substitutes interned types.
        let [inner, outer] = [inner, outer].map(|actuals| FieldType::instantiation("Scope", actuals.into()).class_name());
        let (terms, descriptor) = (Terms::identity(3).supertype(&outer).supertype(&inner), ty.descriptor());
        prop_assert_eq!(terms.rewrite(&descriptor).unwrap(), expected.descriptor());
        in_scope(|world| {
            let substituted = world.resolve(&descriptor, world.this(), &intern(world, &composed)?)?;
            assert_eq!(substituted, world.parse(&expected.descriptor())?);
            Ok(())
        });
    }

    #[test]
    fn a_merge_is_commutative_and_above_both_inputs(types in kindred_types()) {
        in_scope(|world| {
            let mut types = intern(world, &types)?;
            // A merge's result, which may be an intersection, is an input too.
            let merged: Result<Vec<_>, _> = types.windows(2).map(|pair| world.merge(pair[0], pair[1])).collect();
            types.extend(merged?.into_iter().flatten().take(6));
            for (first, second) in pairs(&types) {
                let (merged, names) = (world.merge(first, second)?, || [first, second].map(|ty| world.spell(ty)));
                assert_eq!(merged, world.merge(second, first)?, "{:?}", names());
                match merged {
                    Some(merged) => assert!(world.is_assignable(first, merged)? && world.is_assignable(second, merged)?, "{:?}", names()),
                    None => assert!(!rules::is_reference(world, first) || !rules::is_reference(world, second), "{:?}", names()),
                }
            }
            Ok(())
        });
    }

    #[test]
    fn subtyping_is_transitive(types in kindred_types()) {
        in_scope(|world| {
            let types = intern(world, &types)?;
            for (low, middle) in pairs(&types) {
                for &high in if rules::is_subtype(world, low, middle)? { &types[..] } else { &[] } {
                    let holds = !rules::is_subtype(world, middle, high)? || rules::is_subtype(world, low, high)?;
                    assert!(holds, "{:?}", [low, middle, high].map(|ty| world.spell(ty)));
                }
            }
            Ok(())
        });
    }

    /// This is why a class is verified only once.
    #[test]
    fn subtyping_survives_substitution(types in kindred_types(), actual in any_type()) {
        let actuals = [actual];
        let closed: Vec<_> = types.iter().map(|ty| ty.substitute(&actuals)).collect();
        // The bounded parameters mention `#0;`, and are left out so that it may be anything.
        let is_free = |ty: &FieldType| !ty.descriptor().contains("#1;") && !ty.descriptor().contains("#2;");
        let free: Vec<_> = (0..types.len()).filter(|&index| is_free(&types[index])).collect();
        in_scope(|world| {
            let (open, closed) = (intern(world, &types)?, intern(world, &closed)?);
            for (low, high) in pairs(&free) {
                let holds = !rules::is_subtype(world, open[low], open[high])? || rules::is_subtype(world, closed[low], closed[high])?;
                assert!(holds, "{:?}", [open[low], open[high], closed[low], closed[high]].map(|ty| world.spell(ty)));
            }
            Ok(())
        });
    }
}

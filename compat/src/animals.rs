//! Pieces of a checker for a language with generic functions, overloading and classes.

use lindworm_sema::{Classes, Inference, Layout, Type, TypeSystem, best_match};

#[test]
fn a_generic_function_serves_two_types() -> crate::Outcome {
    let (mut types, mut inference) = (TypeSystem::new(), Inference::new());
    let [cat, dog] = ["cat", "dog"].map(|name| types.intern(Type::Basic(name)));
    inference.enter_let();
    let any = inference.fresh(&mut types);
    let mate = types.intern(Type::Function { parameters: vec![any, any], result: any });
    let mate = inference.generalize(&mut types, mate);

    for (parents, fits) in [([cat, cat], true), ([dog, dog], true), ([cat, dog], false)] {
        let instance = inference.instantiate(&mut types, &mate);
        let young = inference.apply(&mut types, instance, &parents);
        let young = young.ok().map(|young| inference.substitute(&mut types, young));
        assert_eq!(young, fits.then_some(parents[0]));
    }
    Ok(())
}

#[test]
fn overloading_and_overriding_follow_the_hierarchy() {
    let word = Layout::new(8, 8).unwrap();
    let mut classes = Classes::new(word);
    let animal = classes.add(None);
    let speak = classes.add_method(animal, "silence").unwrap();
    let [cat, fish] = [(); 2].map(|()| classes.add(Some(animal)));
    classes.override_method(cat, speak, "miaow");
    assert_eq!(classes.add_field(fish, word), Some(8));

    let hierarchy = classes.hierarchy();
    let targets = [animal, cat, fish].map(|class| hierarchy.only_target(class, speak).copied());
    assert_eq!(targets, [None, Some("miaow"), Some("silence")]);

    let cost = |&from: &_, &to: &_| hierarchy.is_subclass(from, to).then_some((from != to).into());
    let meet = [[animal, cat], [cat, animal]];
    assert_eq!(best_match(&meet, &[cat, fish], cost), Ok(1));
    assert!(best_match(&meet, &[cat, cat], cost).is_err());
}

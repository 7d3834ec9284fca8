//! Message schemas that refer to each other in any order, laid out for a chosen target.

use lindworm_sema::{
    ErrorKind, Inference, Interner, Layout, Layouts, Namespace, ScopeId, ScopeTree, Scopes, Type,
    TypeId, TypeSystem,
};

use crate::Outcome;

const SPACE: Namespace = Namespace::DEFAULT;

/// The size of the first message. A field's type is `word`, a message, or `*` and one of those.
fn size(messages: &[(&str, &[&str])], word: u64) -> Result<u64, ErrorKind> {
    let (mut names, mut types, mut scopes) = (Interner::new(), TypeSystem::new(), ScopeTree::new());
    scopes
        .declare(ScopeId::ROOT, SPACE, names.intern("word"), types.intern(Type::Basic(1)))
        .unwrap();
    let file = scopes.add(ScopeId::ROOT);
    for (name, _) in messages {
        let name = names.intern(name);
        scopes.declare(file, SPACE, name, TypeId::ERROR).map_err(|_| ErrorKind::Redeclared)?;
        *scopes.lookup_local_mut(file, SPACE, name).unwrap() = types.declare(name);
    }
    let mut find = |name: &str| *scopes.lookup(file, SPACE, names.intern(name)).unwrap().1;
    for (name, fields) in messages {
        let field = |field: &&str| match field.strip_prefix('*') {
            Some(target) => types.intern(Type::Pointer(find(target))),
            None => find(field),
        };
        let fields = fields.iter().map(field).collect();
        let product = types.intern(Type::Product(fields));
        types.define(find(name), product).map_err(|error| error.kind())?;
    }
    let word = Layout::new(word, word).unwrap();
    let mut layouts = Layouts::new(move |&words: &u64| word.array(words).unwrap(), word, word);
    layouts.layout(&types, find(messages[0].0)).map(Layout::size).map_err(|error| error.kind())
}

#[test]
fn messages_are_used_before_they_are_declared() {
    let list: [(_, &[_]); 2] = [("list", &["pair", "*list"]), ("pair", &["word", "word"])];
    assert_eq!((size(&list, 4), size(&list, 8)), (Ok(12), Ok(24)));
    assert_eq!(size(&[("a", &["b"]), ("b", &["a"])], 8), Err(ErrorKind::Infinite));
    assert_eq!(size(&[("a", &[]), ("a", &[])], 8), Err(ErrorKind::Redeclared));
}

#[test]
fn a_generic_type_gets_its_argument_and_a_use_is_noted() -> Outcome {
    let (mut names, mut types, mut inference) =
        (Interner::new(), TypeSystem::new(), Inference::new());
    let (list, word) = (types.declare(names.intern("list")), types.intern(Type::Basic("word")));
    assert!(
        matches!(types.get(list), Some(Type::Named { name, .. }) if names.text(*name) == "list")
    );
    let item = inference.fresh(&mut types);
    let [unknown, words] = [item, word]
        .map(|ty| types.intern(Type::Applied { constructor: list, arguments: vec![ty] }));
    inference.unify(&types, unknown, words)?;
    assert_eq!(inference.substitute(&mut types, item), word);

    let (mut scopes, x) = (Scopes::new(), names.intern("x"));
    scopes.declare(x, false).unwrap();
    scopes.enter();
    *scopes.lookup_mut(x).unwrap() = true;
    scopes.leave();
    assert_eq!(scopes.lookup(x), Some(&true));
    Ok(())
}

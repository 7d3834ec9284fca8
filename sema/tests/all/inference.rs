//! Algorithm J for a small language in prefix notation.

use lindworm_sema::{
    Environment, Error, ErrorKind, Inference, Interner, Scheme, Type, TypeId, TypeSystem,
};

#[derive(Default)]
struct Checker {
    names: Interner,
    types: TypeSystem<&'static str>,
    inference: Inference,
}

impl Checker {
    fn infer(
        &mut self,
        words: &mut std::str::Split<char>,
        scope: &Environment<Scheme>,
    ) -> Result<TypeId, Error> {
        let ty = match words.next().unwrap() {
            "1" => Type::Basic("int"),
            "true" => Type::Basic("bool"),
            "pair" => Type::Product(vec![self.infer(words, scope)?, self.infer(words, scope)?]),
            "fn" => {
                let (name, ty) = (
                    self.names.intern(words.next().unwrap()),
                    self.inference.fresh(&mut self.types),
                );
                Type::Function {
                    parameters: vec![ty],
                    result: self.infer(words, &scope.bind(name, ty.into()))?,
                }
            }
            "^" => {
                let (operand, target) =
                    (self.infer(words, scope)?, self.inference.fresh(&mut self.types));
                let pointer = self.types.intern(Type::Pointer(target));
                return self.inference.unify(&self.types, operand, pointer).map(|()| target);
            }
            "call" => {
                let (function, argument) = (self.infer(words, scope)?, self.infer(words, scope)?);
                return self.inference.apply(&mut self.types, function, &[argument]);
            }
            "let" => {
                let name = self.names.intern(words.next().unwrap());
                self.inference.enter_let();
                let bound = self.infer(words, scope)?;
                let scheme = self.inference.generalize(&mut self.types, bound);
                return self.infer(words, &scope.bind(name, scheme));
            }
            name => {
                let scheme = scope.lookup(self.names.intern(name));
                return Ok(scheme
                    .map_or(TypeId::ERROR, |s| self.inference.instantiate(&mut self.types, s)));
            }
        };
        Ok(self.types.intern(ty))
    }
}

fn type_of(text: &str) -> Result<String, ErrorKind> {
    let mut checker = Checker::default();
    let ty =
        checker.infer(&mut text.split(' '), &Environment::new()).map_err(|error| error.kind())?;
    let ty = checker.inference.substitute(&mut checker.types, ty);
    Ok(checker.types.to_text(ty, &checker.names))
}

#[test]
fn principal_types() {
    for (text, expected) in [
        ("fn p ^ p", Ok("(pointer('a)) -> 'a")),
        ("let deref fn p ^ p fn q call deref call deref q", Ok("(pointer(pointer('a))) -> 'a")),
        ("let id fn x x pair call id 1 call id true", Ok("(int, bool)")),
        ("fn f fn g fn x call f call g x", Ok("(('a) -> 'b) -> (('c) -> 'a) -> ('c) -> 'b")),
        ("fn x let y fn z call x z y", Ok("(('a) -> 'b) -> ('a) -> 'b")),
        ("fn id pair call id 1 call id true", Err(ErrorKind::Mismatch)),
        ("fn x let y fn z call x z pair call y 1 call y true", Err(ErrorKind::Mismatch)),
        ("fn x call x x", Err(ErrorKind::Infinite)),
        ("call call undeclared 1 true", Ok("<error>")),
    ] {
        assert_eq!(type_of(text), expected.map(str::to_owned), "{text}");
    }
}

#[test]
fn shared_types_are_not_unfolded() {
    let text = format!("fn x {}x", "let x pair x x ".repeat(80));
    assert!(type_of(&text).unwrap().ends_with("..."));
}

#[test]
fn a_failed_unification_changes_nothing() {
    let Checker { mut types, mut inference, .. } = Checker::default();
    let [int, real] = ["int", "real"].map(|name| types.intern(Type::Basic(name)));
    let x = inference.fresh(&mut types);
    let [a, b] = [[x, x], [int, real]].map(|parts| types.intern(Type::Product(parts.into())));
    assert!(inference.unify(&types, a, b).unwrap_err().types().is_some());
    assert_eq!(inference.substitute(&mut types, x), x);
}

#[test]
fn two_inferences_share_a_type_system() {
    let (mut types, mut first, mut second) =
        (TypeSystem::new(), Inference::new(), Inference::new());
    let [int, list] = ["int", "list"].map(|name| types.intern(Type::Basic(name)));
    first.enter_let();
    let item = first.fresh(&mut types);
    let items = types.intern(Type::Applied { constructor: list, arguments: vec![item] });
    let scheme = first.generalize(&mut types, items);

    let own = second.fresh(&mut types);
    second.unify(&types, own, int).unwrap();
    let instance = second.instantiate(&mut types, &scheme);
    let instance = second.substitute(&mut types, instance);
    assert_eq!(types.to_text(instance, &Interner::new()), "list('a)");
    assert_eq!(second.substitute(&mut types, item), item);
    assert_eq!(second.unify(&types, item, int).unwrap_err().kind(), ErrorKind::Mismatch);
}

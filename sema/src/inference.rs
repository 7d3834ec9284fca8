//! Robinson's unification, and Hindley-Milner inference with Rémy's levels for generalisation.

use std::hash::Hash;

use hashbrown::{HashMap, HashSet};

use crate::{Error, ErrorKind, Type, TypeId, TypeSystem};

/// A type in which some variables stand for any type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scheme {
    variables: Vec<TypeId>,
    body: TypeId,
}

impl Scheme {
    /// The type, with its variables.
    pub fn body(&self) -> TypeId {
        self.body
    }

    /// The variables that stand for any type.
    pub fn variables(&self) -> &[TypeId] {
        &self.variables
    }
}

/// A scheme with no such variables, as a function's parameter has.
impl From<TypeId> for Scheme {
    fn from(body: TypeId) -> Self {
        Self { variables: Vec::new(), body }
    }
}

#[derive(Clone, Copy, Debug)]
struct Variable {
    binding: Option<TypeId>,
    /// The outermost `let` that can see it.
    level: u32,
}

/// Type variables and what they are known to be, over a [`TypeSystem`]. A named type unifies only
/// with itself, and [`TypeId::ERROR`] with anything.
///
/// Each function of a program may have its own. The schemes of another can be instantiated, and its
/// other variables unify only with themselves.
///
/// ```
/// use lindworm_sema::{Inference, Interner, Type, TypeSystem};
///
/// // let deref = fn(p) => p^
/// let (mut types, mut inference) = (TypeSystem::<&str>::new(), Inference::new());
/// inference.enter_let();
/// let (p, target) = (inference.fresh(&mut types), inference.fresh(&mut types));
/// let pointer = types.intern(Type::Pointer(target));
/// inference.unify(&types, p, pointer)?;
/// let function = types.intern(Type::Function { parameters: vec![p], result: target });
/// let deref = inference.generalize(&mut types, function);
/// assert_eq!(types.to_text(deref.body(), &Interner::new()), "(pointer('a)) -> 'a");
/// # Ok::<(), lindworm_sema::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Inference {
    variables: HashMap<TypeId, Variable>,
    level: u32,
    /// The changes that the current unification has made, so that a failure can undo them.
    trail: Vec<(TypeId, Variable)>,
}

impl Inference {
    /// No variables.
    pub fn new() -> Self {
        Self::default()
    }

    /// A new variable.
    pub fn fresh<B: Clone + Eq + Hash>(&mut self, types: &mut TypeSystem<B>) -> TypeId {
        let ty = types.variable();
        self.variables.insert(ty, Variable { binding: None, level: self.level });
        ty
    }

    /// Makes two types equal in the most general way. If it fails, nothing has changed.
    pub fn unify<B: Clone + Eq + Hash>(
        &mut self,
        types: &TypeSystem<B>,
        a: TypeId,
        b: TypeId,
    ) -> Result<(), Error> {
        let (mut seen, mut pending) = (HashSet::new(), vec![(a, b)]);
        self.trail.clear();
        while let Some((a, b)) = pending.pop() {
            let (a, b) = (self.compress(a), self.compress(b));
            if a == b || !seen.insert((a, b)) {
                continue;
            }
            let outcome = match (types.get(a), types.get(b)) {
                _ if self.variables.contains_key(&a) => self.bind(types, a, b),
                _ if self.variables.contains_key(&b) => self.bind(types, b, a),
                (Some(a), Some(b)) => {
                    a.zip(b).map(|parts| pending.extend(parts)).ok_or(ErrorKind::Mismatch)
                }
                _ => Ok(()),
            };
            if let Err(kind) = outcome {
                self.variables.extend(self.trail.drain(..).rev());
                let mut error = Error::new(kind);
                error.types = Some((a, b));
                return Err(error);
            }
        }
        Ok(())
    }

    /// The type of a call: it unifies `function` with a function of the arguments.
    pub fn apply<B: Clone + Eq + Hash>(
        &mut self,
        types: &mut TypeSystem<B>,
        function: TypeId,
        arguments: &[TypeId],
    ) -> Result<TypeId, Error> {
        let result = self.fresh(types);
        let wanted = types.intern(Type::Function { parameters: arguments.to_vec(), result });
        if wanted == TypeId::ERROR || self.find(function) == TypeId::ERROR {
            return Ok(TypeId::ERROR);
        }
        self.unify(types, function, wanted).map(|()| result)
    }

    /// A type with each bound variable replaced by what it is known to be.
    pub fn substitute<B: Clone + Eq + Hash>(
        &self,
        types: &mut TypeSystem<B>,
        ty: TypeId,
    ) -> TypeId {
        self.rewrite(types, ty, HashMap::new())
    }

    /// Begins the expression that a `let` binds. [`generalize`](Self::generalize) ends it.
    pub fn enter_let(&mut self) {
        self.level += 1;
    }

    /// Ends the expression that a `let` binds. The variables of its type that nothing outside it
    /// can see come to stand for any type.
    pub fn generalize<B: Clone + Eq + Hash>(
        &mut self,
        types: &mut TypeSystem<B>,
        ty: TypeId,
    ) -> Scheme {
        self.level = self.level.saturating_sub(1);
        let body = self.substitute(types, ty);
        let mut variables = self.unbound(types, body);
        variables.retain(|variable| self.variables[variable].level > self.level);
        Scheme { variables, body }
    }

    /// The type of one use of a scheme, with fresh variables.
    pub fn instantiate<B: Clone + Eq + Hash>(
        &mut self,
        types: &mut TypeSystem<B>,
        scheme: &Scheme,
    ) -> TypeId {
        if scheme.variables.is_empty() {
            return scheme.body;
        }
        let fresh = scheme.variables.iter().map(|&old| (old, self.fresh(types))).collect();
        self.rewrite(types, scheme.body, fresh)
    }

    fn binding(&self, ty: TypeId) -> Option<TypeId> {
        self.variables.get(&ty)?.binding
    }

    fn find(&self, mut ty: TypeId) -> TypeId {
        while let Some(binding) = self.binding(ty) {
            ty = binding;
        }
        ty
    }

    /// Like `find`, and points each variable on the way at the end.
    fn compress(&mut self, mut ty: TypeId) -> TypeId {
        let end = self.find(ty);
        while let Some(next) = self.binding(ty).filter(|&next| next != end) {
            self.change(ty, |variable| variable.binding = Some(end));
            ty = next;
        }
        end
    }

    fn change(&mut self, ty: TypeId, change: impl FnOnce(&mut Variable)) {
        if let Some(variable) = self.variables.get_mut(&ty) {
            self.trail.push((ty, *variable));
            change(variable);
        }
    }

    fn bind<B: Clone + Eq + Hash>(
        &mut self,
        types: &TypeSystem<B>,
        variable: TypeId,
        ty: TypeId,
    ) -> Result<(), ErrorKind> {
        let level = self.variables[&variable].level;
        for inner in self.unbound(types, ty) {
            if inner == variable {
                return Err(ErrorKind::Infinite);
            }
            self.change(inner, |inner| inner.level = inner.level.min(level));
        }
        self.change(variable, |variable| variable.binding = Some(ty));
        Ok(())
    }

    /// The unbound variables of a type, from left to right.
    fn unbound<B: Clone + Eq + Hash>(&self, types: &TypeSystem<B>, ty: TypeId) -> Vec<TypeId> {
        let (mut seen, mut pending, mut found) = (HashSet::new(), vec![ty], Vec::new());
        while let Some(ty) = pending.pop().map(|ty| self.find(ty)) {
            if seen.insert(ty) {
                found.extend(self.variables.contains_key(&ty).then_some(ty));
                pending.extend(types.get(ty).into_iter().flat_map(Type::parts).rev());
            }
        }
        found
    }

    /// Rebuilds a type from the leaves up. `done` starts with the replacements to make.
    fn rewrite<B: Clone + Eq + Hash>(
        &self,
        types: &mut TypeSystem<B>,
        ty: TypeId,
        mut done: HashMap<TypeId, TypeId>,
    ) -> TypeId {
        let mut pending = vec![(self.find(ty), false)];
        while let Some((ty, is_ready)) = pending.pop() {
            match types.get(ty) {
                _ if done.contains_key(&ty) => {}
                None => _ = done.insert(ty, TypeId::ERROR),
                Some(old) if is_ready => {
                    let new = old.map(|part| done[&self.find(part)]);
                    done.insert(ty, types.intern(new));
                }
                Some(old) => {
                    pending.push((ty, true));
                    pending.extend(old.parts().into_iter().map(|part| (self.find(part), false)));
                }
            }
        }
        done[&self.find(ty)]
    }
}

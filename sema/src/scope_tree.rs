//! Scopes that outlive the pass that filled them.

use hashbrown::HashMap;

use crate::{Error, Located, Namespace, Symbol};

/// A scope of a [`ScopeTree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ScopeId(u32);

impl ScopeId {
    /// The outermost scope.
    pub const ROOT: Self = Self(0);

    /// Its position in the order of creation, for side tables.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A tree of scopes, none of which is ever closed. One pass declares and a later one looks up, so
/// a name may be used before its declaration. A lookup takes a step for each scope that it leaves.
///
/// Like indexing a slice, the methods that take a [`ScopeId`] may panic if it is out of range.
///
/// ```
/// use lindworm_sema::{Interner, Namespace, ScopeId, ScopeTree};
///
/// let (f, mut scopes) = (Interner::new().intern("f"), ScopeTree::new());
/// let body = scopes.add(ScopeId::ROOT);
/// scopes.try_declare(ScopeId::ROOT, Namespace::DEFAULT, f, ("function", 40..41))?;
/// assert_eq!(scopes.lookup(body, Namespace::DEFAULT, f).unwrap().0, ScopeId::ROOT);
/// # Ok::<(), lindworm_sema::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ScopeTree<T> {
    parents: Vec<Option<ScopeId>>,
    declarations: Vec<Vec<(Namespace, Symbol, T)>>,
    positions: HashMap<(ScopeId, Namespace, Symbol), usize>,
}

impl<T> Default for ScopeTree<T> {
    fn default() -> Self {
        Self { parents: vec![None], declarations: vec![Vec::new()], positions: HashMap::new() }
    }
}

impl<T> ScopeTree<T> {
    /// A tree with only [`ScopeId::ROOT`].
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an empty scope inside another.
    pub fn add(&mut self, parent: ScopeId) -> ScopeId {
        assert!(parent.index() < self.parents.len(), "the scope is from another tree");
        self.parents.push(Some(parent));
        self.declarations.push(Vec::new());
        ScopeId(self.parents.len() as u32 - 1)
    }

    /// The scope around a scope.
    pub fn parent(&self, scope: ScopeId) -> Option<ScopeId> {
        self.parents[scope.index()]
    }

    /// Binds a name. If the scope already binds it, nothing changes and the error is the earlier
    /// value, to be reported or merged.
    pub fn declare(
        &mut self,
        scope: ScopeId,
        namespace: Namespace,
        name: Symbol,
        value: T,
    ) -> Result<(), &mut T> {
        let declarations = &mut self.declarations[scope.index()];
        if let Err(taken) = self.positions.try_insert((scope, namespace, name), declarations.len())
        {
            return Err(&mut declarations[*taken.entry.get()].2);
        }
        declarations.push((namespace, name, value));
        Ok(())
    }

    /// Like [`declare`](Self::declare), with an error that points at both declarations.
    pub fn try_declare(
        &mut self,
        scope: ScopeId,
        namespace: Namespace,
        name: Symbol,
        value: T,
    ) -> Result<(), Error>
    where
        T: Located,
    {
        let span = value.span();
        self.declare(scope, namespace, name, value)
            .map_err(|old| Error::redeclared(span, old.span()))
    }

    /// The innermost binding of a name that a scope sees, and the scope that has it.
    pub fn lookup(
        &self,
        scope: ScopeId,
        namespace: Namespace,
        name: Symbol,
    ) -> Option<(ScopeId, &T)> {
        std::iter::successors(Some(scope), |&scope| self.parent(scope))
            .find_map(|scope| Some((scope, self.lookup_local(scope, namespace, name)?)))
    }

    /// The binding of a name in one scope alone.
    pub fn lookup_local(&self, scope: ScopeId, namespace: Namespace, name: Symbol) -> Option<&T> {
        let &position = self.positions.get(&(scope, namespace, name))?;
        Some(&self.declarations[scope.index()][position].2)
    }

    /// Like [`lookup_local`](Self::lookup_local), for a later pass to complete the value.
    pub fn lookup_local_mut(
        &mut self,
        scope: ScopeId,
        namespace: Namespace,
        name: Symbol,
    ) -> Option<&mut T> {
        let &position = self.positions.get(&(scope, namespace, name))?;
        Some(&mut self.declarations[scope.index()][position].2)
    }

    /// The declarations of one scope, in the order they were made.
    pub fn declarations(&self, scope: ScopeId) -> impl Iterator<Item = (Namespace, Symbol, &T)> {
        self.declarations[scope.index()].iter().map(|(space, name, value)| (*space, *name, value))
    }
}

//! Nested scopes by shallow binding: each name points at its innermost declaration, each
//! declaration at the one it hides, and leaving a scope undoes its declarations.

use std::ops::Range;

use crate::{Error, Symbol};

const UNBOUND: u32 = u32::MAX;

/// One of the separate sets of names that a language may have, such as values, tags and labels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Namespace(u8);

impl Namespace {
    /// The namespace that the methods without `_in` use. Its number is 0.
    pub const DEFAULT: Self = Self(0);

    /// The namespace with a given number.
    pub const fn new(number: u8) -> Self {
        Self(number)
    }

    /// Its number, for side tables.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A declaration that knows where it stands in the source.
pub trait Located {
    /// The bytes of the declared name.
    fn span(&self) -> Range<usize>;
}

impl<T> Located for (T, Range<usize>) {
    fn span(&self) -> Range<usize> {
        self.1.clone()
    }
}

#[derive(Clone, Debug)]
struct Binding<T> {
    value: T,
    name: Symbol,
    namespace: Namespace,
    hides: u32,
}

/// A stack of scopes that bind names to values of type `T`. Every operation takes constant time.
#[derive(Clone, Debug)]
pub struct Scopes<T> {
    bindings: Vec<Binding<T>>,
    /// The visible binding, by namespace and then by symbol.
    visible: Vec<Vec<u32>>,
    /// The first binding of each open scope but the outermost.
    starts: Vec<usize>,
}

impl<T> Default for Scopes<T> {
    fn default() -> Self {
        Self { bindings: Vec::new(), visible: Vec::new(), starts: Vec::new() }
    }
}

impl<T> Scopes<T> {
    /// One empty scope, which is never left.
    pub fn new() -> Self {
        Self::default()
    }

    /// Opens a scope inside the current one.
    pub fn enter(&mut self) {
        self.starts.push(self.bindings.len());
    }

    /// Closes the current scope. In the outermost scope it does nothing.
    pub fn leave(&mut self) {
        self.leave_with(|_, _, _| {});
    }

    /// Closes the current scope, and hands over its declarations in the order they were made.
    pub fn leave_with(&mut self, mut each: impl FnMut(Namespace, Symbol, T)) {
        let Some(start) = self.starts.pop() else { return };
        for Binding { value, name, namespace, hides } in self.bindings.drain(start..) {
            self.visible[namespace.index()][name.index()] = hides;
            each(namespace, name, value);
        }
    }

    /// How many scopes are open inside the outermost one.
    pub fn depth(&self) -> usize {
        self.starts.len()
    }

    /// Binds a name in the current scope. If it is already bound there, nothing changes and the
    /// error is the earlier value, to be reported or merged.
    pub fn declare(&mut self, name: Symbol, value: T) -> Result<(), &mut T> {
        self.declare_in(Namespace::DEFAULT, name, value)
    }

    /// Like [`declare`](Self::declare), in a given namespace.
    pub fn declare_in(
        &mut self,
        namespace: Namespace,
        name: Symbol,
        value: T,
    ) -> Result<(), &mut T> {
        if let Some(earlier) = self.find(namespace, name).filter(|&at| self.is_local(at)) {
            return Err(&mut self.bindings[earlier].value);
        }
        let space = namespace.index();
        if self.visible.len() <= space {
            self.visible.resize(space + 1, Vec::new());
        }
        let visible = &mut self.visible[space];
        if visible.len() <= name.index() {
            visible.resize(name.index() + 1, UNBOUND);
        }
        let hides = std::mem::replace(&mut visible[name.index()], self.bindings.len() as u32);
        self.bindings.push(Binding { value, name, namespace, hides });
        Ok(())
    }

    /// Like [`declare_in`](Self::declare_in), with an error that points at both declarations.
    pub fn try_declare(&mut self, namespace: Namespace, name: Symbol, value: T) -> Result<(), Error>
    where
        T: Located,
    {
        let span = value.span();
        self.declare_in(namespace, name, value).map_err(|old| Error::redeclared(span, old.span()))
    }

    /// The innermost binding of a name.
    pub fn lookup(&self, name: Symbol) -> Option<&T> {
        self.lookup_in(Namespace::DEFAULT, name)
    }

    /// Like [`lookup`](Self::lookup), in a given namespace.
    pub fn lookup_in(&self, namespace: Namespace, name: Symbol) -> Option<&T> {
        self.find(namespace, name).map(|at| &self.bindings[at].value)
    }

    /// Like [`lookup`](Self::lookup), to change the value.
    pub fn lookup_mut(&mut self, name: Symbol) -> Option<&mut T> {
        self.lookup_mut_in(Namespace::DEFAULT, name)
    }

    /// Like [`lookup_mut`](Self::lookup_mut), in a given namespace.
    pub fn lookup_mut_in(&mut self, namespace: Namespace, name: Symbol) -> Option<&mut T> {
        self.find(namespace, name).map(|at| &mut self.bindings[at].value)
    }

    /// The binding of a name in the current scope alone.
    pub fn lookup_local(&self, name: Symbol) -> Option<&T> {
        self.lookup_local_in(Namespace::DEFAULT, name)
    }

    /// Like [`lookup_local`](Self::lookup_local), in a given namespace.
    pub fn lookup_local_in(&self, namespace: Namespace, name: Symbol) -> Option<&T> {
        let at = self.find(namespace, name).filter(|&at| self.is_local(at))?;
        Some(&self.bindings[at].value)
    }

    /// Like [`lookup_local`](Self::lookup_local), to change the value.
    pub fn lookup_local_mut(&mut self, name: Symbol) -> Option<&mut T> {
        let at = self.find(Namespace::DEFAULT, name).filter(|&at| self.is_local(at))?;
        Some(&mut self.bindings[at].value)
    }

    fn find(&self, namespace: Namespace, name: Symbol) -> Option<usize> {
        let at = *self.visible.get(namespace.index())?.get(name.index())?;
        (at != UNBOUND).then_some(at as usize)
    }

    fn is_local(&self, binding: usize) -> bool {
        self.starts.last().is_none_or(|&start| binding >= start)
    }
}

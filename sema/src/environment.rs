//! A persistent map from names to values: a trie on the digits of a symbol, updated by path copying.

use std::sync::Arc;

use crate::Symbol;

const BITS: usize = 3;

#[derive(Debug)]
enum Node<T> {
    Leaf(Symbol, T),
    Branch([Option<Arc<Node<T>>>; 1 << BITS]),
}

fn digit(name: Symbol, level: usize) -> usize {
    (name.index() >> (level * BITS)) % (1 << BITS)
}

/// An immutable set of bindings, for an inherited attribute or a closure. Cloning takes constant
/// time, and binding or lookup at most 12 steps.
///
/// ```
/// use lindworm_sema::{Environment, Interner};
///
/// let x = Interner::new().intern("x");
/// let outer = Environment::new().bind(x, 5);
/// let inner = outer.bind(x, 6);
/// assert_eq!((outer.lookup(x), inner.lookup(x)), (Some(&5), Some(&6)));
/// ```
#[derive(Debug)]
pub struct Environment<T>(Option<Arc<Node<T>>>);

impl<T> Default for Environment<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> Clone for Environment<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Environment<T> {
    /// No bindings.
    pub fn new() -> Self {
        Self::default()
    }

    /// These bindings and one more, which hides any other of the same name.
    #[must_use]
    pub fn bind(&self, name: Symbol, value: T) -> Self {
        Self(Some(insert(self.0.as_ref(), 0, name, value)))
    }

    /// The value of a name.
    pub fn lookup(&self, name: Symbol) -> Option<&T> {
        let (mut node, mut level) = (self.0.as_deref()?, 0);
        loop {
            match node {
                Node::Leaf(bound, value) => return (*bound == name).then_some(value),
                Node::Branch(children) => node = children[digit(name, level)].as_deref()?,
            }
            level += 1;
        }
    }
}

fn insert<T>(node: Option<&Arc<Node<T>>>, level: usize, name: Symbol, value: T) -> Arc<Node<T>> {
    let mut children = match node.map(|node| &**node) {
        Some(Node::Branch(children)) => children.clone(),
        Some(&Node::Leaf(other, _)) if other != name => {
            std::array::from_fn(|at| node.filter(|_| at == digit(other, level)).cloned())
        }
        _ => return Arc::new(Node::Leaf(name, value)),
    };
    let child = &mut children[digit(name, level)];
    *child = Some(insert(child.as_ref(), level + 1, name, value));
    Arc::new(Node::Branch(children))
}

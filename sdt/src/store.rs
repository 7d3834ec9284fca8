//! Where values live: one typed stack for each attribute, so that no value is boxed.

use std::any::Any;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::Attribute;

/// Where a function finds one of its inputs.
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    pub(crate) attribute: usize,
    /// The top of the stack is at depth 1.
    pub(crate) depth: usize,
    /// Whether this is the last use, which takes the value off its stack.
    pub(crate) moves: bool,
}

/// Reads its operands from last to first, and pushes any result on the stack of the given
/// attribute. It gives `None` if an operand is not there.
pub(crate) type Function<C> =
    Arc<dyn Fn(&mut Store, &[Operand], usize, &mut C) -> Option<()> + Send + Sync>;

/// Pushes the value of a token's attribute.
pub(crate) type Intrinsic<T> =
    Arc<dyn Fn(&mut Store, &T, Range<usize>) -> Option<()> + Send + Sync>;

pub struct Store {
    /// A `Vec<V>` for each attribute of type `V`.
    pub(crate) stacks: Vec<Box<dyn Any>>,
    /// The span of the rule being completed.
    pub(crate) span: Range<usize>,
}

impl Store {
    #[inline(always)]
    pub(crate) fn stack<V: 'static>(&mut self, attribute: usize) -> Option<&mut Vec<V>> {
        self.stacks.get_mut(attribute)?.downcast_mut()
    }

    pub(crate) fn get<V: 'static>(&self, attribute: usize, index: usize) -> Option<&V> {
        self.stacks.get(attribute)?.downcast_ref::<Vec<V>>()?.get(index)
    }

    #[inline(always)]
    pub(crate) fn push<V: 'static>(&mut self, attribute: usize, value: V) -> Option<()> {
        self.stack(attribute).map(|stack| stack.push(value))
    }

    #[inline(always)]
    pub(crate) fn read<V: Clone + 'static>(&mut self, operand: &Operand) -> Option<V> {
        let stack = self.stack::<V>(operand.attribute)?;
        if operand.moves && operand.depth == 1 {
            return stack.pop();
        }
        let index = stack.len().checked_sub(operand.depth)?;
        if operand.moves { Some(stack.remove(index)) } else { stack.get(index).cloned() }
    }
}

/// Gives the inputs of a function, from last to first.
pub trait Source {
    fn take_last<V: Clone + 'static>(&mut self) -> Option<V>;
}

impl Source for (&mut Store, &[Operand]) {
    #[inline(always)]
    fn take_last<V: Clone + 'static>(&mut self) -> Option<V> {
        self.0.read(self.1.split_off_last()?)
    }
}

/// Inputs that are all on top of one stack. The compiler sees both types, so the cast is free.
impl<U: 'static> Source for Vec<U> {
    #[inline(always)]
    fn take_last<V: Clone + 'static>(&mut self) -> Option<V> {
        (self as &mut dyn Any).downcast_mut::<Vec<V>>()?.pop()
    }
}

/// The synthesized attributes of the root, which are all that a one-pass evaluator keeps.
pub struct Values(pub(crate) Store);

impl Values {
    /// Hands over the value of an attribute, if the root has it and it has not been taken.
    pub fn take<V: 'static>(&mut self, attribute: Attribute<V>) -> Option<V> {
        self.0.stack(attribute.index())?.pop()
    }
}

impl fmt::Debug for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Values").finish_non_exhaustive()
    }
}

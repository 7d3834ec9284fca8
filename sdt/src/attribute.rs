//! Typed handles: attributes, their occurrences in a rule, and tuples of occurrences.

use std::any::TypeId;
use std::fmt;
use std::marker::PhantomData;

use crate::spec::Place;
use crate::store::Source;

/// An attribute whose values have type `V`. It belongs to the [`Builder`](crate::Builder) that
/// declared it, and to the definitions that come from that builder.
pub struct Attribute<V>(usize, PhantomData<fn(V) -> V>);

impl<V> Attribute<V> {
    pub(crate) const fn new(index: usize) -> Self {
        Self(index, PhantomData)
    }

    /// Its position among the attributes of its definition, for side tables.
    pub const fn index(self) -> usize {
        self.0
    }

    /// This attribute of one symbol of a rule: 0 is the left side, and the right side counts from 1.
    pub const fn at(self, position: usize) -> Occurrence<V> {
        Occurrence { attribute: self, position }
    }
}

/// An attribute of one symbol of a rule, from [`Attribute::at`].
pub struct Occurrence<V> {
    attribute: Attribute<V>,
    position: usize,
}

impl<V: 'static> Occurrence<V> {
    pub(crate) fn erase(self) -> (Place, TypeId) {
        (Place { position: self.position, attribute: self.attribute.0 }, TypeId::of::<V>())
    }
}

impl<V> Clone for Attribute<V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V> Copy for Attribute<V> {}

impl<V> Clone for Occurrence<V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V> Copy for Occurrence<V> {}

impl<V> fmt::Debug for Attribute<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Attribute({})", self.0)
    }
}

impl<V> fmt::Debug for Occurrence<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}.at({})", self.attribute, self.position)
    }
}

/// What an equation or an action depends on: an [`Occurrence`], a tuple of up to eight, a `Vec`
/// of them, or `()`. Its closure gets the values in the same shape.
///
/// Only this crate implements the trait.
pub trait Inputs: Send + Sync + 'static {
    /// The values.
    type Values;

    #[doc(hidden)]
    fn list(&self, places: &mut Vec<(Place, TypeId)>);

    /// Reads from last to first, so that values leave their stacks from the top.
    #[doc(hidden)]
    fn read(&self, source: &mut impl Source) -> Option<Self::Values>;
}

impl<V: Clone + 'static> Inputs for Occurrence<V> {
    type Values = V;

    fn list(&self, places: &mut Vec<(Place, TypeId)>) {
        places.push(self.erase());
    }

    #[inline(always)]
    fn read(&self, source: &mut impl Source) -> Option<V> {
        source.take_last()
    }
}

impl Inputs for () {
    type Values = ();

    fn list(&self, _: &mut Vec<(Place, TypeId)>) {}

    fn read(&self, _: &mut impl Source) -> Option<()> {
        Some(())
    }
}

impl<I: Inputs> Inputs for Vec<I> {
    type Values = Vec<I::Values>;

    fn list(&self, places: &mut Vec<(Place, TypeId)>) {
        self.iter().for_each(|inputs| inputs.list(places));
    }

    fn read(&self, source: &mut impl Source) -> Option<Self::Values> {
        let backwards = self.iter().rev().map(|inputs| inputs.read(source));
        let mut values: Self::Values = backwards.collect::<Option<_>>()?;
        values.reverse();
        Some(values)
    }
}

macro_rules! tuple {
    ($($type:ident $name:ident)*; $($backwards:ident)*) => {
        impl<$($type: Inputs),*> Inputs for ($($type,)*) {
            type Values = ($($type::Values,)*);

            fn list(&self, places: &mut Vec<(Place, TypeId)>) {
                let ($($name,)*) = self;
                $($name.list(places);)*
            }

            #[inline(always)]
            fn read(&self, source: &mut impl Source) -> Option<Self::Values> {
                let ($($name,)*) = self;
                $(let $backwards = $backwards.read(source)?;)*
                Some(($($name,)*))
            }
        }
    };
}

tuple!(A a B b; b a);
tuple!(A a B b C c; c b a);
tuple!(A a B b C c D d; d c b a);
tuple!(A a B b C c D d E e; e d c b a);
tuple!(A a B b C c D d E e F f; f e d c b a);
tuple!(A a B b C c D d E e F f G g; g f e d c b a);
tuple!(A a B b C c D d E e F f G g H h; h g f e d c b a);

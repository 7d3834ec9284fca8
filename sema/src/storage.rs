//! Storage for type expressions, for arrays of several dimensions, and for the blocks of a routine.

use std::fmt;
use std::hash::Hash;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use crate::{Error, ErrorKind, Layout, RecordLayout, Type, TypeId, TypeSystem};

/// Lays out the types of one [`TypeSystem`] as C would, and remembers the results.
///
/// A subrange is laid out as its base, a function as a pointer, and a type in error as nothing.
#[derive(Clone)]
pub struct Layouts<B> {
    basic: Arc<dyn Fn(&B) -> Layout + Send + Sync>,
    pointer: Layout,
    enumeration: Layout,
    known: HashMap<TypeId, (Layout, Vec<u64>)>,
}

impl<B: Clone + Eq + Hash> Layouts<B> {
    /// Takes the layouts of the types that have no parts.
    pub fn new(
        basic: impl Fn(&B) -> Layout + Send + Sync + 'static,
        pointer: Layout,
        enumeration: Layout,
    ) -> Self {
        Self { basic: Arc::new(basic), pointer, enumeration, known: HashMap::new() }
    }

    /// The size and alignment of a type. It fails if the type is too large, contains itself, or
    /// has a part that is not yet known.
    pub fn layout(&mut self, types: &TypeSystem<B>, ty: TypeId) -> Result<Layout, Error> {
        self.complete(types, ty).map(|known| known.0)
    }

    /// The offset of each field of a record or a product.
    pub fn offsets(&mut self, types: &TypeSystem<B>, ty: TypeId) -> Result<&[u64], Error> {
        self.complete(types, ty).map(|known| &known.1[..])
    }

    fn complete(
        &mut self,
        types: &TypeSystem<B>,
        ty: TypeId,
    ) -> Result<&(Layout, Vec<u64>), Error> {
        let root = types.resolve(ty);
        let (mut open, mut pending) = (HashSet::new(), Vec::new());
        pending.extend((!self.known.contains_key(&root)).then_some((root, false)));
        while let Some((ty, is_ready)) = pending.pop() {
            let parts = match types.get(ty) {
                _ if self.known.contains_key(&ty) => continue,
                None | Some(Type::Pointer(_) | Type::Function { .. } | Type::Applied { .. }) => {
                    Vec::new()
                }
                Some(Type::Array { element, .. }) => vec![*element],
                Some(other) => other.parts(),
            };
            let parts = parts.into_iter().map(|part| types.resolve(part));
            if is_ready {
                let parts: Vec<Layout> = parts.map(|part| self.known[&part].0).collect();
                let combined = self.combine(types, ty, &parts).map_err(Error::new)?;
                self.known.insert(ty, combined);
            } else if open.insert(ty) {
                pending.push((ty, true));
                pending.extend(parts.map(|part| (part, false)));
            } else {
                return Err(Error::new(ErrorKind::Infinite));
            }
        }
        Ok(&self.known[&root])
    }

    fn combine(
        &self,
        types: &TypeSystem<B>,
        ty: TypeId,
        parts: &[Layout],
    ) -> Result<(Layout, Vec<u64>), ErrorKind> {
        let layout = match types.get(ty) {
            None => Layout::EMPTY,
            Some(Type::Basic(basic)) => (self.basic)(basic),
            Some(Type::Subrange { .. }) => parts[0],
            Some(Type::Enumeration(_)) => self.enumeration,
            Some(Type::Pointer(_) | Type::Function { .. }) => self.pointer,
            Some(Type::Array { index, .. }) => {
                let bounds = types.bounds(*index).ok_or(ErrorKind::Incomplete)?;
                length(bounds).and_then(|length| parts[0].array(length)).ok_or(ErrorKind::Limit)?
            }
            Some(Type::Record(_) | Type::Product(_)) => {
                let mut record = RecordLayout::sequential();
                let offsets: Option<Vec<u64>> =
                    parts.iter().map(|&part| record.field(part)).collect();
                return record.finish().zip(offsets).ok_or(ErrorKind::Limit);
            }
            Some(Type::Applied { .. } | Type::Named { .. } | Type::Variable { .. }) => {
                return Err(ErrorKind::Incomplete);
            }
        };
        Ok((layout, Vec::new()))
    }
}

impl<B> fmt::Debug for Layouts<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Layouts").field("pointer", &self.pointer).finish_non_exhaustive()
    }
}

fn length((low, high): (i64, i64)) -> Option<u64> {
    if high < low { Some(0) } else { high.abs_diff(low).checked_add(1) }
}

/// Which subscript of an array varies fastest in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The last, as in C and Pascal.
    RowMajor,
    /// The first, as in Fortran.
    ColumnMajor,
}

/// Where the elements of an array are.
///
/// ```
/// use lindworm_sema::{ArrayLayout, Layout, Order};
///
/// let array = ArrayLayout::new(Layout::new(4, 4).unwrap(), &[(1, 10), (1, 20)], Order::RowMajor).unwrap();
/// assert_eq!((array.strides(), array.origin()), (&[80, 4][..], -84));
/// assert_eq!((array.offset(&[2, 3]), array.offset(&[2, 0])), (Some(88), None));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ArrayLayout {
    layout: Layout,
    bounds: Vec<(i64, i64)>,
    strides: Vec<u64>,
}

impl ArrayLayout {
    /// Takes the least and the greatest value of each subscript. It is `None` if the array is too large.
    pub fn new(element: Layout, bounds: &[(i64, i64)], order: Order) -> Option<Self> {
        let (mut layout, mut strides) = (element.array(1)?, vec![0; bounds.len()]);
        for step in 0..bounds.len() {
            let at = if order == Order::RowMajor { bounds.len() - 1 - step } else { step };
            strides[at] = layout.size();
            layout = layout.array(length(bounds[at])?)?;
        }
        Some(Self { layout, bounds: bounds.to_vec(), strides })
    }

    /// The size and alignment of the whole.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The bytes that each subscript steps by.
    pub fn strides(&self) -> &[u64] {
        &self.strides
    }

    /// The offset, modulo 2⁶⁴, at which subscripts of 0 would be. An element is at this plus each
    /// subscript times its stride.
    pub fn origin(&self) -> i64 {
        let terms = self.bounds.iter().zip(&self.strides).map(|(b, &s)| b.0.wrapping_mul(s as i64));
        terms.fold(0, i64::wrapping_sub)
    }

    /// The offset of an element, if there is one with these subscripts.
    pub fn offset(&self, subscripts: &[i64]) -> Option<u64> {
        let term = |((&(low, high), stride), at): ((&(i64, i64), &u64), &i64)| {
            (low..=high).contains(at).then(|| at.abs_diff(low) * stride)
        };
        let terms = self.bounds.iter().zip(&self.strides).zip(subscripts).map(term);
        if subscripts.len() == self.bounds.len() { terms.sum() } else { None }
    }
}

/// Places the variables of nested blocks so that blocks that are never open together share storage.
#[derive(Clone, Debug, Default)]
pub struct FrameLayout {
    next: u64,
    size: u64,
    align: u64,
    starts: Vec<u64>,
}

impl FrameLayout {
    /// An empty frame.
    pub fn new() -> Self {
        Self::default()
    }

    /// Opens a block.
    pub fn enter(&mut self) {
        self.starts.push(self.next);
    }

    /// Closes a block, whose storage is then free again.
    pub fn leave(&mut self) {
        self.next = self.starts.pop().unwrap_or(self.next);
    }

    /// Adds a variable to the open block, and gives its offset unless the frame grows too large.
    pub fn variable(&mut self, layout: Layout) -> Option<u64> {
        let offset = self.next.checked_next_multiple_of(layout.align())?;
        self.next = Layout::new(offset.checked_add(layout.size())?, 1)?.size();
        (self.size, self.align) = (self.size.max(self.next), self.align.max(layout.align()));
        Some(offset)
    }

    /// The layout of the whole, padded to its alignment.
    pub fn finish(self) -> Option<Layout> {
        Layout::new(self.size, self.align.max(1))?.array(1)
    }
}

//! What a function takes and returns, described so that a back end can choose how to pass it.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::Type;

/// The shape of a record, union or array that is passed by value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Layout(Arc<Shape>);

#[derive(Debug, PartialEq, Eq, Hash)]
struct Shape {
    size: u64,
    align: u64,
    fields: Vec<(u64, Type)>,
}

impl Layout {
    /// A layout with every scalar in it at its byte offset. Those of a union overlap.
    ///
    /// Only aggregates of up to 64 bytes can travel in registers, so larger ones need no fields.
    pub fn new(size: u64, align: u64, fields: impl IntoIterator<Item = (u64, Type)>) -> Self {
        Self(Arc::new(Shape { size, align, fields: fields.into_iter().collect() }))
    }

    /// The size in bytes.
    pub fn size(&self) -> u64 {
        self.0.size
    }

    /// The alignment in bytes.
    pub fn align(&self) -> u64 {
        self.0.align
    }

    /// The offset and type of each scalar.
    pub fn fields(&self) -> &[(u64, Type)] {
        &self.0.fields
    }
}

/// One parameter, or a result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Param {
    /// A value of this type.
    Value(Type),
    /// An integer that is sign-extended where the calling convention widens it.
    Signed(Type),
    /// An integer that is zero-extended where the calling convention widens it.
    Unsigned(Type),
    /// Bytes passed by value. The operand is their address, and the receiver gets its own copy.
    Aggregate(Layout),
}

impl Param {
    /// The type of the operand: `ptr` for an aggregate.
    #[inline]
    pub fn ty(&self) -> Type {
        match *self {
            Self::Value(ty) | Self::Signed(ty) | Self::Unsigned(ty) => ty,
            Self::Aggregate(_) => Type::PTR,
        }
    }

    /// The layout, if this is an aggregate.
    #[inline]
    pub fn layout(&self) -> Option<&Layout> {
        match self {
            Self::Aggregate(layout) => Some(layout),
            _ => None,
        }
    }
}

impl From<Type> for Param {
    fn from(ty: Type) -> Self {
        Self::Value(ty)
    }
}

impl From<Layout> for Param {
    fn from(layout: Layout) -> Self {
        Self::Aggregate(layout)
    }
}

/// Parameters and a result. The default takes and returns nothing.
///
/// A definition lists its fixed parameters. A call lists every argument it passes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Signature {
    params: SmallVec<[Param; 4]>,
    result: Option<Param>,
    variadic: bool,
}

impl Signature {
    /// A signature with these parameters and no result.
    pub fn new<P: Into<Param>>(params: impl IntoIterator<Item = P>) -> Self {
        Self { params: params.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Sets the result.
    pub fn returns(mut self, result: impl Into<Param>) -> Self {
        self.result = Some(result.into());
        self
    }

    /// Sets whether the function takes further arguments. A call to such a function must say so too.
    pub fn variadic(mut self, variadic: bool) -> Self {
        self.variadic = variadic;
        self
    }

    /// The parameters.
    #[inline]
    pub fn params(&self) -> &[Param] {
        &self.params
    }

    /// The result.
    #[inline]
    pub fn result(&self) -> Option<&Param> {
        self.result.as_ref()
    }

    /// The result's layout, if it is an aggregate.
    #[inline]
    pub fn result_layout(&self) -> Option<&Layout> {
        self.result()?.layout()
    }

    /// The result's type, unless there is none or it is an aggregate.
    #[inline]
    pub fn result_type(&self) -> Option<Type> {
        self.result().filter(|result| result.layout().is_none()).map(Param::ty)
    }

    /// Whether the function takes further arguments.
    pub fn is_variadic(&self) -> bool {
        self.variadic
    }
}

//! Typed 32-bit ids, and the source location that every instruction carries.

use std::fmt;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident $prefix:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub(crate) u32);

        impl $name {
            /// The id with this index. Ids count from zero in order of creation.
            pub const fn from_index(index: usize) -> Self {
                Self(index as u32)
            }

            /// The index, for side tables.
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, concat!($prefix, "{}"), self.0)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }
    )*};
}

ids! {
    /// A typed variable of a function. It has no address, and outside SSA form it can be reassigned.
    Var "%";
    /// A basic block of a function.
    Block "b";
    /// A stack slot of a function: memory that lives as long as the call.
    Slot "$";
    /// A block whose address is taken. Unlike a [`Block`], it keeps its number through every pass.
    Label "&";
    /// A named function or datum of a module.
    Symbol "@";
    /// A source file that a module's locations refer to.
    File "file";
}

impl Block {
    /// The block where every function starts. Nothing may jump to it.
    pub const ENTRY: Self = Self(0);
}

/// A place in the source program. The default is no place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Location {
    line: u32,
    file: u16,
    column: u16,
}

impl Location {
    /// Lines and columns count from 1, and 0 means unknown.
    ///
    /// A column past 65,535 becomes unknown, and so does a place in a file past the 65,536th.
    pub fn new(file: File, line: u32, column: u32) -> Self {
        match u16::try_from(file.0) {
            Ok(file) if line != 0 => Self { line, file, column: column.try_into().unwrap_or(0) },
            _ => Self::default(),
        }
    }

    /// Whether this is a real place.
    pub fn is_known(self) -> bool {
        self.line != 0
    }

    /// The file.
    pub fn file(self) -> File {
        File(self.file.into())
    }

    /// The line, or 0.
    pub fn line(self) -> u32 {
        self.line
    }

    /// The column, or 0.
    pub fn column(self) -> u32 {
        self.column.into()
    }
}

//! Dynamic scope, by deep and by shallow access (Baker, 1978, compares them).

use crate::error::{ErrorKind, Result, refused};

/// How a [`DynamicScope`] finds a name's newest binding. Both find the same one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Access {
    /// Searches the bindings from the newest back: binding is cheapest, and lookup is linear.
    Deep,
    /// Keeps a cell for each name, which a binding saves and unwinding restores: lookup is a load.
    Shallow,
}

/// The bindings of the routines that are running. Names are numbers, counted from 0.
///
/// ```
/// use lindworm_runtime::{Access, DynamicScope};
///
/// let (r, mut scope) = (0, DynamicScope::new(Access::Shallow, 1)?);
/// scope.bind(r, 0.25)?;
/// let on_entry = scope.depth();
/// scope.bind(r, 0.125)?;
/// assert_eq!(scope.lookup(r), Some(&0.125));
/// scope.unwind(on_entry);
/// assert_eq!(scope.lookup(r), Some(&0.25));
/// # Ok::<(), lindworm_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DynamicScope<T> {
    access: Access,
    names: u32,
    /// Under deep access, each binding's value. Under shallow access, the value that it hides.
    stack: Vec<(u32, Option<T>)>,
    cells: Vec<Option<T>>,
}

impl<T> DynamicScope<T> {
    /// A scope for the names below `names`, all unbound.
    pub fn new(access: Access, names: u32) -> Result<Self> {
        let mut cells = Vec::new();
        if access == Access::Shallow {
            cells.try_reserve_exact(names as usize).map_err(refused)?;
            cells.resize_with(names as usize, || None);
        }
        Ok(Self { access, names, stack: Vec::new(), cells })
    }

    /// Binds a name, hiding its earlier binding until this one is unwound.
    pub fn bind(&mut self, name: u32, value: T) -> Result<()> {
        if name >= self.names {
            return Err(ErrorKind::InvalidArgument.because("the scope has no such name"));
        }
        self.stack.try_reserve(1).map_err(refused)?;
        let kept = match self.access {
            Access::Deep => Some(value),
            Access::Shallow => self.cells[name as usize].replace(value),
        };
        self.stack.push((name, kept));
        Ok(())
    }

    /// The value of a name's newest binding.
    pub fn lookup(&self, name: u32) -> Option<&T> {
        match self.access {
            Access::Deep => self.stack.iter().rfind(|(bound, _)| *bound == name)?.1.as_ref(),
            Access::Shallow => self.cells.get(name as usize)?.as_ref(),
        }
    }

    /// The same value, for assignment.
    pub fn lookup_mut(&mut self, name: u32) -> Option<&mut T> {
        match self.access {
            Access::Deep => self.stack.iter_mut().rfind(|(bound, _)| *bound == name)?.1.as_mut(),
            Access::Shallow => self.cells.get_mut(name as usize)?.as_mut(),
        }
    }

    /// The number of bindings. A routine notes it on entry, and unwinds to it on exit.
    pub fn depth(&self) -> usize {
        self.stack.len()
    }

    /// Undoes all but the oldest `depth` bindings.
    pub fn unwind(&mut self, depth: usize) {
        for (name, hidden) in self.stack.drain(depth.min(self.stack.len())..).rev() {
            if self.access == Access::Shallow {
                self.cells[name as usize] = hidden;
            }
        }
    }

    pub(crate) fn cells(&self) -> Option<*const Option<T>> {
        (self.access == Access::Shallow).then_some(self.cells.as_ptr())
    }
}

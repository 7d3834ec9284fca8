//! Data dependence between the statements of loop nests with affine subscripts.
//!
//! The loop passes describe IR to this module. A front end can describe its own nests in the same way.
//!
//! ```
//! use lindworm_opt::dependence::{Direction, Kind, Nest};
//!
//! // for i in 1..=n { for j in 1..=n { a[i + 1][j] = a[i][j + 1] } }
//! let mut nest = Nest::new();
//! let (n, a) = (nest.symbol(), nest.array());
//! let i = nest.enter(1, n, 1);
//! let j = nest.enter(1, n, 1);
//! nest.statement();
//! nest.write(a, [i + 1, j + 0]).read(a, [i + 0, j + 1]);
//!
//! let graph = nest.dependences()?;
//! let [only] = graph.dependences() else { panic!() };
//! assert_eq!((only.kind(), only.directions()), (Kind::Flow, &[Direction::Forward, Direction::Backward][..]));
//! assert_eq!(only.distances(), [Some(1), Some(-1)]);
//! assert!(graph.is_parallel(j) && !graph.is_parallel(i) && !graph.can_interchange(i, j));
//! # Ok::<(), lindworm_opt::Error>(())
//! ```

mod affine;
mod graph;
mod nest;
mod test;

pub use self::affine::{Affine, Variable};
pub(crate) use self::graph::ordered_components;
pub use self::graph::{Component, Dependence, Direction, Graph, Kind};
pub use self::nest::{Array, Nest, Statement};

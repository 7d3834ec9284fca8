//! Helpers for a front end's control flow, arrays, parameters, nested routines and objects.
//!
//! Each construct is begun and ended by separate calls, with a small value to hold in between. That suits
//! a recursive walk and a one-pass translator, whose actions are not nested, equally well.
//!
//! ```
//! use lindworm_ir::flow::{Condition, Direction, If, Loop};
//! use lindworm_ir::{Builder, Interpreter, Module, Op, Signature, Type};
//!
//! // sum = 0; for i = 1 to n do if odd(i) then sum += i
//! let mut b = Builder::new(Signature::new([Type::I32]).returns(Type::I32));
//! let (n, i, sum) = (b.param(0), b.variable(Type::I32), b.variable(Type::I32));
//! let (zero, one) = (b.constant(0), b.constant(1));
//! b.assign(sum, zero);
//! let each = Loop::range(&mut b, i, one, n, Direction::Up);
//! let low_bit = b.binary(Op::And, i, one);
//! let odd = Condition::test(&mut b, low_bit);
//! let branch = If::then(&mut b, odd);
//! let more = b.binary(Op::Add, sum, i);
//! b.assign(sum, more);
//! branch.end(&mut b);
//! each.end(&mut b);
//! b.ret(Some(sum.into()));
//!
//! let mut module = Module::new();
//! let symbol = module.declare("odd_sum");
//! module.define(symbol, b.finish())?;
//! assert_eq!(Interpreter::new(&module)?.call("odd_sum", &[9.into()])?, Some(25.into()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod array;
mod condition;
mod loops;
mod nesting;
mod objects;
mod place;
mod switch;

pub use array::Array;
pub use condition::{Condition, If, Pending, Undecided};
pub use loops::{Direction, Loop};
pub use nesting::{Closure, Frame, Nesting};
pub use objects::{MethodTable, ShadowStack};
pub use place::{Mode, Place, ValueResult};
pub use switch::Switch;

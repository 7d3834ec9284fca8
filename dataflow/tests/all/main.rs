//! The crate against naive references and worked examples.

mod control;
mod random;

//! The crate against naive references and worked examples.

mod analyses;
mod control;
mod examples;
mod lattices;
mod program;
mod random;
mod solver;

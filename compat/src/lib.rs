//! User projects that every later release must still compile and pass. See `README.md`.

#![cfg(test)]
// Lints of the future must not force an edit.
#![allow(deprecated, clippy::all)]

mod animals;
mod collatz;
mod config;
mod dot_product;
mod durations;
mod fractions;
mod lisp;
mod locks;
mod orders;
mod outline;
mod paths;
mod query;
mod registers;
mod schemas;
mod stack_machine;
mod units;

type Outcome = Result<(), Box<dyn std::error::Error>>;

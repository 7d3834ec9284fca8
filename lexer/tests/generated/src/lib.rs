//! Tests of derived and generated scanners.
#![cfg(test)]
#![forbid(unsafe_code)]
// Clippy takes the equal options of different `skip` rules for a slip.
#![allow(clippy::duplicated_attributes)]

mod derive;
mod files;
mod parser;
mod random;
mod refusals;

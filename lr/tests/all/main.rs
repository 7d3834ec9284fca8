//! The LR crate against worked examples, Earley's parser and a naive canonical construction.

mod conflicts;
mod generator;
mod random;
mod recovery;
mod support;
mod textbook;

//! The grammar crate against worked examples and naive references.

mod parsers;
mod random;
mod readers;
mod support;
mod textbook;

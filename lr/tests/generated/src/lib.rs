//! Tests of generated parsers, built as a user's crate would build them.
#![cfg(test)]

mod descent;
mod direct;
mod layers;
mod settings;
mod statements;
mod trees;

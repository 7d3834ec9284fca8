//! Each subcommand, run as a user runs it.

mod lex;
mod opt;
mod parsing;

//! Each subcommand, run as a user runs it.

mod opt;
mod parsing;

//! The `lindworm` command: each subcommand shows one crate at work on a file.

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Scanners, grammars, parsers and IR from the shell.
#[derive(Parser)]
#[command(name = "lindworm", version)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {}

fn main() -> ExitCode {
    match Arguments::parse().command {
        None => ExitCode::from(2),
        Some(command) => match command {},
    }
}

//! The `lindworm` command: each subcommand shows one crate at work on a file.

mod files;
mod grammar;
mod lex;
mod lr;
mod opt;
mod sentences;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use lindworm_examples_common::say;

/// Scanners, grammars, parsers and IR from the shell.
#[derive(Parser)]
#[command(name = "lindworm", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Scan a file with the rules of a .l file; draw, compare and generate scanners
    Lex(lex::Arguments),
    /// Analyse, transform and try out a grammar; build LL(1) parsers
    Grammar(grammar::Arguments),
    /// Build an LR parser, explain its conflicts and try it out
    Lr(lr::Arguments),
    /// Run passes on IR text, and print, draw or interpret the result
    Opt(opt::Arguments),
}

fn main() -> ExitCode {
    let result = match Arguments::parse().command {
        Command::Lex(arguments) => lex::run(&arguments),
        Command::Grammar(arguments) => grammar::run(&arguments),
        Command::Lr(arguments) => lr::run(&arguments),
        Command::Opt(arguments) => opt::run(&arguments),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(files::Failure(message)) => {
            say(message);
            ExitCode::FAILURE
        }
    }
}

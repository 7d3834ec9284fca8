//! Compiles a Tiny program to an ELF object.

mod token;
mod translator;
mod parser {
    include!(concat!(env!("OUT_DIR"), "/tiny.rs"));
}

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use lindworm_codegen_x86::{Options, to_object};
use lindworm_examples_common::{load, write_file};
use lindworm_lexer::{Lex, LineIndex};
use lindworm_opt::{Level, Pipeline};

use crate::token::Token;
use crate::translator::Translator;

fn compile(source: &Path, object: &Path) -> Result<(), Box<dyn std::error::Error>> {
    let (text, mut translator) = (load(source)?, Translator::new());
    if let Err(error) = parser::parse_program(&mut translator, Token::lexer(&text)) {
        let offset = error.span().map_or(text.len(), |span| span.start);
        let (line, column) = LineIndex::new(&text).position(offset);
        return Err(format!("line {line}, column {column}: {error}").into());
    }
    let mut module = translator.finish()?;
    Pipeline::for_level(Level::Standard).run(&mut module)?;
    let bytes = to_object(&module, &Options::new())?;
    Ok(write_file(object, &bytes).map_err(|error| format!("{}: {error}", object.display()))?)
}

fn main() -> ExitCode {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [source, object] = &arguments[..] else {
        eprintln!("usage: tiny SOURCE OBJECT");
        return ExitCode::from(2);
    };
    let Err(error) = compile(source, object) else { return ExitCode::SUCCESS };
    eprintln!("{}: {error}", source.display());
    ExitCode::FAILURE
}

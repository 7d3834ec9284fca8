//! `lwpc`: compiles a Pascal or RASCAL/2 program in memory, and runs it. `docs/lwpc.md` is its manual.
//!
//! [`compile`] is the whole pipeline. `check` and `translate` are two translation schemes that run
//! over the same parse tree, one after the other.

mod check;
mod parse;
mod program;
mod run;
mod scan;
mod translate;
mod types;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, ValueEnum};
use lindworm_examples_common::{Report, Severity, load, print, say};
use lindworm_opt::{Level, Pipeline};

type Span = std::ops::Range<usize>;

/// The most errors shown in one run.
const MAX_REPORTS: usize = 50;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Language {
    Pascal,
    Rascal,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Access {
    /// Follow a chain of static links
    Links,
    /// Index a display
    Display,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Scope {
    /// The nearest declaration in the text
    Static,
    /// The newest variable of that name and type, found by a search
    Deep,
    /// The same, found in a table
    Shallow,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Gc {
    /// Only `dispose` and destructors free memory
    None,
    /// Reference counting, with tracing for cycles
    Refcount,
    /// Mark and sweep
    Marksweep,
}

#[derive(Args)]
struct Options {
    /// How nested routines reach the variables around them
    #[arg(long, value_enum, default_value = "links")]
    access: Access,
    /// What the name of a variable that is not local means
    #[arg(long, value_enum, default_value = "static")]
    scope: Scope,
    /// The garbage collector
    #[arg(long, value_enum, default_value = "marksweep")]
    gc: Gc,
    /// Collect at every allocation, and check the heap at the end
    #[arg(long)]
    gc_stress: bool,
    /// The most memory for the heap, in MiB
    #[arg(long, value_name = "MIB", default_value = "4096", value_parser = clap::value_parser!(u32).range(1..=524_288))]
    heap_limit: u32,
    /// Leave out the optimiser
    #[arg(long)]
    no_opt: bool,
    /// The program: RASCAL/2 if its name ends in .ras, and otherwise Pascal
    file: PathBuf,
}

/// A compiler for Pascal and RASCAL/2.
#[derive(Parser)]
#[command(name = "lwpc", version)]
enum Command {
    /// Compile a program and run it
    Run(Options),
    /// Print a program's intermediate code
    Ir(Options),
}

/// An error in the program.
#[derive(Debug)]
struct Fault {
    span: Span,
    message: String,
    /// The first declaration of a name that is declared twice.
    earlier: Option<Span>,
}

impl Fault {
    fn new(span: Span, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), earlier: None }
    }
}

#[derive(Debug)]
enum Failure {
    Faults(Vec<Fault>),
    /// One with no place in the program.
    Other(String),
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Other(error.to_string())
    }
}

fn compile(source: &str, options: &Options) -> Result<translate::Translation, Failure> {
    let is_rascal = options.file.extension().is_some_and(|end| end.eq_ignore_ascii_case("ras"));
    let language = if is_rascal { Language::Rascal } else { Language::Pascal };
    let grammar = parse::grammar(language)?;
    let tree = parse::parse(source, language, &grammar)?;
    let program = check::check(source, language, &grammar, &tree)?;
    let mut translation = translate::translate(&program, options, language, &grammar, &tree)?;
    if !options.no_opt {
        Pipeline::for_level(Level::Standard).run(&mut translation.module)?;
    }
    Ok(translation)
}

fn show(failure: Failure, file: &Path, source: &str) {
    let file = &file.to_string_lossy();
    let error = |message, span| Report::error(message, file, source.as_bytes(), span);
    match &failure {
        Failure::Other(message) => say(error(message, None)),
        Failure::Faults(faults) => {
            for Fault { span, message, earlier } in faults.iter().take(MAX_REPORTS) {
                say(error(message, Some(span.clone())));
                if earlier.is_some() {
                    let note = error("it is first declared here", earlier.clone());
                    say(Report { severity: Severity::Note, ..note });
                }
            }
            if faults.len() > MAX_REPORTS {
                say(format_args!("{file}: {} more errors\n", faults.len() - MAX_REPORTS));
            }
        }
    }
}

fn execute(command: &Command) -> ExitCode {
    let (Command::Run(options) | Command::Ir(options), mut source) = (command, String::new());
    let result = load(&options.file).map_err(Failure::from).and_then(|text| {
        source = text;
        let translation = compile(&source, options)?;
        match command {
            Command::Run(_) => run::run(translation, options, &source),
            Command::Ir(_) => Ok(print(translation.module.to_string().as_bytes())?),
        }
    });
    let Err(failure) = result else { return ExitCode::SUCCESS };
    show(failure, &options.file, &source);
    ExitCode::FAILURE
}

fn main() -> ExitCode {
    let command = Command::parse();
    let thread = std::thread::Builder::new().stack_size(run::STACK_SIZE);
    match thread.spawn(move || execute(&command)) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => {
            say(format_args!("lwpc: cannot make a stack: {error}\n"));
            ExitCode::FAILURE
        }
    }
}

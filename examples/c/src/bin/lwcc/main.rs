//! `lwcc`: the driver. It takes each input as far as the flags say, and then links or runs.

mod arguments;
mod backend;
mod depend;
mod execute;
mod flags;
mod system;

use std::ffi::OsString;

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use lindworm_c::{Dependency, Listing, Options, Outcome};
use lindworm_examples_common::{print, say, write_file};
use rayon::prelude::*;

use crate::arguments::{Goal, Input, Invocation, Language};

enum Failure {
    Usage(String),
    Message(String),
    /// The messages have been printed.
    Reported,
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Message(message)
    }
}

fn main() -> ExitCode {
    let parsed = flags::expand_response_files(std::env::args_os().skip(1).collect())
        .and_then(arguments::parse);
    let (message, status) =
        match parsed.map_err(Failure::Usage).and_then(|invocation| run(&invocation)) {
            Ok(status) => return status,
            Err(Failure::Reported) => return ExitCode::FAILURE,
            Err(Failure::Message(message)) => (message, 1),
            Err(Failure::Usage(message)) => (message + " (see `lwcc --help`)", 2),
        };
    say(format!("lwcc: error: {message}\n"));
    ExitCode::from(status)
}

fn run(invocation: &Invocation) -> Result<ExitCode, Failure> {
    if let Some(answer) = &invocation.answer {
        print(answer.as_bytes()).map_err(|error| error.to_string())?;
        return Ok(ExitCode::SUCCESS);
    }
    if let Some(question) = &invocation.forwarded {
        system::run(system::driver()?.arg(question), false)?;
        return Ok(ExitCode::SUCCESS);
    }
    if invocation.verbose {
        say(arguments::VERSION);
        if invocation.inputs.is_empty() {
            return Ok(ExitCode::SUCCESS);
        }
    }
    let sources: Vec<(&Path, Language)> = (invocation.inputs.iter())
        .filter_map(|input| {
            if let Input::Source(path, language) = input {
                Some((&**path, *language))
            } else {
                None
            }
        })
        .collect();
    check_files(invocation, &sources)?;
    // Where threads cannot be had, rayon works on this one.
    let pool = rayon::ThreadPoolBuilder::new().use_current_thread();
    let _ = pool.num_threads(invocation.threads).build_global();

    if let [(path, language)] = sources[..]
        && invocation.goal == Goal::Run
        && needs_no_linker(invocation)
    {
        let Outcome { value, messages, .. } =
            lindworm_c::translate(path, &options_for(invocation, path, language));
        say(&messages);
        let mut module = value.ok_or(Failure::Reported)?;
        let mut remarks = String::new();
        backend::optimize(&mut module, &invocation.settings, &mut remarks)?;
        say(&remarks);
        let arguments = [path.into()].into_iter().chain(invocation.program_arguments.clone());
        match execute::run(&module, &invocation.settings, arguments.collect())? {}
    }
    let outcomes: Vec<_> =
        sources.par_iter().map(|&(path, language)| compile(invocation, path, language)).collect();
    outcomes.iter().for_each(|outcome| say(&outcome.messages));
    let outputs = Outputs::sparing(invocation, &outcomes);
    let products = sources
        .iter()
        .zip(outcomes)
        .map(|(&source, outcome)| deliver(invocation, source, outcome, &outputs));
    let objects = products.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, _>>()?;
    match invocation.goal {
        Goal::Link | Goal::Run => link(invocation, objects, &outputs),
        _ => Ok(ExitCode::SUCCESS),
    }
}

/// Whether the inputs are only C, and libraries that are part of the C library.
fn needs_no_linker(invocation: &Invocation) -> bool {
    invocation.inputs.iter().all(|input| match input {
        Input::Source(_, language) => matches!(language, Language::C | Language::Preprocessed),
        Input::LinkerFlag(flag) => {
            ["-l", "m", "pthread", "dl", "c", "-pthread"].iter().any(|known| flag == known)
        }
        Input::Binary(_) => false,
    })
}

fn check_files(invocation: &Invocation, sources: &[(&Path, Language)]) -> Result<(), Failure> {
    let binaries = invocation
        .inputs
        .iter()
        .filter_map(|input| if let Input::Binary(path) = input { Some(&**path) } else { None });
    let links = matches!(invocation.goal, Goal::Link | Goal::Run);
    let output = invocation.output.as_deref().filter(|output| *output != Path::new("-"));
    let names_library = invocation.inputs.iter().any(|input| matches!(input, Input::LinkerFlag(flag) if flag == "-l" || flag.as_encoded_bytes().starts_with(b"-Wl,")));
    if sources.is_empty() && !(links && (names_library || binaries.clone().next().is_some())) {
        return Err(Failure::Usage("there is nothing to compile".into()));
    }
    if invocation.goal != Goal::Run && !invocation.program_arguments.is_empty() {
        return Err(Failure::Usage("only `--run` takes arguments after `--`".into()));
    }
    if !links && sources.len() > 1 && output.is_some() {
        return Err(Failure::Usage(
            "`-o` cannot name the output of several files without linking".into(),
        ));
    }
    match binaries.clone().find(|path| !path.exists()) {
        Some(missing) => Err(format!("there is no file `{}`", missing.display()).into()),
        None => Ok(()),
    }
}

fn options_for(invocation: &Invocation, path: &Path, language: Language) -> Options {
    let mut options = invocation.options.clone();
    options.preprocessed |= language == Language::Preprocessed;
    options.permissive |= options.standard.year < 1999;
    // CMake picks its flags by the macros that this one file sees. To a compiler it does not know,
    // it passes neither `-fPIC` nor `-O2`, and gcc's flags are the right ones.
    if path.ends_with("CMakeCCompilerId.c") {
        let version = [("__GNUC__", "8"), ("__GNUC_MINOR__", "1"), ("__GNUC_PATCHLEVEL__", "0")];
        options.macros.extend(version.map(|(name, body)| (name.into(), Some(body.into()))));
    }
    options
}

/// Takes one source as far as the goal, or to an object.
fn compile(invocation: &Invocation, path: &Path, language: Language) -> Outcome<Vec<u8>> {
    let (options, settings) = (options_for(invocation, path, language), &invocation.settings);
    let finish = |product: Result<Vec<u8>, String>,
                  messages: String,
                  dependencies: Vec<Dependency>| match product {
        Ok(bytes) => Outcome { value: Some(bytes), messages, dependencies },
        Err(error) => Outcome {
            value: None,
            messages: format!("{messages}{}: error: {error}\n", path.display()),
            dependencies,
        },
    };
    if matches!(language, Language::Assembly | Language::AssemblyWithMacros) {
        let only_preprocess = !matches!(invocation.goal, Goal::Object | Goal::Link | Goal::Run);
        let itself = Dependency { path: path.into(), system: false };
        return finish(
            system::assemble(invocation, path, language, only_preprocess),
            String::new(),
            vec![itself],
        );
    }
    let Outcome { value, mut messages, dependencies } = match invocation.goal {
        Goal::List(listing) => return lindworm_c::list(path, &options, listing),
        Goal::Dependencies => return lindworm_c::list(path, &options, Listing::Macros),
        _ => lindworm_c::translate(path, &options),
    };
    let Some(mut module) = value else { return Outcome { value: None, messages, dependencies } };
    let product = match invocation.goal {
        Goal::Syntax => Ok(Vec::new()),
        Goal::Ir => Ok(module.to_string().into_bytes()),
        goal => backend::optimize(&mut module, settings, &mut messages).and_then(|()| match goal {
            Goal::OptimizedIr => Ok(module.to_string().into_bytes()),
            Goal::Assembly => backend::assembly(&module, settings),
            _ => backend::object(&module, settings),
        }),
    };
    // The process is about to end, which frees a large module much faster than dropping it.
    if invocation.inputs.len() == 1 {
        std::mem::forget(module);
    }
    finish(product, messages, dependencies)
}

/// Writes files, but never over one that has been read.
struct Outputs {
    inputs: Vec<PathBuf>,
}

impl Outputs {
    fn sparing(invocation: &Invocation, outcomes: &[Outcome<Vec<u8>>]) -> Self {
        let named = invocation.inputs.iter().filter_map(|input| match input {
            Input::Source(path, _) | Input::Binary(path) => Some(path),
            Input::LinkerFlag(_) => None,
        });
        let headers =
            outcomes.iter().flat_map(|outcome| &outcome.dependencies).map(|file| &file.path);
        Self { inputs: named.chain(headers).cloned().collect() }
    }

    fn check(&self, output: &Path) -> Result<(), String> {
        let identity = |path: &Path| {
            let file =
                path.metadata().ok().filter(|file| file.is_file() && path != Path::new("-"))?;
            Some((file.dev(), file.ino()))
        };
        let same = |file| self.inputs.iter().find(|input| identity(input) == Some(file));
        identity(output).and_then(same).map_or(Ok(()), |input| {
            Err(format!("the output would overwrite the input `{}`", input.display()))
        })
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> Result<(), String> {
        self.check(path)?;
        write_file(path, bytes)
            .map_err(|error| format!("cannot write `{}`: {error}", path.display()))
    }
}

/// Writes what came of one source, and gives it back for linking.
fn deliver(
    invocation: &Invocation,
    (source, language): (&Path, Language),
    outcome: Outcome<Vec<u8>>,
    outputs: &Outputs,
) -> Result<Vec<u8>, Failure> {
    let product = outcome.value.ok_or(Failure::Reported)?;
    let named =
        |extension| Path::new(source.file_name().unwrap_or_default()).with_extension(extension);
    let (goal, request, given) =
        (invocation.goal, &invocation.dependencies, invocation.output.clone());
    if request.wanted && !outcome.dependencies.is_empty() {
        let target = given.clone().filter(|_| !matches!(goal, Goal::Dependencies | Goal::List(_)));
        let beside_output =
            given.as_ref().map_or_else(|| named("d"), |output| output.with_extension("d"));
        let default = if goal == Goal::Dependencies {
            given.clone().unwrap_or("-".into())
        } else {
            beside_output
        };
        let rule =
            request.rule(&target.unwrap_or_else(|| named("o")), source, &outcome.dependencies);
        outputs.write(request.file.as_ref().unwrap_or(&default), &rule)?;
    }
    let default: PathBuf = match goal {
        Goal::Dependencies | Goal::Syntax | Goal::Link | Goal::Run => return Ok(product),
        Goal::List(_) | Goal::Ir | Goal::OptimizedIr => "-".into(),
        Goal::Assembly if language == Language::Assembly => return Ok(product),
        Goal::Assembly => named("s"),
        Goal::Object => named("o"),
    };
    outputs.write(&given.unwrap_or(default), &product)?;
    Ok(product)
}

fn link(
    invocation: &Invocation,
    objects: Vec<Vec<u8>>,
    outputs: &Outputs,
) -> Result<ExitCode, Failure> {
    let (folder, mut objects) = (system::scratch_folder()?, objects.into_iter());
    let mut arguments: Vec<OsString> = Vec::new();
    for (number, input) in invocation.inputs.iter().enumerate() {
        arguments.push(match input {
            Input::Source(source, _) => {
                // The linker's messages and symbol table show this name.
                let object = folder.path().join(format!(
                    "{number}-{}.o",
                    source.file_stem().unwrap_or_default().display()
                ));
                outputs.write(&object, &objects.next().unwrap_or_default())?;
                object.into()
            }
            Input::Binary(path) => path.into(),
            Input::LinkerFlag(flag) => flag.clone(),
        });
    }
    arguments.extend(invocation.settings.parallel_loops.then(|| "-lgomp".into()));
    if invocation.goal == Goal::Link {
        let output = invocation.output.as_deref().unwrap_or("a.out".as_ref());
        outputs.check(output)?;
        system::link(&arguments, output, invocation.verbose)?;
        return Ok(ExitCode::SUCCESS);
    }
    let program = folder.path().join("program");
    system::link(&arguments, &program, invocation.verbose)?;
    let status = std::process::Command::new(&program).args(&invocation.program_arguments).status();
    let status = status.map_err(|error| format!("cannot run the program: {error}"))?;
    let signal = std::os::unix::process::ExitStatusExt::signal(&status);
    Ok(ExitCode::from(status.code().or(signal.map(|signal| 128 + signal)).unwrap_or(1) as u8))
}

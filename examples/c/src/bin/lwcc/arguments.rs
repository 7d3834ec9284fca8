//! The command line, which follows gcc's and so fits no argument-parsing library.

use std::ffi::OsString;
use std::path::PathBuf;

use lindworm_c::{Listing, Options, Standard, Warnings};
use lindworm_codegen_x86::Allocator;

use crate::backend::Settings;
use crate::depend::Request;
use crate::flags;

/// How far the inputs are taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    List(Listing),
    Dependencies,
    Syntax,
    Ir,
    OptimizedIr,
    Assembly,
    Object,
    #[default]
    Link,
    Run,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    C,
    Preprocessed,
    Assembly,
    AssemblyWithMacros,
}

/// Files and linker arguments stay in the order given.
#[derive(Clone, Debug)]
pub enum Input {
    Source(PathBuf, Language),
    /// An object or a library.
    Binary(PathBuf),
    LinkerFlag(OsString),
}

#[derive(Debug, Default)]
pub struct Invocation {
    pub goal: Goal,
    pub inputs: Vec<Input>,
    pub output: Option<PathBuf>,
    pub options: Options,
    pub settings: Settings,
    pub dependencies: Request,
    /// The arguments of the program, for `--run`.
    pub program_arguments: Vec<OsString>,
    /// For the inputs that are assembly.
    pub assembler_flags: Vec<OsString>,
    /// What to print instead of compiling.
    pub answer: Option<String>,
    /// A question that only the system's C driver can answer.
    pub forwarded: Option<String>,
    pub verbose: bool,
    pub threads: usize,
}

const HELP: &str = include_str!("help.txt");
pub const VERSION: &str =
    concat!("lwcc (Lindworm) ", env!("CARGO_PKG_VERSION"), "\nTarget: x86_64-linux-gnu\n");

/// The flags whose value may be joined to them or be the next argument.
const WITH_VALUE: [&str; 27] = [
    "--emit",
    "--regalloc",
    "--threads",
    "--sysroot",
    "--param",
    "-include",
    "-isystem",
    "-iquote",
    "-idirafter",
    "-isysroot",
    "-Xlinker",
    "-Xassembler",
    "-Xpreprocessor",
    "-MF",
    "-MT",
    "-MQ",
    "-o",
    "-I",
    "-D",
    "-U",
    "-l",
    "-L",
    "-x",
    "-z",
    "-u",
    "-T",
    "-B",
];

#[derive(Default)]
struct Parser {
    invocation: Invocation,
    language: Option<Language>,
    no_line_markers: bool,
    dumps_macros: bool,
    /// What `-Xpreprocessor` gave, a word at a time.
    preprocessor_words: Vec<OsString>,
    /// Macros that flags imply. They come before those of `-D`.
    implied: Vec<(&'static str, &'static str)>,
}

pub fn parse(arguments: Vec<OsString>) -> Result<Invocation, String> {
    let mut parser = Parser::default();
    parser.arguments(arguments)?;
    let words = std::mem::take(&mut parser.preprocessor_words);
    parser.arguments(words)?;
    Ok(parser.finish())
}

impl Parser {
    fn arguments(&mut self, arguments: Vec<OsString>) -> Result<(), String> {
        let mut arguments = arguments.into_iter();
        while let Some(argument) = arguments.next() {
            let text = argument.to_string_lossy();
            let is_flag = text.starts_with('-') && text != "-";
            let has_source =
                || self.invocation.inputs.iter().any(|input| matches!(input, Input::Source(..)));
            let is_for_program = self.invocation.goal == Goal::Run
                && !is_flag
                && has_source()
                && language_of(&text).is_none()
                && !is_binary(&text);
            if is_for_program || text == "--" {
                self.invocation.program_arguments =
                    is_for_program.then_some(argument).into_iter().chain(arguments).collect();
                break;
            } else if !is_flag {
                self.file(argument)?;
            } else if let Some(flag) =
                WITH_VALUE.into_iter().find(|flag| text.starts_with(flag) && text != "-undef")
            {
                let value = match flags::joined_value(&argument, flag) {
                    Some(value) => value,
                    None => arguments.next().ok_or_else(|| format!("`{flag}` needs a value"))?,
                };
                self.flag_with_value(flag, value)?;
            } else {
                self.flag(&text)?;
            }
        }
        Ok(())
    }

    fn file(&mut self, name: OsString) -> Result<(), String> {
        let text = name.to_string_lossy();
        if self.language.is_none()
            && [".cc", ".cpp", ".cxx", ".C", ".m", ".ii"].iter().any(|end| text.ends_with(end))
        {
            return Err(format!("`{text}` is not C"));
        }
        self.invocation.inputs.push(match self.language.or_else(|| language_of(&text)) {
            Some(language) => Input::Source(name.into(), language),
            None => Input::Binary(name.into()),
        });
        Ok(())
    }

    fn flag_with_value(&mut self, flag: &str, value: OsString) -> Result<(), String> {
        let Invocation { options, dependencies, settings, inputs, .. } = &mut self.invocation;
        let text = value.to_string_lossy().into_owned();
        let unknown = |choices| Err(format!("`{flag}` takes {choices}, not `{text}`"));
        match flag {
            "-o" => self.invocation.output = Some(value.into()),
            "-I" => options.folders.push(value.into()),
            "-isystem" => options.system_folders.push(value.into()),
            "-iquote" => options.quote_folders.push(value.into()),
            "-idirafter" => options.late_folders.push(value.into()),
            "-include" => options.includes.push(value.into()),
            "-isysroot" => options.sysroot = Some(value.into()),
            "--sysroot" => {
                inputs.push(Input::LinkerFlag(format!("--sysroot={text}").into()));
                options.sysroot = Some(value.into());
            }
            "-D" => {
                let (name, body) = text.split_once('=').unwrap_or((&text, "1"));
                options.macros.push((name.into(), Some(body.into())));
            }
            "-U" => options.macros.push((text, None)),
            "-MF" => dependencies.file = Some(value.into()),
            "-MT" => dependencies.targets.push(text.into_bytes()),
            "-MQ" => dependencies.targets.push(crate::depend::escape(value.as_ref())),
            "-x" => {
                self.language = match &*text {
                    "c" | "c-header" => Some(Language::C),
                    "cpp-output" => Some(Language::Preprocessed),
                    "assembler" => Some(Language::Assembly),
                    "assembler-with-cpp" => Some(Language::AssemblyWithMacros),
                    "none" => None,
                    _ => return unknown("c, cpp-output, assembler, assembler-with-cpp or none"),
                }
            }
            "--emit" => {
                self.invocation.goal = match &*text {
                    "preprocessed" | "pp" => {
                        Goal::List(Listing::Preprocessed { line_markers: true })
                    }
                    "tokens" => Goal::List(Listing::Tokens),
                    "ast" => Goal::List(Listing::Tree),
                    "ir" => Goal::Ir,
                    "opt" => Goal::OptimizedIr,
                    "asm" => Goal::Assembly,
                    "obj" => Goal::Object,
                    _ => return unknown("preprocessed, tokens, ast, ir, opt, asm or obj"),
                };
                if self.invocation.goal != Goal::Object {
                    self.invocation.output.get_or_insert("-".into());
                }
            }
            "--regalloc" => match &*text {
                "linear" => settings.allocator = Some(Allocator::LinearScan),
                "chaitin" => settings.allocator = Some(Allocator::ChaitinBriggs),
                _ => return unknown("linear or chaitin"),
            },
            "--threads" => match text.parse() {
                Ok(threads @ 1..=1024) => self.invocation.threads = threads,
                _ => return unknown("a number from 1 to 1024"),
            },
            "--param" => {}
            "-Xassembler" => self.invocation.assembler_flags.extend([flag.into(), value]),
            "-Xpreprocessor" => self.preprocessor_words.push(value),
            _ => inputs.extend([flag.into(), value].map(Input::LinkerFlag)),
        }
        Ok(())
    }

    /// Of several flags that stop early, the earliest stage wins.
    fn stop_at(&mut self, goal: Goal) {
        let rank = |goal| match goal {
            Goal::Dependencies => 0,
            Goal::List(_) => 1,
            Goal::Syntax | Goal::Ir | Goal::OptimizedIr => 2,
            Goal::Assembly => 3,
            Goal::Object => 4,
            Goal::Link | Goal::Run => 5,
        };
        if rank(goal) <= rank(self.invocation.goal) {
            self.invocation.goal = goal;
        }
    }

    fn flag(&mut self, flag: &str) -> Result<(), String> {
        let Invocation { options, dependencies, settings, inputs, answer, .. } =
            &mut self.invocation;
        match flag {
            "-c" => self.stop_at(Goal::Object),
            "-S" => self.stop_at(Goal::Assembly),
            "-E" => self.stop_at(Goal::List(Listing::Preprocessed { line_markers: true })),
            "-fsyntax-only" => self.stop_at(Goal::Syntax),
            "--run" | "-run" => self.stop_at(Goal::Run),
            "-P" => self.no_line_markers = true,
            "-dM" => self.dumps_macros = true,
            "-M" | "-MM" | "-MD" | "-MMD" => {
                (dependencies.wanted, dependencies.omits_system) = (true, flag.starts_with("-MM"));
                if !flag.ends_with('D') {
                    self.stop_at(Goal::Dependencies);
                }
            }
            "-MP" => dependencies.phony_targets = true,
            "-MG" => options.missing_headers_are_generated = true,
            "-O0" => settings.level = 0,
            "-O" | "-O1" | "-Og" => settings.level = 1,
            "-O2" | "-Os" | "-Oz" => settings.level = 2,
            "-O3" | "-O4" | "-O5" | "-O6" | "-O7" | "-O8" | "-O9" => settings.level = 3,
            "-Ofast" => (settings.level, settings.reorder_floats) = (3, true),
            "-ffast-math" | "-fassociative-math" | "-funsafe-math-optimizations" => {
                settings.reorder_floats = true
            }
            "-fno-fast-math" | "-fno-associative-math" => settings.reorder_floats = false,
            "-fparallel-loops" => settings.parallel_loops = true,
            "-fno-parallel-loops" => settings.parallel_loops = false,
            "--remarks" => settings.remarks = true,
            "--verify" => settings.verify = true,
            "-fPIC" | "-fpic" => settings.shared = true,
            "-fno-PIC" | "-fno-pic" | "-fPIE" | "-fpie" => settings.shared = false,
            "-fno-omit-frame-pointer" => settings.frame_pointer = true,
            "-fomit-frame-pointer" => settings.frame_pointer = false,
            "-mavx2" | "-march=haswell" | "-march=x86-64-v3" => settings.avx2 = true,
            "-fschedule-insns" | "-fschedule-insns2" => settings.schedule = true,
            "-fno-schedule-insns" | "-fno-schedule-insns2" => settings.schedule = false,
            "-march=native" => settings.avx2 = is_x86_feature_detected!("avx2"),
            "-mno-avx2" | "-mno-avx" | "-march=x86-64" => settings.avx2 = false,
            "-w" => options.warnings = Warnings::Hide,
            "-Werror" if options.warnings != Warnings::Hide => options.warnings = Warnings::Fail,
            "-Wno-error" if options.warnings != Warnings::Hide => options.warnings = Warnings::Show,
            "-ansi" => options.standard = Standard { year: 1989, gnu: false },
            "-g0" => options.debug = false,
            "-pthread" => {
                self.implied.push(("_REENTRANT", "1"));
                inputs.push(Input::LinkerFlag(flag.into()));
            }
            "-v" | "--verbose" => self.invocation.verbose = true,
            "--help" | "-h" => *answer = Some(HELP.into()),
            "--version" => *answer = Some(VERSION.into()),
            "-dumpversion" | "-dumpfullversion" => {
                *answer = Some(concat!(env!("CARGO_PKG_VERSION"), "\n").into())
            }
            "-dumpmachine" => *answer = Some("x86_64-linux-gnu\n".into()),
            _ if flag.starts_with("-print-") || flag.starts_with("--print-") => {
                self.invocation.forwarded = Some(flag.into())
            }
            _ if flag.starts_with("-std=") || flag.starts_with("--std=") => {
                options.standard = flags::standard(flag)?
            }
            _ if flag.starts_with("-Wa,") => self.invocation.assembler_flags.push(flag.into()),
            _ if flag.starts_with("-Wp,") => return self.preprocessor_flags(flag),
            _ if flags::is_for_linker(flag) => {
                settings.shared |= flag == "-shared";
                inputs.push(Input::LinkerFlag(flag.into()));
            }
            _ => return flags::apply(flag, options),
        }
        Ok(())
    }

    /// After `-Wp,`, `-MD` and `-MMD` take the name of their file.
    fn preprocessor_flags(&mut self, list: &str) -> Result<(), String> {
        let words = list
            .split(',')
            .skip(1)
            .flat_map(|word| [Some(word), matches!(word, "-MD" | "-MMD").then_some("-MF")]);
        self.arguments(words.flatten().map(OsString::from).collect())
    }

    fn finish(mut self) -> Invocation {
        let Invocation { goal, options, settings, .. } = &mut self.invocation;
        if let Goal::List(listing @ Listing::Preprocessed { .. }) = goal {
            *listing = if self.dumps_macros {
                Listing::Macros
            } else {
                Listing::Preprocessed { line_markers: !self.no_line_markers }
            };
        }
        options.name_variables = matches!(goal, Goal::Ir | Goal::OptimizedIr);
        options.missing_headers_are_generated &= *goal == Goal::Dependencies;
        settings.debug = options.debug;
        // Remarks name lines too, and the front end records those only when asked.
        options.debug |= settings.remarks;
        self.implied.extend([("__PIC__", "2"), ("__pic__", "2")]);
        self.implied.extend(
            (!settings.shared)
                .then_some([("__PIE__", "2"), ("__pie__", "2")])
                .into_iter()
                .flatten(),
        );
        self.implied.extend((settings.level > 0).then_some(("__OPTIMIZE__", "1")));
        options
            .macros
            .splice(..0, self.implied.iter().map(|&(name, body)| (name.into(), Some(body.into()))));
        let listed = |variable| {
            std::env::var_os(variable).map_or(Vec::new(), |list| {
                std::env::split_paths(&list).filter(|p| p.is_dir()).collect()
            })
        };
        options.folders.extend(listed("CPATH"));
        options.system_folders.extend(listed("C_INCLUDE_PATH"));
        self.invocation
    }
}

fn language_of(name: &str) -> Option<Language> {
    match name.rsplit_once('.').map_or("", |(_, extension)| extension) {
        _ if name == "-" => Some(Language::C),
        "c" | "h" => Some(Language::C),
        "i" => Some(Language::Preprocessed),
        "s" => Some(Language::Assembly),
        "S" | "sx" => Some(Language::AssemblyWithMacros),
        _ => None,
    }
}

fn is_binary(name: &str) -> bool {
    [".o", ".a", ".so"].iter().any(|end| name.ends_with(end))
}

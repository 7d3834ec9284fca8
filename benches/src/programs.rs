//! Lua, bzip2 and SQLite as programs to build with any C compiler, each with a workload.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::process::{run, workspace};
use crate::{Result, sources};

/// The array kernels of `c/kernels.c`, by the argument that runs each.
pub const KERNELS: [&str; 13] = [
    "product-static",
    "product-dot",
    "stencil-1d",
    "stencil-2d",
    "transpose",
    "saxpy",
    "sum",
    "dot",
    "greatest",
    "count",
    "clamp",
    "update",
    "blend",
];

/// A C compiler and its flags.
#[derive(Clone, Debug)]
pub struct Compiler {
    program: PathBuf,
    flags: Vec<String>,
}

impl Compiler {
    /// `flags` are separated by spaces.
    pub fn new(program: impl Into<PathBuf>, flags: &str) -> Self {
        Self {
            program: program.into(),
            flags: flags.split_whitespace().map(String::from).collect(),
        }
    }

    /// A command that has the flags.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.args(&self.flags);
        command
    }
}

/// Runs an executable at a scale, and gives what it printed.
type Workload = fn(&Path, u32) -> Result<Vec<u8>>;

/// A third-party C program.
#[derive(Clone, Debug)]
pub struct Program {
    /// `lua`, `bzip2` or `sqlite`.
    pub name: &'static str,
    /// Its own translation units, unmodified.
    pub sources: Vec<PathBuf>,
    /// The flags that it is compiled with.
    pub flags: &'static [&'static str],
    folder: PathBuf,
    /// The file with `main`, for a library.
    driver: Option<PathBuf>,
    workload: Workload,
}

fn own_files() -> PathBuf {
    workspace().join("benches/c")
}

impl Program {
    /// The programs with these names, or all of them if there are no names.
    pub fn chosen(names: &[String]) -> Result<Vec<Self>> {
        let mut programs = vec![Self::lua()?, Self::bzip2()?, Self::sqlite()?];
        if let Some(unknown) =
            names.iter().find(|name| programs.iter().all(|program| program.name != *name))
        {
            return Err(
                format!("there is no program {unknown}: choose lua, bzip2 or sqlite").into()
            );
        }
        programs
            .retain(|program| names.is_empty() || names.iter().any(|name| name == program.name));
        Ok(programs)
    }

    /// Lua 5.4. Its interpreter dispatches with `switch`, so that all compilers get the same code.
    pub fn lua() -> Result<Self> {
        let folder = sources::lua()?;
        let mut sources = std::fs::read_dir(&folder)?
            .map(|entry| Ok(entry?.path()))
            .collect::<Result<Vec<_>>>()?;
        sources.retain(|path| path.extension().is_some_and(|extension| extension == "c"));
        sources.sort();
        let workload: Workload = |lua, scale| {
            Ok([script(lua, "features.lua", scale)?, script(lua, "work.lua", scale)?].concat())
        };
        let flags = &["-DLUA_USE_POSIX", "-DLUA_USE_JUMPTABLE=0"];
        Ok(Self {
            name: "lua",
            sources,
            flags,
            folder,
            driver: Some(own_files().join("lua_main.c")),
            workload,
        })
    }

    /// The bzip2 command.
    pub fn bzip2() -> Result<Self> {
        let folder = sources::bzip2()?;
        let units = [
            "blocksort",
            "bzip2",
            "bzlib",
            "compress",
            "crctable",
            "decompress",
            "huffman",
            "randtable",
        ];
        let sources = units.map(|unit| folder.join(unit).with_extension("c")).into();
        Ok(Self {
            name: "bzip2",
            sources,
            flags: &["-D_FILE_OFFSET_BITS=64"],
            folder,
            driver: None,
            workload: round_trip,
        })
    }

    /// The SQLite amalgamation.
    pub fn sqlite() -> Result<Self> {
        let (folder, driver) = (sources::sqlite()?, Some(own_files().join("sqlite_main.c")));
        let workload: Workload = |sqlite, scale| script(sqlite, "work.sql", scale);
        Ok(Self {
            name: "sqlite",
            sources: vec![folder.join("sqlite3.c")],
            flags: &[],
            folder,
            driver,
            workload,
        })
    }

    /// The command that compiles its own sources to objects in `folder`.
    pub fn compile(&self, compiler: &Compiler, folder: &Path) -> Command {
        let mut command = compiler.command();
        command.current_dir(folder).args(self.flags).arg("-c").args(&self.sources);
        command
    }

    /// Links the objects in `folder`, and gives the executable.
    pub fn link(&self, compiler: &Compiler, folder: &Path) -> Result<PathBuf> {
        let objects = self
            .sources
            .iter()
            .filter_map(|source| source.file_name())
            .map(|name| Path::new(name).with_extension("o"));
        let mut command = compiler.command();
        command
            .current_dir(folder)
            .args(self.flags)
            .arg("-I")
            .arg(&self.folder)
            .args(&self.driver)
            .args(objects);
        run(command.args(["-o", self.name, "-lm", "-ldl", "-lpthread"]))?;
        Ok(folder.join(self.name))
    }

    /// Compiles and links in `folder`, and gives the executable.
    pub fn build(&self, compiler: &Compiler, folder: &Path) -> Result<PathBuf> {
        run(&mut self.compile(compiler, folder))?;
        self.link(compiler, folder)
    }

    /// Runs the workload, whose time grows with `scale`, and gives what the program wrote.
    pub fn run(&self, executable: &Path, scale: u32) -> Result<Vec<u8>> {
        (self.workload)(executable, scale)
    }
}

/// A command that is stopped after some seconds, in case it was miscompiled into a loop.
pub fn timed(seconds: u32, program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new("timeout");
    command.arg(seconds.to_string()).arg(program);
    command
}

fn script(interpreter: &Path, name: &str, scale: u32) -> Result<Vec<u8>> {
    run(timed(300, interpreter).current_dir(own_files()).arg(name).arg(scale.to_string()))
}

/// Compresses half a megabyte for each step of `scale`, checks the way back, and gives the archive.
fn round_trip(bzip2: &Path, scale: u32) -> Result<Vec<u8>> {
    let (plain, packed) = (bzip2.with_file_name("input"), bzip2.with_file_name("input.bz2"));
    let input = sample_text(scale as usize * 500_000);
    std::fs::write(&plain, &input)?;
    run(timed(300, bzip2).arg("-kf").arg(&plain))?;
    if run(timed(300, bzip2).arg("-dc").arg(&packed))? != input {
        return Err("decompression does not give the input back".into());
    }
    Ok(std::fs::read(packed)?)
}

/// Words of skewed frequency, with now and then a long repeat or a run of noise.
fn sample_text(length: usize) -> Vec<u8> {
    let (mut random, mut text) = (Random::new(1), Vec::with_capacity(length + 4000));
    while text.len() < length {
        match random.below(4000) {
            0 => text.extend(b"abc".repeat(1000)),
            1 => text.extend((0..1000).map(|_| random.below(256) as u8)),
            rank => {
                let mut word = Random::new(random.below(rank) as u64);
                text.extend(
                    (0..2 + word.below(7)).map(|_| b'a' + word.below(26) as u8).chain([b' ']),
                );
            }
        }
    }
    text
}

/// A linear congruential generator, for inputs that are the same on every machine.
#[derive(Clone, Debug)]
pub struct Random(u64);

impl Random {
    /// The sequence of a seed.
    pub fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    /// The next number, below `bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }
}

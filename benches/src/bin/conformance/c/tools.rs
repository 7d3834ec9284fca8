//! `lwcc` as the `cc` of other tools: cargo's `cc` crate, and make through ccache and distcc.

use std::fs;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Child, Command};
use std::time::Duration;

use lindworm_benches::process::{cargo, example, run};
use lindworm_benches::{Result, sources};

const MANIFEST: &str = r#"
[package]
name = "client"
edition = "2021"

[dependencies]
rusqlite = { version = "=0.44.0", features = ["bundled"] }

[workspace]
"#;

const CLIENT: &str = r#"
fn main() -> rusqlite::Result<()> {
    let database = rusqlite::Connection::open_in_memory()?;
    database.execute_batch("CREATE VIRTUAL TABLE notes USING fts5(text); INSERT INTO notes VALUES ('a worm'), ('a drake')")?;
    let query = "SELECT text || ' ' || (0.5 * ?1) FROM notes('worm')";
    let gcc: String = database.query_row("SELECT count(*) || '' FROM pragma_compile_options WHERE compile_options LIKE 'COMPILER=%'", [], |row| row.get(0))?;
    let found: String = database.query_row(query, [3], |row| row.get(0))?;
    println!("{found} {gcc}");
    Ok(())
}
"#;

pub fn rusqlite(_full: bool) -> Result<String> {
    let folder = tempfile::tempdir()?;
    fs::create_dir(folder.path().join("src"))?;
    fs::write(folder.path().join("Cargo.toml"), MANIFEST)?;
    fs::write(folder.path().join("src/main.rs"), CLIENT)?;
    for level in ["0", "2"] {
        let mut command = cargo();
        command
            .current_dir(&folder)
            .env("CC", example("lwcc")?)
            .env("CARGO_TARGET_DIR", folder.path().join("target"));
        let setting = format!("profile.dev.package.libsqlite3-sys.opt-level={level}");
        // SQLite names the compilers that it knows, so the 0 shows that gcc did not step in.
        let printed = run(command.args(["run", "--quiet", "--config", &setting]))?;
        if printed != b"a worm 1.5 0\n" {
            return Err(format!(
                "at -O{level} the client printed {}",
                String::from_utf8_lossy(&printed)
            )
            .into());
        }
    }
    Ok("a crate with bundled SQLite builds with CC=lwcc and runs, at -O0 and -O2".into())
}

/// Builds bzip2 in a fresh `folder` with its own makefile, whose last step tests the program.
/// Gives the objects, end to end.
fn make_bzip2(
    folder: &Path,
    compiler: &str,
    level: &str,
    environment: &[(&str, &str)],
) -> Result<Vec<u8>> {
    if folder.exists() {
        fs::remove_dir_all(folder)?;
    }
    run(Command::new("cp").arg("-pr").arg(sources::bzip2()?).arg(folder))?;
    let flags = format!("CFLAGS=-Wall {level} -g -D_FILE_OFFSET_BITS=64");
    run(Command::new("make").current_dir(folder).envs(environment.iter().copied()).args([
        "-j2",
        &format!("CC={compiler}"),
        &flags,
    ]))?;
    let objects = ["blocksort.o", "bzip2.o", "bzlib.o", "compress.o", "decompress.o"]
        .map(|name| fs::read(folder.join(name)));
    Ok(objects.into_iter().collect::<std::io::Result<Vec<_>>>()?.concat())
}

pub fn ccache(_full: bool) -> Result<String> {
    let (folder, lwcc) = (tempfile::tempdir()?, example("lwcc")?.display().to_string());
    let (build, cache) =
        (folder.path().join("build"), folder.path().join("cache").display().to_string());
    for level in ["-O0", "-O2"] {
        let direct = make_bzip2(&build, &lwcc, level, &[])?;
        for _ in 0..2 {
            if make_bzip2(&build, &format!("ccache {lwcc}"), level, &[("CCACHE_DIR", &cache)])?
                != direct
            {
                return Err(
                    format!("at {level}, the objects differ from those of a direct build").into()
                );
            }
        }
    }
    let statistics = String::from_utf8(run(Command::new("ccache")
        .env("CCACHE_DIR", &cache)
        .arg("--print-stats"))?)?;
    let count = |name: &str| {
        statistics
            .lines()
            .filter_map(|line| line.strip_prefix(name)?.trim().parse::<usize>().ok())
            .sum::<usize>()
    };
    let (misses, hits) =
        (count("cache_miss"), count("direct_cache_hit") + count("preprocessed_cache_hit"));
    if hits == 0 || hits != misses {
        return Err(format!("{misses} misses were followed by {hits} hits").into());
    }
    Ok(format!(
        "bzip2's makefile passes its tests; {misses} misses, then {hits} hits, with the objects of a direct build"
    ))
}

const CMAKE_PROJECT: [(&str, &str); 3] = [
    (
        "CMakeLists.txt",
        "cmake_minimum_required(VERSION 3.16)\nproject(sample C)\nset(CMAKE_C_STANDARD 11)\n\
         find_package(Threads REQUIRED)\nfind_library(MATH m)\nadd_library(part SHARED part.c)\n\
         add_executable(whole whole.c)\ntarget_link_libraries(whole part Threads::Threads ${MATH})\n",
    ),
    (
        "part.c",
        "int shared = 1; static _Thread_local int own = 2; int sum(void) { return shared + own; }",
    ),
    (
        "whole.c",
        "extern int shared, sum(void); int main(void) { shared = 5; return sum() - 6 - __OPTIMIZE__ * __lwcc__; }",
    ),
];

pub fn cmake(_full: bool) -> Result<String> {
    let folder = tempfile::tempdir()?;
    CMAKE_PROJECT.iter().try_for_each(|(name, text)| fs::write(folder.path().join(name), text))?;
    for arguments in [["-DCMAKE_BUILD_TYPE=Release", "."], ["--build", "."]] {
        run(Command::new("cmake")
            .current_dir(&folder)
            .env("CC", example("lwcc")?)
            .args(arguments))?;
    }
    run(&mut Command::new(folder.path().join("whole")))?;
    Ok("a project with a shared library configures, builds optimised and runs".into())
}

/// A daemon that ends with its owner.
struct Daemon(Child);

impl Drop for Daemon {
    fn drop(&mut self) {
        // Asked to terminate, it takes its workers with it.
        let _ = Command::new("sh").args(["-c", "kill $0", &self.0.id().to_string()]).status();
        let _ = self.0.wait();
    }
}

pub fn distcc(_full: bool) -> Result<String> {
    // Started by root, the daemon becomes another user, who must be able to run the compiler.
    let folder =
        tempfile::Builder::new().permissions(PermissionsExt::from_mode(0o755)).tempdir()?;
    let [lwcc, allowed, log, build, state] =
        ["lwcc", "allowed", "log", "build", "state"].map(|name| folder.path().join(name));
    fs::copy(example("lwcc")?, &lwcc)?;
    let lwcc = lwcc.display().to_string();
    fs::create_dir(&state)?;
    fs::write(&allowed, format!("{lwcc}\n"))?;
    let port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?.port();
    let mut command = Command::new("distccd");
    command.args(["--daemon", "--no-detach", "--log-stderr", "--log-level", "info", "--jobs", "2"]);
    command.args(["--listen", "127.0.0.1", "--allow", "127.0.0.1", "--port", &port.to_string()]);
    let daemon =
        Daemon(command.env("DISTCC_CMDLIST", &allowed).stderr(fs::File::create(&log)?).spawn()?);
    let is_up = |_| {
        TcpStream::connect((Ipv4Addr::LOCALHOST, port))
            .inspect_err(|_| std::thread::sleep(Duration::from_millis(100)))
            .is_ok()
    };
    if !(0..100).any(is_up) {
        return Err(format!("distccd does not listen:\n{}", fs::read_to_string(&log)?).into());
    }
    let (hosts, state) = (format!("127.0.0.1:{port}/2"), state.display().to_string());
    let environment = [("DISTCC_HOSTS", &*hosts), ("DISTCC_DIR", &state), ("DISTCC_FALLBACK", "0")];
    for level in ["-O0", "-O2"] {
        make_bzip2(&build, &format!("distcc {lwcc}"), level, &environment)?;
    }
    drop(daemon);
    match fs::read_to_string(&log)?.matches("COMPILE_OK").count() {
        0 => Err("the daemon compiled nothing".into()),
        jobs => Ok(format!(
            "bzip2's makefile passes its tests, with {jobs} files compiled by a daemon on loopback"
        )),
    }
}

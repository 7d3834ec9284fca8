//! `--run`: the program is compiled into this process, and started as the C library would start it.

#![allow(unsafe_code, reason = "calling compiled code is what a JIT is for")]

use std::convert::Infallible;
use std::ffi::{CString, OsString, c_char, c_int, c_void};
use std::mem::transmute;
use std::os::unix::ffi::OsStringExt;

use lindworm_codegen_x86::{Compiler, ErrorKind, Jit};
use lindworm_ir::Module;

use crate::backend::{Settings, describe, each_function};

type Entry = extern "C" fn(c_int, *mut *mut c_char, *mut *mut c_char) -> c_int;

// The functions are linked into each program statically, so no search of the process finds them.
unsafe extern "C" {
    fn atexit(function: *const c_void) -> c_int;
    fn at_quick_exit(function: *const c_void) -> c_int;
    static mut environ: *mut *mut c_char;
}

/// Ends the process with the program's status, unless the program cannot be started.
pub fn run(
    module: &Module,
    settings: &Settings,
    arguments: Vec<OsString>,
) -> Result<Infallible, String> {
    let builder = Jit::builder()
        .options(settings.code_options())
        .search_process(true)
        .library("libm.so.6")
        .bind("atexit", atexit as *const c_void)
        .bind("at_quick_exit", at_quick_exit as *const c_void)
        .bind("pthread_atfork", libc::pthread_atfork as *const c_void);
    let builder = if module.lookup("GOMP_parallel").is_some() && settings.parallel_loops {
        builder.library("libgomp.so.1")
    } else {
        builder
    };
    let codes = each_function(module, || builder.compiler(), Compiler::compile)?;
    let jit =
        builder.link(module, &codes).map_err(|error| match (error.kind(), error.symbol()) {
            (ErrorKind::Missing, Some(symbol)) => {
                format!("`{}` is used but never defined", module[symbol].name())
            }
            _ => describe(error),
        })?;
    let is_function = module.lookup("main").is_some_and(|main| module[main].function().is_some());
    let main =
        jit.address("main").filter(|_| is_function).ok_or("the program has no function `main`")?;

    let count = arguments.len() as c_int;
    let strings = arguments
        .into_iter()
        .map(|argument| CString::new(argument.into_vec()).unwrap_or_default().into_raw());
    let mut vector: Vec<*mut c_char> = strings.chain([std::ptr::null_mut()]).collect();
    // SAFETY: the addresses are those of functions in `jit`, which is never dropped, and a function
    // may ignore arguments under the System V convention. The rest is the user's program.
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_DFL);
        for destructor in jit.destructors().collect::<Vec<_>>().into_iter().rev() {
            atexit(destructor);
        }
        for constructor in jit.constructors() {
            transmute::<*const c_void, Entry>(constructor)(count, vector.as_mut_ptr(), environ);
        }
        libc::exit(transmute::<*const c_void, Entry>(main)(count, vector.as_mut_ptr(), environ))
    }
}

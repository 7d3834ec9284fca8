//! Running a translation: the collector, the dynamic scope and the host are bound into the JIT.

mod host;
mod reals;

use std::ffi::c_void;
use std::ptr;

use lindworm_codegen_x86::Jit;
use lindworm_runtime::{Collector, Strategy, ffi};

use crate::translate::Translation;
use crate::types::MAX_SIZE;
use crate::{Failure, Gc, Options, Scope};
use host::Host;
pub use host::Stop;

/// How much stack a program may use.
const STACK_LIMIT: usize = 256 << 20;
/// A routine checks the limit after it has made its frame, so there is room past it for a few of
/// the largest.
pub const STACK_SIZE: usize = STACK_LIMIT + 3 * MAX_SIZE as usize;

/// Returns when the program reaches its end. A run-time error or `halt` ends the process.
#[allow(unsafe_code)]
pub fn run(translation: Translation, options: &Options, source: &str) -> Result<(), Failure> {
    let strategy = match options.gc {
        Gc::None => Strategy::Manual,
        Gc::Refcount => Strategy::ReferenceCounting,
        Gc::Marksweep => Strategy::MarkSweep,
    };
    let settings = lindworm_runtime::Options::new().strategy(strategy).stress(options.gc_stress);
    let mut gc = Collector::new(settings.limit((options.heap_limit as usize) << 20))?;
    for (size, references) in &translation.descriptors {
        gc.define_type(*size, references)?;
    }
    let scope = ffi::lw_scope_create(u32::from(options.scope == Scope::Shallow), translation.names);
    let mut scope = scope.ok_or_else(|| Failure::Other("out of memory".to_owned()))?;
    let mut host = Host::new(&options.file, source, translation.texts);

    let data: [(&str, *const c_void); 5] = [
        ("cells", ffi::lw_scope_cells(&scope).cast()),
        ("scope", (&raw mut *scope).cast()),
        ("gc", (&raw mut gc).cast()),
        ("host", (&raw mut host).cast()),
        ("stack_limit", ptr::without_provenance((&raw const strategy).addr() - STACK_LIMIT)),
    ];
    let symbols = ffi::symbols().chain(host::symbols()).chain(data);
    let builder =
        symbols.fold(Jit::builder().search_process(true), |b, (name, at)| b.bind(name, at));
    let jit = builder.load(&translation.module)?;
    let main =
        jit.address("main").ok_or_else(|| Failure::Other("there is no main program".to_owned()))?;
    // SAFETY: `main` was translated with this signature. The code and all that is bound into it
    // outlive the call, and nothing else touches them meanwhile.
    let main = unsafe { std::mem::transmute::<*const c_void, extern "C" fn(*const c_void)>(main) };
    main(ptr::null());
    host.flush();
    if options.gc_stress {
        gc.check()?;
    }
    Ok(())
}

//! Objects, shared libraries and loaded modules, with everything that a symbol can be.

use std::process::Command;
use std::sync::atomic::{AtomicI64, Ordering};

use lindworm_codegen_x86::{ErrorKind, Jit, Options, to_assembly, to_object};
use lindworm_ir::Module;

use crate::{build_and_run, run};

/// `main(n)` adds `n` to this thread's counter, which starts at 40, and gives the sum of many things.
const SYMBOLS: &str = r#"
    declare weak @absent
    declare @labs
    data thread_local @counter size 8 align 8 "\28"
    data internal thread_local @blank size 64 align 64
    data internal @"odd name; -1" size 8 align 8
    data hidden @table size 24 align 8 read_only, 0: @labs, 8: @"odd name; -1"+4, 16: @main &0
    alias @other = @main
    constructor 200 @start
    function internal @start() {
    entry:
        store @"odd name; -1"+4, i32 1000
        return
    }
    function @main(%n: i64) -> i64 {
        label &0 = end
    entry:
        %sum: i64 = load @counter
        %sum = add %sum, %n
        store @counter, %sum
        %f: ptr = load @table
        %one: i64 = call %f(i64 -1)
        %sum = add %sum, %one
        %p: ptr = load @table+8
        %set: i32 = load %p
        %wide: i64 = zext %set
        %sum = add %sum, %wide
        %wide = bitcast @absent
        %sum = add %sum, %wide
        %wide = bitcast @blank
        %wide = and %wide, 63
        %sum = add %sum, %wide
        %p = load @table+16
        indirect %p, [end]
    end:
        return %sum
    }"#;

const THREADS: &str = r#"#include <pthread.h>
    #include <stdio.h>
    long other(long);
    static void *work(void *n) { printf("%ld ", other((long)n)); return 0; }
    int main(void) { pthread_t t; work((void *)1); pthread_create(&t, 0, work, (void *)5); pthread_join(t, 0); work((void *)1); }"#;

#[test]
fn every_kind_of_symbol_works_in_executables_and_libraries() {
    let module: Module = SYMBOLS.replace("@main", "@entry").parse().unwrap();
    for (shared, as_text) in [(false, false), (false, true), (true, false), (true, true)] {
        let options = Options::new().shared(shared);
        let mut unit = match as_text {
            true => ("unit.s".to_owned(), to_assembly(&module, &options).unwrap().into_bytes()),
            false => ("unit.o".to_owned(), to_object(&module, &options).unwrap()),
        };
        if shared {
            let folder = tempfile::tempdir().unwrap();
            std::fs::write(folder.path().join(&unit.0), &unit.1).unwrap();
            assert!(
                Command::new("cc")
                    .current_dir(&folder)
                    .args(["-shared", "-Wl,-z,text", "-o", "unit.so", &unit.0])
                    .status()
                    .unwrap()
                    .success()
            );
            unit = ("unit.so".to_owned(), std::fs::read(folder.path().join("unit.so")).unwrap());
        }
        assert_eq!(
            build_and_run(
                &[("main.c".to_owned(), THREADS.into()), unit],
                &["-pthread", "-Wl,-rpath,$ORIGIN"]
            ),
            "1042 1046 1043 "
        );
    }
}

#[test]
fn every_kind_of_symbol_works_in_memory() {
    let module: Module = SYMBOLS.parse().unwrap();
    assert_eq!(Jit::builder().load(&module).unwrap_err().kind(), ErrorKind::Missing);
    let jit = Jit::builder().search_process(true).load(&module).unwrap();
    // SAFETY: these are the functions' types, and `jit` outlives the calls.
    let (start, main): (extern "C" fn(), extern "C" fn(i64) -> i64) = unsafe {
        (
            std::mem::transmute::<*const _, extern "C" fn()>(jit.constructors().next().unwrap()),
            std::mem::transmute::<*const _, extern "C" fn(i64) -> i64>(
                jit.address("other").unwrap(),
            ),
        )
    };
    start();
    assert_eq!(
        [main(1), std::thread::spawn(move || main(5)).join().unwrap(), main(1)],
        [1042, 1046, 1043]
    );
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    assert!(!maps.lines().any(|line| line.contains(" rwx")), "{maps}");
}

#[test]
fn a_panic_unwinds_through_loaded_code() {
    static SEEN: AtomicI64 = AtomicI64::new(0);
    extern "C-unwind" fn host(value: i64) {
        SEEN.store(value, Ordering::Relaxed);
        std::panic::resume_unwind(Box::new(()));
    }
    let module = "declare @host\nfunction @main(%n: i64) -> i64 {\nstart:\n%p: ptr = alloca %n, 16\ncall @host(i64 %n)\nreturn %n\n}";
    let jit = Jit::builder().bind("host", host as *const _).load(&module.parse().unwrap()).unwrap();
    // SAFETY: this is the function's type, and `jit` outlives the call.
    let main: extern "C-unwind" fn(i64) -> i64 =
        unsafe { std::mem::transmute(jit.address("main").unwrap()) };
    assert!(std::panic::catch_unwind(|| main(99)).is_err());
    assert_eq!(SEEN.load(Ordering::Relaxed), 99);
}

#[test]
fn a_frame_can_be_realigned_and_dynamic() {
    let module = "function @main(%n: i64) -> i64 {
            slot $b size 8 align 64
        start:
            %v: ptr = alloca %n, 32
            memfill %v, 1, %n
            store $b, %n
            %low: i64 = bitcast $b
            %low = and %low, 63
            %also: i64 = bitcast %v
            %also = and %also, 31
            %kept: i64 = load $b
            %low = or %low, %also
            %low = add %low, %kept
            return %low
        }";
    [1, 100, 20_000]
        .into_iter()
        .for_each(|size| assert_eq!(run(&module.parse().unwrap(), &Options::new(), size), size));
}

/// Runs `big` on a small stack with one guard page, and below that memory which a long step would land in.
const GUARD: &str = r#"#include <signal.h>
    #include <stdlib.h>
    #include <sys/mman.h>
    #include <ucontext.h>
    #include <unistd.h>
    void big(long);
    static void caught(int signal) { write(1, "guard", 5); _exit(0); }
    static void call(void) { big(100000); write(1, "missed", 6); _exit(0); }
    int main(void) {
        char *memory = mmap(0, 1 << 20, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), *stack = memory + (1 << 19);
        ucontext_t context;
        mprotect(stack - 4096, 4096, PROT_NONE);
        sigaltstack(&(stack_t){ malloc(1 << 17), 0, 1 << 17 }, 0);
        sigaction(SIGSEGV, &(struct sigaction){ .sa_handler = caught, .sa_flags = SA_ONSTACK }, 0);
        getcontext(&context);
        context.uc_stack = (stack_t){ stack, 0, 1 << 15 };
        makecontext(&context, call, 0);
        setcontext(&context);
    }"#;

#[test]
fn a_large_frame_cannot_step_over_the_guard_page() {
    for body in [
        "slot $s size 100000 align 1\nstart:\nstore $s, i8 1",
        "start:\n%p: ptr = alloca %n, 1\nstore %p, i8 1",
    ] {
        let object = to_object(
            &format!("function @big(%n: i64) {{\n{body}\nreturn\n}}").parse().unwrap(),
            &Options::new(),
        )
        .unwrap();
        assert_eq!(
            build_and_run(
                &[("main.c".to_owned(), GUARD.into()), ("big.o".to_owned(), object)],
                &[]
            ),
            "guard"
        );
    }
}

/// Single-steps through a call, and from every instruction unwinds to its caller with `rbx` intact.
const STEPPER: &str = r#"#include <signal.h>
    #include <stdio.h>
    #include <unwind.h>
    long subject(long);
    static int steps, found;
    static long traced(void);
    static _Unwind_Reason_Code visit(struct _Unwind_Context *frame, void *unused) {
        found += _Unwind_GetRegionStart(frame) == (_Unwind_Ptr)traced && _Unwind_GetGR(frame, 3) == 12345;
        return _URC_NO_REASON;
    }
    static void step(int signal) { steps += steps < 20000 ? _Unwind_Backtrace(visit, 0), 1 : 0; }
    static long traced(void) {
        __asm__ volatile("mov $12345, %%rbx; pushfq; orl $256, (%%rsp); popfq" ::: "rbx");
        long result = subject(3);
        __asm__ volatile("pushfq; andl $~256, (%rsp); popfq");
        return result;
    }
    int main(void) { signal(SIGTRAP, step); traced(); printf("%d %d", steps > 50, steps - found); }"#;

#[test]
fn a_backtrace_works_from_any_instruction() {
    for seed in 0..6 {
        let text = lindworm_ir_testing::program(seed, 16)
            .to_string()
            .replace("function @main", "function @subject");
        let module: Module =
            text.replacen("slot $0 size ", "slot $0 size 90", seed as usize % 3).parse().unwrap();
        let object = to_object(&module, &Options::new().frame_pointer(seed % 2 == 0)).unwrap();
        assert_eq!(
            build_and_run(
                &[("main.c".to_owned(), STEPPER.into()), ("subject.o".to_owned(), object)],
                &["-Wl,-z,now"]
            ),
            "1 0",
            "seed {seed}"
        );
    }
}

#[test]
fn a_name_is_spelled_for_the_assembler_or_refused() {
    let punctuation = (' '..='~').filter(|c| !c.is_alphanumeric());
    let odd = punctuation.flat_map(|c| [format!("a{c}b"), format!("{c}a")]);
    let names = odd.chain([".text", ".data", ".bss", ".L1", "rax", "1f", "é"].map(String::from));
    let program = |names: &[String]| {
        let (mut functions, mut calls) = (String::new(), String::new());
        for name in names {
            functions += &format!("function @{name:?}() {{\nstart:\nreturn\n}}\n");
            calls += &format!("call @{name:?}()\n");
        }
        let text = format!("{functions}function @main() -> i32 {{\nstart:\n{calls}return 0\n}}");
        to_assembly(&text.parse().unwrap(), &Options::new())
    };
    let (spelled, refused): (Vec<String>, Vec<String>) =
        names.partition(|name| program(std::slice::from_ref(name)).is_ok());
    assert!(spelled.len() > 50, "refused {refused:?}");
    assert_eq!(build_and_run(&[("a.s".into(), program(&spelled).unwrap().into())], &[]), "");
}

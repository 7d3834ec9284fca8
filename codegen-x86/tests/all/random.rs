use lindworm_codegen_x86::{Options, to_assembly, to_object};
use lindworm_ir::{Module, ssa};
use lindworm_ir_testing::{interpret, nest_program, program, seeds};
use lindworm_opt::{Level, Pipeline, Vectors};

use crate::{build_and_run, run};

/// Each seed's program, with options that vary too.
fn case(seed: u64) -> (Module, Options) {
    let avx2 = seed % 3 == 1 && is_x86_feature_detected!("avx2");
    let mut module = program(seed, if avx2 { 32 } else { 16 });
    match seed % 5 {
        0 => module.functions_mut().for_each(|(_, function)| ssa::construct(function)),
        1 | 2 => Pipeline::for_level(Level::Standard).run(&mut module).unwrap(),
        _ => {}
    }
    let options = if seed.is_multiple_of(2) { Options::new() } else { Options::quick() };
    (
        module,
        options
            .avx2(avx2)
            .schedule(seed % 4 < 2)
            .frame_pointer(seed.is_multiple_of(7))
            .debug_lines(seed.is_multiple_of(11)),
    )
}

#[test]
fn compiled_code_computes_what_the_interpreter_does() {
    for seed in seeds(100) {
        let (module, options) = case(seed);
        let argument = (seed as i64).wrapping_mul(0x1234_5678_9abc_def1) >> (seed % 64);
        assert_eq!(
            run(&module, &options, argument),
            interpret(&module, argument),
            "seed {seed}\n{module}"
        );
    }
}

#[test]
fn transformed_loops_run_as_the_interpreter_runs_the_originals() {
    for seed in seeds(60) {
        let (mut module, avx2) =
            (nest_program(seed), seed % 2 == 0 && is_x86_feature_detected!("avx2"));
        let expected = interpret(&module, 0);
        Pipeline::for_level(Level::Aggressive)
            .vectors(if avx2 { Vectors::Avx2 } else { Vectors::Sse2 })
            .run(&mut module)
            .unwrap();
        assert_eq!(
            run(&module, &Options::new().avx2(avx2).schedule(seed % 4 < 2), 0),
            expected,
            "seed {seed}\n{module}"
        );
    }
}

#[test]
fn objects_and_assembly_text_do_the_same() {
    let (mut objects, mut texts, mut expected) = (Vec::new(), Vec::new(), String::new());
    let mut driver = "#include <stdio.h>\nint main(void) {\n".to_owned();
    for seed in 1000..1030 {
        let (module, options) = case(seed);
        expected += &format!("{}\n", interpret(&module, 5));
        driver +=
            &format!("extern long p{seed}_main(long); printf(\"%ld\\n\", p{seed}_main(5));\n");
        let rename = |line: &str| {
            line.replacen('@', &format!("@p{seed}_"), if line.starts_with("data") { 1 } else { 99 })
                + "\n"
        };
        let module: Module =
            module.to_string().lines().map(rename).collect::<String>().parse().unwrap();
        let options = options.shared(seed.is_multiple_of(4));
        objects.push((format!("{seed}.o"), to_object(&module, &options).unwrap()));
        texts.push((format!("{seed}.s"), to_assembly(&module, &options).unwrap().into_bytes()));
    }
    for mut files in [objects, texts] {
        files.push(("driver.c".to_owned(), format!("{driver}}}").into_bytes()));
        assert_eq!(build_and_run(&files, &[]), expected);
    }
}

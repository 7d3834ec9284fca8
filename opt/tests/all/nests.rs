use std::collections::BTreeMap;

use lindworm_ir::{Interpreter, Module};
use lindworm_ir_testing::{nest_program, seeds};
use lindworm_opt::{Level, Pass, Pipeline, Remark, Vectors};

/// An OpenMP run time whose three threads take turns, the last first.
const THREADS: &str = "
    data @thread size 4 align 4
    function @omp_get_num_threads() -> i32 no_inline {\nstart:\nreturn 3\n}
    function @omp_get_thread_num() -> i32 no_inline {\nstart:\n%n: i32 = load @thread\nreturn %n\n}
    function @GOMP_parallel(%work: ptr, %record: ptr, %count: i32, %flags: i32) no_inline {
    start:
        %count = copy 3
        jump next
    next:
        %count = sub %count, 1
        store @thread, %count
        call %work(ptr %record)
        branch %count, next, done
    done:
        return
    }";

/// The result of `main`, and the arrays afterwards. A float zero may have either sign.
fn outcome(module: &Module) -> (Option<i64>, Vec<Vec<u8>>) {
    let mut machine = Interpreter::new(module).unwrap();
    let result = machine
        .call("main", &[0i64.into()])
        .unwrap_or_else(|fault| panic!("{fault}\n{module}"))
        .unwrap();
    let contents = |name| {
        machine
            .memory()
            .read(
                machine.address(name).unwrap(),
                module[module.lookup(name).unwrap()].data().unwrap().size(),
            )
            .unwrap()
    };
    (
        result.as_int(),
        ["a", "b", "c"]
            .map(|name| {
                contents(name).iter().map(|&byte| if byte == 0x80 { 0 } else { byte }).collect()
            })
            .into(),
    )
}

fn prepared() -> Pipeline {
    "simplify branches numbering dead-code rotate simplify branches hoist numbering thread simplify branches dead-code".split(' ').map(|name| name.parse().unwrap()).fold(Pipeline::new(), Pipeline::then)
}

#[track_caller]
fn check(original: &Module, pipeline: Pipeline) -> Vec<Remark> {
    let mut module = original.clone();
    let remarks = pipeline
        .verify_each(true)
        .run_with_remarks(&mut module)
        .unwrap_or_else(|error| panic!("{error}\n{module}"));
    assert!(outcome(&module) == outcome(original), "{remarks:?}\n{original}\n{module}");
    remarks
}

#[test]
fn every_transform_keeps_the_result_of_random_nests() {
    let mut applied = BTreeMap::<&str, u32>::new();
    for seed in seeds(120) {
        let (module, vectors) =
            (nest_program(seed), if seed % 2 == 0 { Vectors::Sse2 } else { Vectors::Avx2 });
        let alone = [
            Pass::Fuse,
            Pass::Interchange,
            Pass::Block,
            Pass::Fission,
            Pass::Split,
            Pass::Vectorise,
        ][seed as usize / 2 % 6];
        for pipeline in [
            if seed % 4 == 0 {
                Pipeline::for_level(Level::Aggressive)
            } else {
                prepared().then(Pass::Nests)
            },
            prepared().then(alone),
        ] {
            println!("seed {seed}: {pipeline:?}");
            let remarks = check(&module, pipeline.vectors(vectors).reorder_floats(seed % 3 == 0));
            remarks
                .iter()
                .filter(|remark| remark.is_applied())
                .for_each(|remark| *applied.entry(remark.pass().name()).or_default() += 1);
        }
    }
    println!("{applied:?}");
    assert!(
        ["fuse", "interchange", "block", "vectorise"].iter().all(|name| applied.contains_key(name)),
        "{applied:?}"
    );
}

/// `main` runs loops from 0 to below their counts round a body. `A[i+1]` is the address of an `i32` there.
fn nest(loops: &[(&str, i64)], body: &str) -> Module {
    let mut text = String::new();
    for (name, seed) in [("a", 7), ("b", 11), ("c", 13)] {
        text += &format!(
            "data @{name} size 400000 align 4 \"{}\"\n",
            (0..2000).map(|at| format!("\\{:02x}", at * seed % 127)).collect::<String>()
        );
    }
    text += "function @main(%t: i64) -> i64 {\nstart:\n%s: i32 = copy 0\n";
    for (index, _) in loops {
        text += &format!("%{index}: i64 = copy 0\njump top_{index}\ntop_{index}:\n");
    }
    for (number, line) in body.split(';').enumerate() {
        let mut line = line.trim().to_owned();
        if let Some((open, close)) = line.find('[').zip(line.find(']')) {
            text += &format!("%p: ptr = copy @{}\n", line[open - 1..open].to_lowercase());
            for term in line[open + 1..close].split('+') {
                let (factor, of) = term.split_once('*').unwrap_or(("1", term));
                text += &format!(
                    "%t = mul {}{of}, {}\n%p = ptradd %p, %t\n",
                    if of.starts_with(char::is_alphabetic) { "%" } else { "" },
                    4 * factor.parse::<i64>().unwrap()
                );
            }
            line.replace_range(open - 1..=close, "%p");
        }
        text += &format!(
            "{line}{}\n",
            if line.ends_with(':') { String::new() } else { format!(" at 0:{}:1", number + 1) }
        );
    }
    for (index, count) in loops.iter().rev() {
        text += &format!(
            "%{index} = add %{index}, 1\n%more: i32 = slt %{index}, {count}\nbranch %more, top_{index}, after_{index}\nafter_{index}:\n"
        );
    }
    format!("file 0 \"nest\"\n{text}%t = sext %s\nreturn %t\n}}\n{THREADS}")
        .parse()
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[track_caller]
fn expect(pass: Pass, loops: &[(&str, i64)], body: &str, wanted: &[&str]) {
    let remarks = check(&nest(loops, body), prepared().then(pass).vectors(Vectors::Avx2));
    let said = remarks.iter().map(|remark| format!("{remark}.")).collect::<Vec<_>>().join(" ");
    assert!(wanted.iter().all(|words| said.contains(words)), "{body}\n{said}");
}

#[test]
fn single_loops_are_vectorised_or_told_why_not() {
    let cases: [(&str, &[&str]); 10] = [
        (
            "%x: i32 = load A[i]; %y: i32 = load B[i]; %x = add %x, %y; store A[i], %x",
            &["vectorised, 8 rounds at a time."],
        ),
        (
            "%x: i32 = load A[i]; %x = add %x, 1; store A[i+1], %x",
            &[
                "not vectorised: a dependence, flow (<), from the store on line 3 to the load on line 1, at distance 1",
            ],
        ),
        ("%x: i32 = load A[i]; %x = add %x, 1; store A[i+5], %x", &["vectorised, 4 rounds"]),
        ("%x: i32 = load A[i]; %s = add %s, %x", &["with a reduction"]),
        // A swap through a scalar.
        (
            "%x: i32 = load A[i]; %y: i32 = load B[i]; store A[i], %y; store B[i], %x",
            &["vectorised, 8"],
        ),
        // The second statement must come first, and the scalar's last value is used afterwards.
        (
            "%s = load A[i]; %s = mul %s, 2; store C[i], %s; %s = load B[i]; %s = add %s, 5; store A[i+2], %s",
            &["vectorised, 8"],
        ),
        (
            "%x: i32 = load B[i]; store A[i], %x; %y: i32 = load A[i+1]; %y = add %x, %y; store C[i], %y",
            &["with a load split from its statement"],
        ),
        (
            "%x: i32 = load A[i]; %c: i32 = sgt %x, 500000000; branch %c, yes, no; yes:; %y: i32 = load B[i]; %y = add %y, 3; store A[i], %y; jump no; no:",
            &["with masks"],
        ),
        (
            "%x: i32 = load A[50]; %y: i32 = load B[i]; %x = add %x, %y; store A[i], %x",
            &["split at number 50", "vectorised, 8"],
        ),
        (
            "%x: i32 = load B[i]; %x = add %x, 1; store A[i], %x; %y: i32 = load C[i]; %z: i32 = load A[i]; %y = mul %y, %z; store C[i+1], %y",
            &["split into 2 loops", "vectorised, 8", "not vectorised"],
        ),
    ];
    cases.into_iter().for_each(|(body, wanted)| expect(Pass::Nests, &[("i", 101)], body, wanted));
}

#[test]
fn nests_are_interchanged_and_blocked_only_where_that_is_legal() {
    let square = [("i", 100), ("j", 100)];
    expect(
        Pass::Nests,
        &square,
        "%x: i32 = load A[128*j+i]; %x = add %x, 1; store A[128*j+i+128], %x",
        &["interchanged, to be", "vectorised, 8"],
    );
    expect(
        Pass::Nests,
        &square,
        "%x: i32 = load A[128*j+i+128]; %x = add %x, 1; store A[128*j+i+1], %x",
        &["not interchanged: a dependence, flow (<, >)"],
    );
    expect(
        Pass::Block,
        &square,
        "%x: i32 = load A[128*j+i]; store B[128*i+j], %x",
        &["blocked, in tiles of 32 by 32"],
    );
    expect(
        Pass::Block,
        &square,
        "%x: i32 = load B[128*j+i]; %y: i32 = load A[128*i+j+1]; %x = add %x, %y; store A[128*i+j+128], %x",
        &["not blocked: a dependence, flow (<, >)"],
    );
}

#[test]
fn a_matrix_product_has_its_sum_expanded() {
    let product = "%sum: i32 = copy 0; %k: i64 = copy 0; jump dot; dot:; %x: i32 = load A[8*i+k]; %y: i32 = load B[600*k+j]; %x = mul %x, %y; %sum = add %sum, %x;
        %k = add %k, 1; %c: i32 = slt %k, 9; branch %c, dot, done; done:; store C[600*i+j], %sum";
    expect(
        Pass::Nests,
        &[("i", 2), ("j", 530)],
        product,
        &["expanded into arrays", "interchanged, to be", "vectorised, 8"],
    );
}

#[test]
fn loops_are_fused_unless_the_second_looks_ahead() {
    for (subscript, wanted) in [("j", "fused with the next loop."), ("j+1", "not fused")] {
        let two = format!(
            "%i: i64 = copy 0; jump one; one:; %x: i32 = load B[i]; store A[i], %x; %i = add %i, 1; %c: i32 = slt %i, 50; branch %c, one, between; between:;
            %j: i64 = copy 0; jump two; two:; %x = load A[{subscript}]; %s = add %s, %x; %j = add %j, 1; %c = slt %j, 50; branch %c, two, done; done:"
        );
        expect(Pass::Fuse, &[], &two, &[wanted]);
    }
}

#[test]
fn only_an_independent_outer_loop_runs_in_parallel() {
    let square = [("i", 230), ("j", 230)];
    expect(
        Pass::Parallelise,
        &square,
        "%x: i32 = load A[256*i+j]; %x = add %x, 1; store A[256*i+j+1], %x",
        &["runs in parallel"],
    );
    expect(
        Pass::Parallelise,
        &square,
        "%x: i32 = load A[256*i+j]; %x = add %x, 1; store A[256*i+j+256], %x",
        &["not run in parallel: a dependence, flow (<, =)"],
    );
}

use lindworm_ir_testing::{Random, interpret, program, seeds};
use lindworm_opt::{Level, Pass, Pipeline};

/// Checks pipelines on a seed's program.
fn keep_the_result(seed: u64, pipelines: impl IntoIterator<Item = Pipeline>) {
    let (original, argument) = (program(seed, 32), Random::new(seed).bits() as i64 >> (seed % 64));
    let expected = interpret(&original, argument);
    for pipeline in pipelines {
        println!("seed {seed}: {pipeline:?}");
        let mut module = original.clone();
        pipeline
            .verify_each(true)
            .run(&mut module)
            .unwrap_or_else(|error| panic!("{error}\n{module}"));
        assert_eq!(interpret(&module, argument), expected, "\n{original}\n{module}");
    }
}

#[test]
fn each_pass_alone_keeps_the_result() {
    seeds(12)
        .for_each(|seed| keep_the_result(seed, Pass::all().map(|pass| Pipeline::new().then(pass))));
}

#[test]
fn each_level_keeps_the_result() {
    seeds(30).for_each(|seed| {
        keep_the_result(
            seed + (1 << 32),
            [Level::Quick, Level::Standard, Level::Aggressive].map(Pipeline::for_level),
        )
    });
}

#[test]
fn any_order_of_passes_keeps_the_result() {
    let all: Vec<Pass> = Pass::all().collect();
    for seed in seeds(100) {
        let mut random = Random::new(seed);
        let start =
            Pipeline::new().then(Pass::Simplify).inline_policy(|_: &lindworm_opt::CallSite| true);
        keep_the_result(
            seed + (2 << 32),
            [(0..8).fold(start, |pipeline, _| pipeline.then(random.pick(&all)))],
        );
    }
}

#[test]
fn threads_do_not_change_the_result() {
    for seed in 0..6 {
        let [one, four] = [1, 4].map(|threads| {
            let mut module = program(seed, 16);
            Pipeline::for_level(Level::Standard).threads(threads).run(&mut module).unwrap();
            module.to_string()
        });
        assert_eq!(one, four);
    }
}

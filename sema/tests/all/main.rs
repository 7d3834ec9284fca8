//! Worked examples, and each structure against a naive one.

mod classes;
mod inference;
mod names;
mod overloading;
mod scopes;
mod types;

fn seeded() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { rng_seed, ..Default::default() }
}

//! The rules reader, the cutter and the register-machine generators. The example tests a generated matcher.

mod cut;
mod registers;
mod rules;

fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        cases,
        ..Default::default()
    }
}

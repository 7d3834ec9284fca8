//! The runtime against naive models of a heap, an object graph and a scope, and from C.

mod c_abi;
mod collector;
mod graphs;
mod heap;
mod misuse;
mod scope;

use lindworm_runtime::{Error, ErrorKind, Fit};
use proptest::test_runner::{Config, RngSeed};

const FITS: [Fit; 3] = [Fit::Best, Fit::First, Fit::Next];

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(9), failure_persistence: None, ..Config::default() }
}

fn failure<T>(result: Result<T, Error>) -> Option<ErrorKind> {
    result.err().map(|error| error.kind())
}

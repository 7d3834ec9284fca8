//! Worked examples, the checks, agreement between the evaluators, and large inputs.

mod checks;
mod random;
mod scale;
mod support;
mod textbook;

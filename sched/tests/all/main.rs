//! The schedulers against a simulator, and on worked examples.

mod cautious;
mod examples;
#[path = "../../examples/vliw/isa.rs"]
mod isa;
mod random;
#[path = "../../examples/vliw/simulator.rs"]
mod simulator;

//! The IR against worked examples, the host's arithmetic, and its own interpreter on random programs.

mod floats;
mod flow;
mod interpreter;
mod misuse;
mod numbering;
mod routines;
mod ssa;
mod text;
mod views;

use lindworm_ir::{Constant, Function, Interpreter, Module};

#[track_caller]
fn parse(text: &str) -> Module {
    text.parse().unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// A module of one function, `f`.
fn module_of(function: Function) -> Module {
    let mut module = Module::new();
    let symbol = module.declare("f");
    module.define(symbol, function).unwrap();
    module
}

#[track_caller]
fn call(module: &Module, arguments: &[i32]) -> i64 {
    let arguments: Vec<Constant> = arguments.iter().map(|&argument| argument.into()).collect();
    Interpreter::new(module).unwrap().call("f", &arguments).unwrap().unwrap().as_int().unwrap()
}

/// Applies a transform to each function, and verifies the result.
#[track_caller]
fn transformed(mut module: Module, transform: impl Fn(&mut Function)) -> Module {
    module.functions_mut().for_each(|(_, function)| transform(function));
    module.verify().unwrap_or_else(|error| panic!("{error}\n{module}"));
    module
}

//! The passes against the interpreter, and on worked examples.

mod dependence;
mod loops;
mod module;
mod nests;
mod random;
mod scalar;

use lindworm_ir::{Constant, Interpreter, Module, Op};
use lindworm_opt::Pipeline;

/// A module before and after some passes. Its function `f` takes `i32`s, and may call `g(i32)`.
struct Case {
    before: Module,
    after: Module,
}

/// Runs the passes in a list of names.
#[track_caller]
fn optimise(passes: &str, text: &str) -> Case {
    let before: Module =
        format!("declare @g\n{text}").parse().unwrap_or_else(|error| panic!("{error}"));
    let (mut after, pipeline) = (
        before.clone(),
        passes.split(' ').map(|name| name.parse().unwrap()).fold(Pipeline::new(), Pipeline::then),
    );
    pipeline.verify_each(true).run(&mut after).unwrap();
    Case { before, after }
}

impl Case {
    /// Checks that the result and the calls to `g` are unchanged, and gives the steps before and after.
    #[track_caller]
    fn agrees(&self, arguments: &[i32]) -> [u64; 2] {
        let arguments: Vec<Constant> = arguments.iter().map(|&argument| argument.into()).collect();
        let [before, after] = [&self.before, &self.after].map(|module| {
            let (mut calls, mut machine) = (Vec::new(), Interpreter::new(module).unwrap());
            machine.bind("g", |_, arguments| Ok(Some(*calls.push_mut(arguments[0]))));
            let (result, steps) = (machine.call("f", &arguments).unwrap(), machine.steps());
            drop(machine);
            ((result, calls), steps)
        });
        assert_eq!(before.0, after.0, "{arguments:?}\n{}", self.after);
        [before.1, after.1]
    }

    /// How many instructions of `f` have an operation: in all, and inside loops.
    fn count(&self, op: Op) -> (usize, usize) {
        let function = self.after[self.after.lookup("f").unwrap()].function().unwrap();
        let flow = lindworm_opt::Analyses::default().flow(function);
        let sites = function.blocks().flat_map(|id| {
            function[id].insts().iter().filter(|inst| inst.op() == op).map(move |_| id)
        });
        sites.fold((0, 0), |(all, inside), id| {
            (all + 1, inside + usize::from(flow.loops().depth(id.node()) > 0))
        })
    }

    fn text(&self) -> String {
        self.after.to_string()
    }
}

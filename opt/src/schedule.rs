//! Runs a pipeline: callees before callers, and functions that do not depend on each other side by side.

use std::sync::Mutex;

use lindworm_ir::{Attribute, Function, Module, Symbol, ssa};

use crate::analysis::{Effects, Summary, waves};
use crate::context::Context;
use crate::pass::Action;
use crate::pipeline::Step;
use crate::{Error, Pass, Pipeline, Remark, edit};

type Outcome = Result<(Effects, Vec<Remark>), Error>;

/// Less work than this, in instructions, is not worth starting threads for.
const WORTH_THREADS: usize = 2000;
/// A function with more blocks than this outgrows the cache.
const WORTH_COMPACTING: usize = 20_000;

pub(crate) fn run(pipeline: &Pipeline, module: &mut Module) -> Result<Vec<Remark>, Error> {
    let mut remarks = Vec::new();
    module.verify().map_err(|error| Error::malformed(None, error))?;
    let functions =
        module.functions_mut().map(|(_, function)| function).filter(|function| is_open(function));
    let jobs: Vec<(usize, &mut Function)> =
        functions.map(|function| (function.size(), function)).collect();
    spread(pipeline.threads, jobs, |function| {
        edit::share_indirect_jumps(function);
        ssa::construct(function);
    });
    let whole_module = |step: &Step| match step {
        Step::Builtin(pass) if let Action::Module(run) = pass.action() => Some(run),
        _ => None,
    };
    for steps in pipeline.steps.chunk_by(|a, b| whole_module(a).or(whole_module(b)).is_none()) {
        match whole_module(&steps[0]) {
            Some(run) => run(module, pipeline, &mut remarks),
            None => run_on_functions(pipeline, steps, module, &mut remarks)?,
        }
    }
    remarks.sort_by_key(|remark| (remark.function, remark.location.line()));
    remarks.dedup();
    Ok(remarks)
}

/// Control can come back into a function that calls `setjmp` along edges that no pass sees.
fn is_open(function: &Function) -> bool {
    !function.has(Attribute::CallsReturnsTwice)
}

fn run_on_functions(
    pipeline: &Pipeline,
    steps: &[Step],
    module: &mut Module,
    remarks: &mut Vec<Remark>,
) -> Result<(), Error> {
    let mut summary = Summary::new(module, pipeline.shared);
    for mut wave in waves(module) {
        wave.retain(|&symbol| module[symbol].function().is_some_and(is_open));
        let mut work: Vec<(Symbol, Function, Outcome)> = Vec::with_capacity(wave.len());
        for symbol in wave {
            // An empty body keeps the symbol defined meanwhile. It is never inlined or summarised.
            let mut stand_in = Function::new(Default::default());
            stand_in.add_attribute(Attribute::NoInline);
            work.extend(module[symbol].function_mut().map(|function| {
                (symbol, std::mem::replace(function, stand_in), Ok((Effects::ANY, Vec::new())))
            }));
        }
        spread(
            pipeline.threads,
            work.iter_mut().map(|job| (job.1.size(), job)).collect(),
            |(symbol, function, result)| {
                let mut context = Context::new(module, &summary, pipeline, *symbol);
                *result = run_steps(steps, function, &mut context)
                    .map(|()| (Effects::of(function, &summary), context.remarks));
            },
        );
        let mut first_error = None;
        for (symbol, function, result) in work {
            module[symbol]
                .function_mut()
                .into_iter()
                .zip([function])
                .for_each(|(place, function)| *place = function);
            match result {
                Ok((effects, mut said)) => {
                    summary.update(symbol, effects);
                    remarks.append(&mut said);
                }
                Err(error) => _ = first_error.get_or_insert(error),
            }
        }
        first_error.map_or(Ok(()), Err)?;
    }
    Ok(())
}

fn run_steps(
    steps: &[Step],
    function: &mut Function,
    context: &mut Context<'_>,
) -> Result<(), Error> {
    for step in steps {
        match step {
            Step::Builtin(pass) if let Action::Function(run) = pass.action() => {
                run(function, context)
            }
            Step::Custom(_, run) => run(function, &mut context.analyses),
            Step::Builtin(_) => {}
        }
        if context.pipeline.verify_each || matches!(step, Step::Custom(..)) {
            context
                .module
                .verify_function(context.symbol, function)
                .map_err(|error| Error::malformed(Some(step.name()), error))?;
        }
        if matches!(step, Step::Custom(..)) {
            ssa::construct(function);
        }

        if matches!(step, Step::Builtin(Pass::DeadCode))
            && function.block_count() > WORTH_COMPACTING
        {
            edit::compact(function);
        }
    }
    function.tidy_vars();
    Ok(())
}

/// Does each job once, the largest first. Each comes with its size.
fn spread<T: Send>(threads: usize, mut jobs: Vec<(usize, T)>, work: impl Fn(T) + Sync) {
    if threads == 1 || jobs.iter().map(|job| job.0).sum::<usize>() < WORTH_THREADS {
        return jobs.into_iter().for_each(|(_, job)| work(job));
    }
    jobs.sort_by_key(|job| job.0);
    let (helpers, queue) = (threads.min(jobs.len()) - 1, Mutex::new(jobs));
    let drain = || std::iter::from_fn(|| queue.lock().ok()?.pop()).for_each(|(_, job)| work(job));
    std::thread::scope(|scope| {
        // If the system has no thread to spare, the others do its share.
        (0..helpers).for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, drain));
        drain();
    });
}

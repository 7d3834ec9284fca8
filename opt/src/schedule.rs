//! Runs a pipeline: callees before callers, and functions that do not depend on each other side by side.

use std::sync::Mutex;

use lindworm_ir::{Attribute, Function, Module, Symbol, ssa};

use crate::analysis::{Effects, Mention, Mentions, Summary, Weight, waves};
use crate::context::Context;
use crate::pass::Action;
use crate::passes::inline;
use crate::pipeline::Step;
use crate::{Error, Pass, Pipeline, Remark, edit};

/// What is noted of a function as soon as it has been optimised, while it is still in the cache.
struct Outcome {
    effects: Effects,
    weight: Option<Weight>,
    mentions: Vec<Mention>,
    remarks: Vec<Remark>,
}

/// Less work than this, in instructions, is not worth starting threads for.
const WORTH_THREADS: usize = 2000;
/// A function with more blocks than this outgrows the cache.
const WORTH_COMPACTING: usize = 20_000;

pub(crate) fn run(pipeline: &Pipeline, module: &mut Module) -> Result<Vec<Remark>, Error> {
    let (mut mentions, mut remarks) = (admit(pipeline, module)?, Vec::new());
    let whole_module = |step: &Step| match step {
        Step::Builtin(pass) if let Action::Module(run) = pass.action() => Some(run),
        _ => None,
    };
    for steps in pipeline.steps.chunk_by(|a, b| whole_module(a).or(whole_module(b)).is_none()) {
        match whole_module(&steps[0]) {
            Some(run) => run(module, &mut mentions, pipeline, &mut remarks),
            None => run_on_functions(pipeline, steps, module, &mut mentions, &mut remarks)?,
        }
    }
    remarks.sort_by_key(|remark| (remark.function, remark.location.line()));
    remarks.dedup();
    Ok(remarks)
}

/// Verifies the whole module, and only then gives each function the form that passes expect.
fn admit(pipeline: &Pipeline, module: &mut Module) -> Result<Mentions, Error> {
    let malformed = |error| Error::malformed(None, error);
    module.verify_symbols().map_err(malformed)?;
    let (mut mentions, mut unready) = (Mentions::empty(module), Vec::new());
    for (symbol, function) in module.functions() {
        let dominance = module.verify_with_dominance(symbol, function).map_err(malformed)?;
        if is_open(function) && !dominance.is_some_and(|dominance| dominance.is_tidy()) {
            unready.push(symbol);
        } else {
            mentions.set(symbol, Mention::all(module, function));
        }
    }
    let converted = change(pipeline, module, unready, |module, _, function| {
        if function.is_ssa() {
            function.tidy_blocks();
        } else {
            edit::share_indirect_jumps(function);
            ssa::construct(function);
        }
        Mention::all(module, function)
    });
    converted.into_iter().for_each(|(symbol, found)| mentions.set(symbol, found));
    Ok(mentions)
}

/// Control can come back into a function that calls `setjmp` along edges that no pass sees.
fn is_open(function: &Function) -> bool {
    !function.has(Attribute::CallsReturnsTwice)
}

fn run_on_functions(
    pipeline: &Pipeline,
    steps: &[Step],
    module: &mut Module,
    mentions: &mut Mentions,
    remarks: &mut Vec<Remark>,
) -> Result<(), Error> {
    let mut summary = Summary::new(module, mentions, pipeline.shared);
    let inlines = steps.iter().any(|step| matches!(step, Step::Builtin(Pass::Inline)));
    for mut wave in waves(module, mentions) {
        wave.retain(|&symbol| module[symbol].function().is_some_and(is_open));
        let outcomes = change(pipeline, module, wave, |module, symbol, function| {
            let mut context = Context::new(module, &summary, pipeline, symbol);
            run_steps(steps, function, &mut context).map(|()| Outcome {
                effects: Effects::of(function, &summary),
                weight: (inlines && summary.is_called(symbol)).then(|| inline::measure(function)),
                mentions: Mention::all(module, function),
                remarks: context.remarks,
            })
        });
        for (symbol, outcome) in outcomes {
            let mut outcome = outcome?;
            summary.update(symbol, outcome.effects, outcome.weight);
            mentions.set(symbol, outcome.mentions);
            remarks.append(&mut outcome.remarks);
        }
    }
    Ok(())
}

/// Has `work` change some functions side by side, in sight of the rest of the module.
fn change<T: Send>(
    pipeline: &Pipeline,
    module: &mut Module,
    symbols: Vec<Symbol>,
    work: impl Fn(&Module, Symbol, &mut Function) -> T + Sync,
) -> Vec<(Symbol, T)> {
    let mut jobs: Vec<(Symbol, Function, Option<T>)> = Vec::with_capacity(symbols.len());
    for symbol in symbols {
        // An empty body keeps the symbol defined meanwhile. It is never inlined or summarised.
        let mut stand_in = Function::new(Default::default());
        stand_in.add_attribute(Attribute::NoInline);
        let place = module[symbol].function_mut();
        jobs.extend(place.map(|function| (symbol, std::mem::replace(function, stand_in), None)));
    }
    spread(
        pipeline.threads,
        &mut jobs,
        |job| job.1.size(),
        |(symbol, function, result)| {
            function.prefetch();
            *result = Some(work(module, *symbol, function));
        },
    );
    let put_back = |(symbol, function, result): (Symbol, Function, Option<T>)| {
        *module[symbol].function_mut()? = function;
        Some((symbol, result?))
    };
    jobs.into_iter().filter_map(put_back).collect()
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

/// Does each job once. With threads, the largest go first.
fn spread<T: Send>(
    threads: usize,
    jobs: &mut [T],
    size: impl Fn(&T) -> usize,
    work: impl Fn(&mut T) + Sync,
) {
    if threads == 1 || jobs.iter().map(&size).sum::<usize>() < WORTH_THREADS {
        return jobs.iter_mut().for_each(work);
    }
    let mut jobs: Vec<&mut T> = jobs.iter_mut().collect();
    jobs.sort_by_cached_key(|job| size(job));
    let (helpers, queue) = (threads.min(jobs.len()) - 1, Mutex::new(jobs));
    let drain = || std::iter::from_fn(|| queue.lock().ok()?.pop()).for_each(&work);
    std::thread::scope(|scope| {
        // If the system has no thread to spare, the others do its share.
        (0..helpers).for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, drain));
        drain();
    });
}

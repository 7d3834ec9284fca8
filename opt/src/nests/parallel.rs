//! Runs the rounds of an outer loop on several threads, through the OpenMP run-time library of GCC.
//!
//! It is legal if the loop carries no dependence; scalars that each round starts afresh are private to their
//! thread. It pays if the nest has enough rounds in all, which a guard checks. The nest moves to a function
//! of its own, which each thread calls to do an equal share.

use lindworm_ir::{
    Builder, Cond, Constant, Function, Module, Op, Signature, Symbol, Type, Value, ssa,
};

use super::analyse::Analysis;
use super::emit::{self, Writer};
use super::model::{Expr, Item, Loop, Model, Node, Site};
use super::{Finder, Session};
use crate::Pass;
use crate::analysis::{Mentions, Summary};
use crate::context::Context;
use crate::{Pipeline, Remark};

/// Waking threads takes about as long as this many rounds.
const LEAST_WORK: i64 = 50_000;

pub(crate) fn run(
    module: &mut Module,
    mentions: &mut Mentions,
    pipeline: &Pipeline,
    remarks: &mut Vec<Remark>,
) {
    let summary = Summary::new(module, mentions, pipeline.shared);
    let mut plans = Vec::new();
    for (symbol, function) in module.functions().filter(|(_, function)| function.is_ssa()) {
        let (mut function, mut context) =
            (function.clone(), Context::new(module, &summary, pipeline, symbol));
        let chosen = Finder::search(&mut function, &mut context, false, |session, items| {
            choose(session, items)
        });
        remarks.append(&mut context.remarks);
        plans.extend((!chosen.is_empty()).then_some((symbol, function, chosen)));
    }
    for (symbol, mut function, chosen) in plans {
        chosen.into_iter().for_each(|(model, items, site)| {
            outline(module, symbol, &mut function, model, &items, site)
        });
        ssa::construct(&mut function);
        module[symbol]
            .function_mut()
            .into_iter()
            .zip([function])
            .for_each(|(place, function)| *place = function);
    }
    *mentions = Mentions::new(module);
}

/// The number of innermost rounds, up to a limit that keeps it from overflowing.
fn work(model: &mut Model, it: &Loop) -> Expr {
    let (one, enough) = (model.int(1), model.int(LEAST_WORK));
    let round = it
        .body
        .iter()
        .filter_map(Item::as_loop)
        .map(|inner| work(model, inner))
        .collect::<Vec<Expr>>();
    let round = round.into_iter().fold(one, |sum, inner| model.binary(Op::Add, sum, inner));
    let all = model.binary(Op::Mul, it.to, round);
    model.extreme(Cond::SLt, all, enough)
}

fn choose(session: &mut Session<'_>, items: &[Item]) {
    let Some(it) = items.iter().find_map(Item::as_loop) else { return };
    if let Some(edge) = Analysis::of_loop(&session.model, it).edges().find(|edge| edge.is_carried())
    {
        return session.refuse(
            Pass::Parallelise,
            it.location,
            format!("not run in parallel: {}", edge.describe(&session.model)),
        );
    }
    let (work, enough) = (work(&mut session.model, it), session.model.int(LEAST_WORK));
    let pays = session.model.compare(Cond::SGe, work, enough);
    match session.model.require(pays).filter(|()| items.len() == 1) {
        Some(()) => session.note(Pass::Parallelise, it.location, "runs in parallel".to_owned()),
        None => session.refuse(
            Pass::Parallelise,
            it.location,
            "not run in parallel: it has too little to do".to_owned(),
        ),
    }
}

fn outline(
    module: &mut Module,
    parent: Symbol,
    function: &mut Function,
    model: Model,
    items: &[Item],
    site: Site,
) {
    let Some(it) = items[0].as_loop() else { return };
    let shared: Vec<Expr> = model
        .exprs()
        .filter(|&expr| {
            matches!(
                model.node(expr),
                Node::Outer(_) | Node::Constant(Constant::Slot(..) | Constant::Label(_))
            )
        })
        .collect();
    let symbol = module.declare_unique(&format!("{}.loop", module[parent].name()));
    let [start, count, number] = ["GOMP_parallel", "omp_get_num_threads", "omp_get_thread_num"]
        .map(|name| module.declare(name));
    let mut worker = worker(model.clone(), it, &shared, [count, number]);
    worker.set_location(it.location);
    ssa::construct(&mut worker);
    module.define(symbol, worker).expect("the symbol is new");
    emit::replace(function, model, site, |w| {
        let record = w.b.slot(16 * shared.len() as u64, 16);
        for (&expr, offset) in shared.iter().zip((0..).step_by(16)) {
            let (place, value) = (w.b.offset(record, offset), w.value(expr));
            w.b.store(place, value);
        }
        let (start, arguments) =
            (w.b.constant(start), [w.b.constant(symbol), record, w.b.constant(0), w.b.constant(0)]);
        w.b.call(Signature::new([Type::PTR, Type::PTR, Type::I32, Type::I32]), start, &arguments);
    });
}

/// The function that does one thread's share, given a record of the values from outside the nest.
fn worker(model: Model, it: &Loop, shared: &[Expr], queries: [Symbol; 2]) -> Function {
    let mut w = Writer::new(Builder::new(Signature::new([Type::PTR])), model);
    w.b.set_location(it.location);
    let [threads, own]: [Value; 2] = queries.map(|query| {
        let callee = w.b.constant(query);
        let answer =
            w.b.call(Signature::default().returns(Type::I32), callee, &[]).unwrap_or(callee);
        w.b.convert(answer, Type::I64, false)
    });
    for (&expr, offset) in shared.iter().zip((0..).step_by(16)) {
        let place = w.b.offset(w.b.param(0), offset);
        let value = w.b.load(w.model.ty(expr), place);
        w.bind(expr, value);
    }
    let (count, one) = (w.value(it.to), w.b.constant(1i64));
    let [from, to] = [own, w.b.binary(Op::Add, own, one)].map(|thread| {
        let scaled = w.b.binary(Op::Mul, count, thread);
        w.b.binary(Op::UDiv, scaled, threads)
    });
    w.if_below(from, to, |w| w.counted(it, (from, to, 1), |w| w.items(&it.body)));
    w.b.ret(None);
    w.b.finish()
}

//! Scheduled code, on a machine without interlocks, against the original run one instruction at a time.

use lindworm_sched::modulo::Loop;
use lindworm_sched::regions::{Cfg, RegionScheduler, Shape};
use lindworm_sched::{Dag, ListScheduler, Machine, Priority, Reservation, Schedule};
use proptest::prelude::{Just, Strategy, prop, prop_oneof};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::isa::{Inst, Vliw};
use crate::simulator::{Place, Simulator};

const REGISTERS: u32 = 8;

fn for_all<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value)) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&strategy, |value| {
        test(value);
        Ok(())
    });
    outcome.unwrap();
}

/// The counts of three units, and each class's latency and alternatives: a unit, and for how long.
type Description = ([u16; 3], [(u32, Vec<(usize, u32)>); 4]);

fn description() -> impl Strategy<Value = Description> {
    let class = (1..5u32, prop::collection::vec((0..3usize, 1..4u32), 1..3));
    (prop::array::uniform3(1..4u16), prop::array::uniform4(class))
}

fn build((counts, classes): Description) -> Vliw {
    let mut machine = Machine::new();
    let (issue, units) =
        (machine.unit("issue", 4), counts.map(|count| machine.unit("unit", count)));
    let [alu, mul, load, store] = classes.map(|(latency, ways)| {
        let ways = ways
            .into_iter()
            .map(|(unit, cycles)| Reservation::from(issue).hold(units[unit], cycles / 3..cycles));
        machine.class("class", latency, ways).unwrap()
    });
    Vliw { machine, alu, mul, load, store }
}

fn code(most: usize) -> impl Strategy<Value = String> {
    let line = (0..8, prop::array::uniform3(0..REGISTERS), 0..3).prop_map(
        |(kind, [a, b, c], n)| match kind {
            0 => format!("r{a} = r{b} + r{c} ;"),
            1 => format!("r{a} = r{b} - {n} ;"),
            2 => format!("r{a} = r{b} * r{c} ;"),
            3 => format!("r{a} = a [ {n} ] ;"),
            4 => format!("a [ {n} ] = r{a} ;"),
            5 => format!("r{a} = b [ r{b} ] ;"),
            6 => format!("b [ r{b} ] = r{a} ;"),
            _ => format!("r{a} = {n} + 1 ;"),
        },
    );
    prop::collection::vec(line, 0..most).prop_map(|lines| lines.concat())
}

fn list() -> impl Strategy<Value = ListScheduler> {
    let priority = prop_oneof![
        Just(Priority::Height),
        Just(Priority::EarliestStart),
        Just(Priority::LatestStart),
        Just(Priority::Slack)
    ];
    (priority, prop::option::of(0..6usize)).prop_map(|(priority, limit)| {
        limit
            .into_iter()
            .fold(ListScheduler::new().priority(priority), ListScheduler::register_limit)
    })
}

/// Memory, and the first so many registers, after `run`.
fn outcome(vliw: &Vliw, registers: u32, run: impl FnOnce(&mut Simulator)) -> Vec<(Place, i64)> {
    let mut simulator = Simulator::new(
        &vliw.machine,
        (0..REGISTERS).map(|reg| (Place::Reg(reg), i64::from(reg) * 3 - 7)),
    );
    run(&mut simulator);
    simulator.drain();
    simulator
        .places
        .into_iter()
        .filter(|(place, _)| !matches!(place, Place::Reg(reg) if *reg >= registers))
        .collect()
}

fn step_all<'a>(simulator: &mut Simulator, code: impl IntoIterator<Item = &'a Inst>) {
    code.into_iter().for_each(|inst| _ = simulator.step(inst));
}

#[test]
fn blocks() {
    for_all(
        200,
        (description(), code(200), list(), 0..200usize),
        |(description, text, list, victim)| {
            let vliw = build(description);
            let code = vliw.assemble(&text);
            let dag = Dag::new(&vliw.machine, &code).unwrap();
            let schedule = list.run(&dag);
            dag.check(&schedule).unwrap();
            let expected = outcome(&vliw, REGISTERS, |it| step_all(it, &code));
            let simulated = |schedule: &Schedule| {
                outcome(&vliw, REGISTERS, |it| it.run_block(&code, schedule, schedule.length()))
            };
            assert_eq!(simulated(&schedule), expected);
            assert_eq!(
                outcome(&vliw, REGISTERS, |it| step_all(
                    it,
                    schedule.order().iter().map(|&at| &code[at])
                )),
                expected
            );

            let hurried = Schedule::new((0..code.len()).map(|at| {
                (
                    schedule.cycle(at).saturating_sub(u32::from(at == victim) * 2),
                    schedule.alternative(at),
                )
            }));
            assert!(dag.check(&hurried).is_err() || simulated(&hurried) == expected);
        },
    );
}

#[test]
fn loops() {
    for_all(
        600,
        (description(), code(12), 0..REGISTERS * 2, 0..30u64),
        |(description, text, fixed, rounds)| {
            let vliw = build(description);
            let mut body = vliw.assemble(&text);
            body.iter_mut()
                .step_by(5)
                .skip(1)
                .for_each(|inst| inst.guard = Some(fixed % REGISTERS));
            let graph = Loop::new(&vliw.machine, &body, &[fixed]).unwrap();
            let schedule = graph.schedule().unwrap();
            graph.check(&schedule).unwrap();
            assert!(schedule.interval() >= graph.resource_bound().max(graph.recurrence_bound()));
            let pipeline = graph.expand(&schedule, REGISTERS).unwrap();
            let expected =
                outcome(&vliw, REGISTERS, |it| step_all(it, (0..rounds).flat_map(|_| &body)));
            assert_eq!(
                outcome(&vliw, REGISTERS, |it| it.run_loop(&body, &pipeline, rounds)),
                expected
            );
            for part in [pipeline.prologue(), pipeline.kernel(), pipeline.epilogue()] {
                Dag::new(&vliw.machine, part.code()).unwrap().check(part.schedule()).unwrap();
            }
        },
    );
}

/// A block's code, its branch and its successors. One past the last block returns.
type Sketch = (Vec<Inst>, Option<Inst>, [usize; 2]);

/// Edges go forward, but for branches on a counter that only grows.
fn sketch(vliw: &Vliw, blocks: &[(String, u32, [usize; 2], [u32; 2])]) -> Vec<Sketch> {
    let each = blocks.iter().enumerate().map(|(at, (text, kind, steps, [a, b]))| {
        let [near, far] = steps.map(|step| (at + step).min(blocks.len()));
        match kind {
            0 => (
                vliw.assemble(&format!("{text} r9 = r9 + 1")),
                Some(vliw.instruction("if r9 < 6")),
                [at.saturating_sub(steps[1] - 1), near],
            ),
            1..4 => (
                vliw.assemble(text),
                Some(vliw.instruction(&format!("if r{a} < r{b}"))),
                [far, (at + 1).min(near)],
            ),
            _ => (vliw.assemble(text), None, [near; 2]),
        }
    });
    each.collect()
}

#[test]
fn flow_graphs() {
    let block = (code(6), 0..8u32, [1..3usize, 1..4usize], prop::array::uniform2(0..REGISTERS));
    let profile = prop::collection::vec((0.0..9.0, 0.0..1.0), 13);
    let [converted, compensated] = [0, 0].map(std::cell::Cell::new);
    for_all(
        500,
        (description(), prop::collection::vec(block, 1..12), profile, list()),
        |(description, blocks, profile, list)| {
            let vliw = build(description);
            let (sketch, mut cfg) = (sketch(&vliw, &blocks), Cfg::new(0..3));
            let codes = sketch.iter().map(|block| block.0.clone()).chain([Vec::new()]);
            let ids: Vec<_> =
                codes.zip(&profile).map(|(code, profile)| cfg.block(code, profile.0)).collect();
            for (at, (_, branch, targets)) in sketch.iter().enumerate() {
                match branch {
                    Some(branch) => cfg.branch(
                        ids[at],
                        branch.clone(),
                        targets.map(|to| ids[to]),
                        profile[at].1,
                    ),
                    None => cfg.jump(ids[at], ids[targets[0]]),
                }
            }
            let expected = outcome(&vliw, 3, |simulator| {
                let mut at = 0;
                while let Some((code, branch, targets)) = sketch.get(at) {
                    step_all(simulator, code);
                    at = targets[usize::from(
                        !branch.as_ref().is_some_and(|branch| simulator.step(branch)),
                    )];
                }
            });
            let mut predicated = cfg.clone();
            converted.update(|count| count + predicated.if_convert(20, 10).unwrap());
            for cfg in [&cfg, &predicated] {
                for (shape, crosses) in [
                    (Shape::Block, true),
                    (Shape::Trace, true),
                    (Shape::Trace, false),
                    (Shape::Superblock, true),
                ] {
                    let program = RegionScheduler::new(shape)
                        .list(list)
                        .cross_entrances(crosses)
                        .run(&vliw.machine, cfg)
                        .unwrap();
                    program.check(&vliw.machine).unwrap();
                    assert_eq!(
                        outcome(&vliw, 3, |it| it.run_program(&program)),
                        expected,
                        "{shape:?}\n{program}"
                    );
                    let copies =
                        program.regions().iter().filter(|region| region.origin().is_none()).count();
                    compensated.update(|count| count + usize::from(shape == Shape::Trace) * copies);
                    let mut targets = program.regions().iter().flat_map(|region| {
                        region.exits().iter().map(|exit| exit.target()).chain(region.next())
                    });
                    assert!(shape == Shape::Trace || targets.all(|target| target.cycle() == 0));
                }
            }
        },
    );
    assert!(converted.get() > 100 && compensated.get() > 100, "{converted:?} {compensated:?}");
}

use lindworm_sched::modulo::{Loop, ModuloSchedule};
use lindworm_sched::regions::{Cfg, Program, RegionScheduler, Shape};
use lindworm_sched::{
    Dag, ErrorKind, Kind, ListScheduler, Machine, Priority, Reservation, Schedule,
};

use crate::isa::{Inst, Vliw};
use crate::simulator::{Place, Simulator};

fn one_wide() -> Vliw {
    let mut machine = Machine::new();
    let unit = machine.unit("issue", 1);
    let (alu, load) =
        (machine.class("op", 1, [unit]).unwrap(), machine.class("load", 2, [unit]).unwrap());
    Vliw { machine, alu, mul: alu, load, store: alu }
}

#[test]
fn a_load_moves_up_and_both_stalls_go() {
    let vliw = one_wide();
    let code = vliw.assemble("r1 = a [ 0 ] ; r2 = b [ 0 ] ; r3 = r1 + r2 ; r4 = c [ 0 ] ; r5 = r3 - r4 ; r6 = r3 * r5 ; d [ 0 ] = r6");
    let dag = Dag::new(&vliw.machine, &code).unwrap();
    let schedule = ListScheduler::new().run(&dag);
    assert_eq!((schedule.order(), schedule.length()), (vec![0, 1, 3, 2, 4, 5, 6], 7));
    assert!(schedule.to_table(&code).starts_with("   0 | r1 = a[0]\n   1 | r2 = b[0]\n"));

    let with_cycles = |cycles: [u32; 7]| dag.check(&Schedule::new(cycles.map(|cycle| (cycle, 0))));
    assert_eq!(with_cycles([0, 1, 3, 4, 6, 7, 8]), Ok(()));
    let fault = |cycles| with_cycles(cycles).map_err(|error| (error.kind(), error.instruction()));
    assert_eq!(fault([0, 1, 2, 3, 4, 5, 6]), Err((ErrorKind::Dependence, Some(2))));
    assert_eq!(fault([0, 0, 3, 4, 6, 7, 8]), Err((ErrorKind::Resource, Some(1))));
}

#[test]
fn each_kind_of_dependence_is_found() {
    let vliw = one_wide();
    let code =
        vliw.assemble("r1 = a [ r2 ] ; r3 = r1 + 4 ; r1 = r4 + r5 ; a [ r6 ] = 0 ; b [ r6 ] = 0");
    let dag = Dag::new(&vliw.machine, &code).unwrap();
    let edges: Vec<_> =
        dag.edges().iter().map(|edge| (edge.source(), edge.sink(), edge.kind())).collect();
    assert_eq!(
        edges,
        [(0, 1, Kind::Flow), (1, 2, Kind::Anti), (0, 2, Kind::Output), (0, 3, Kind::Memory)]
    );
    assert!(dag.to_dot(&["\"]\\\n"]).contains(r#"0 [label="\"]\\ "];"#));
}

#[test]
fn heights_and_start_times() {
    let vliw = Vliw::two_wide();
    let code = vliw.assemble(
        "r1 = a [ 0 ] ; r2 = b [ 0 ] ; r3 = r1 + 4 ; r4 = r1 - 2 ; r5 = r2 + 3 ; r6 = r4 * r2 ; r7 = r3 + r6 ; c [ 0 ] = r7 ; b [ 0 ] = r5",
    );
    let dag = Dag::new(&vliw.machine, &code).unwrap();
    assert_eq!(dag.heights(), [8, 7, 3, 6, 2, 5, 2, 1, 1]);
    assert_eq!(dag.earliest_starts(), [0, 0, 2, 2, 2, 3, 6, 7, 3]);
    assert_eq!(dag.latest_starts(), [0, 1, 5, 2, 6, 3, 6, 7, 7]);
    for priority in [Priority::Height, Priority::LatestStart, Priority::Slack] {
        assert_eq!(ListScheduler::new().priority(priority).run(&dag).length(), 8);
    }
}

#[test]
fn a_register_limit_keeps_loads_near_their_readers() {
    let vliw = Vliw::two_wide();
    let text: String = (1..40).map(|n| format!("r{n} = a [ {n} ] ; r0 = r0 * r{n} ;")).collect();
    let dag = Dag::new(&vliw.machine, &vliw.assemble(&text)).unwrap();
    let [free, limited] =
        [ListScheduler::new(), ListScheduler::new().register_limit(4)].map(|list| list.run(&dag));
    assert!(dag.pressure(&free).unwrap() > 20);
    assert_eq!((dag.pressure(&limited), limited.length()), (Ok(4), free.length()));
}

fn conditional_sum(vliw: &Vliw) -> Cfg<Inst> {
    let mut cfg = Cfg::new([5]);
    let [b1, b2, b3, b4, end] = [
        ("r2 = a [ r1 ]", 100.0),
        ("r3 = b [ r1 ] ; r4 = r3 + r7 ; b [ r1 ] = r4", 80.0),
        ("r4 = r2 + 0 ; b [ r1 ] = r2", 20.0),
        ("r5 = r5 + r4 ; r1 = r1 + 4", 100.0),
        ("", 1.0),
    ]
    .map(|(text, frequency)| cfg.block(vliw.assemble(text), frequency));
    cfg.branch(b1, vliw.instruction("if r2 != 0"), [b3, b2], 0.2);
    cfg.jump(b2, b4);
    cfg.jump(b3, b4);
    cfg.branch(b4, vliw.instruction("if r1 < r6"), [b1, end], 0.99);
    assert_eq!(cfg.traces().unwrap(), [vec![b1, b2, b4], vec![b3], vec![end]]);
    cfg
}

/// The cycles of one round on the main path, and off it.
fn cycles(vliw: &Vliw, program: &Program<Inst>) -> [u64; 2] {
    [0, 1].map(|a| {
        let mut simulator = Simulator::new(&vliw.machine, [(Place::Element('a', 0), a)]);
        simulator.run_program(program);
        simulator.cycle
    })
}

#[test]
fn traces_superblocks_and_hyperblocks_of_a_conditional_sum() {
    let vliw = Vliw::two_wide();
    let mut cfg = conditional_sum(&vliw);
    let run = |scheduler: RegionScheduler, cfg: &Cfg<Inst>| {
        cycles(&vliw, &scheduler.run(&vliw.machine, cfg).unwrap())
    };
    assert_eq!(run(RegionScheduler::new(Shape::Block), &cfg), [9, 6]);
    assert_eq!(run(RegionScheduler::new(Shape::Trace).cross_entrances(false), &cfg), [6, 7]);
    assert_eq!(run(RegionScheduler::new(Shape::Trace), &cfg)[0], 5);
    assert_eq!(run(RegionScheduler::new(Shape::Superblock), &cfg), [5, 6]);
    assert_eq!(cfg.if_convert(8, 0), Ok(1));
    assert_eq!(run(RegionScheduler::new(Shape::Superblock), &cfg), [6, 6]);
}

#[test]
fn scaling_an_array_starts_a_round_every_two_cycles() {
    let vliw = Vliw::five_wide();
    let mut body = vliw.assemble(
        "r3 = a [ r0 ] ; r4 = r2 * r3 ; a [ r0 ] = r4 ; r0 = r0 + 4 ; r1 = r1 - 1 ; if -1 < r1",
    );
    assert_eq!(ListScheduler::new().run(&Dag::new(&vliw.machine, &body).unwrap()).cycle(2), 4);
    assert_eq!(Loop::new(&vliw.machine, &body, &[]).unwrap().recurrence_bound(), 5);

    body.iter_mut().for_each(|inst| inst.strides = true);
    let graph = Loop::new(&vliw.machine, &body, &[]).unwrap();
    let schedule = graph.schedule().unwrap();
    assert_eq!((graph.resource_bound(), graph.recurrence_bound()), (2, 1));
    assert_eq!((schedule.interval(), schedule.stages(), schedule.round().cycle(2)), (2, 3, 5));
    let pipeline = graph.expand(&schedule, 0).unwrap();
    let mut simulator = Simulator::new(
        &vliw.machine,
        (0..96).map(|i| (Place::Element('a', 4 * i), i)).chain([(Place::Reg(2), 3)]),
    );
    simulator.run_loop(&body, &pipeline, 96);
    assert!((0..96).all(|i| simulator.get(Place::Element('a', 4 * i)) == 3 * i));
    assert_eq!(simulator.cycle, 2 * 95 + 6);

    let faster = ModuloSchedule::new(schedule.round().clone(), 1);
    assert_eq!(graph.check(&faster).unwrap_err().kind(), ErrorKind::Resource);
}

#[test]
fn nonsense_is_refused() {
    let (mut machine, vliw) = (Machine::new(), Vliw::two_wide());
    let unit = machine.unit("only", 1);
    let mut kind =
        |latency, way: Reservation| machine.class("bad", latency, [way]).unwrap_err().kind();
    assert_eq!(kind(0, unit.into()), ErrorKind::Invalid);
    assert_eq!(kind(1, Reservation::from(unit).hold(unit, 0..2)), ErrorKind::Invalid);
    assert_eq!(kind(1, Reservation::new().hold(unit, 0..u32::MAX)), ErrorKind::Limit);

    let code = vliw.assemble(&"r1 = r1 + 1 ;".repeat(300));
    assert_eq!(Dag::new(&machine, &code).unwrap_err().instruction(), Some(0));
    assert_eq!(Loop::new(&vliw.machine, &code, &[]).unwrap_err().kind(), ErrorKind::Limit);
    let mut dag = Dag::new(&vliw.machine, &code).unwrap();
    assert!(
        dag.add_edge(2, 1, 0).is_err()
            && dag.add_edge(1, 300, 0).is_err()
            && dag.check(&Schedule::default()).is_err()
    );

    let mut cfg = Cfg::new([]);
    assert!(RegionScheduler::default().run(&vliw.machine, &cfg).is_err());
    let block = cfg.block(code, 1.0);
    cfg.branch(block, vliw.instruction("if r1 < 0"), [block; 2], f64::NAN);
    assert!(cfg.traces().is_err());
}

#[test]
fn a_long_block_has_few_edges() {
    let vliw = Vliw::two_wide();
    let text: String =
        (0..10_000).map(|n| format!("r{n} = a [ {n} ] ; b [ r{n} ] = 1 ;")).collect();
    let dag = Dag::new(&vliw.machine, &vliw.assemble(&text)).unwrap();
    assert!(dag.edges().len() < 20 * dag.len());
    dag.check(&ListScheduler::new().run(&dag)).unwrap();
}

//! Schedules two loops for a small VLIW machine in every way, and runs the results.

mod isa;
mod simulator;

use lindworm_sched::Error;
use lindworm_sched::modulo::Loop;
use lindworm_sched::regions::{Cfg, RegionScheduler, Shape};

use crate::isa::{Inst, Vliw};
use crate::simulator::{Place, Simulator};

/// `for i in 0..100 { b[i] = if a[i] == 0 { b[i] + 7 } else { a[i] }; r5 += b[i] }`
fn branching_loop() -> Result<(), Error> {
    let vliw = Vliw::two_wide();
    let mut cfg = Cfg::new([5]);
    let [top, zero, other, bottom, done] = [
        ("r2 = a [ r1 ]", 100.0),
        ("r3 = b [ r1 ] ; r4 = r3 + 7 ; b [ r1 ] = r4", 80.0),
        ("r4 = r2 + 0 ; b [ r1 ] = r2", 20.0),
        ("r5 = r5 + r4 ; r1 = r1 + 1", 100.0),
        ("", 1.0),
    ]
    .map(|(text, frequency)| cfg.block(vliw.assemble(text), frequency));
    cfg.branch(top, vliw.instruction("if r2 != 0"), [other, zero], 0.2);
    cfg.jump(zero, bottom);
    cfg.jump(other, bottom);
    cfg.branch(bottom, vliw.instruction("if r1 < 100"), [top, done], 0.99);
    let mut converted = cfg.clone();
    converted.if_convert(8, 0)?;

    for (name, cfg, shape) in [
        ("basic blocks", &cfg, Shape::Block),
        ("traces", &cfg, Shape::Trace),
        ("superblocks", &cfg, Shape::Superblock),
        ("a hyperblock", &converted, Shape::Superblock),
    ] {
        let program = RegionScheduler::new(shape).run(&vliw.machine, cfg)?;
        program.check(&vliw.machine)?;
        let mut simulator =
            Simulator::new(&vliw.machine, (0..20).map(|i| (Place::Element('a', 5 * i), 1)));
        simulator.run_program(&program);
        println!(
            "With {name}, r5 = {} after {} cycles.\n{program}",
            simulator.get(Place::Reg(5)),
            simulator.cycle
        );
    }
    Ok(())
}

/// `for i in 0..100 { a[i] *= 3 }`
fn pipelined_loop() -> Result<(), Error> {
    let vliw = Vliw::five_wide();
    let mut body: Vec<Inst> =
        vliw.assemble("r3 = a [ r0 ] ; r4 = r3 * 3 ; a [ r0 ] = r4 ; r0 = r0 + 1");
    body.iter_mut().for_each(|inst| inst.strides = true);
    let graph = Loop::new(&vliw.machine, &body, &[])?;
    let schedule = graph.schedule()?;
    let pipeline = graph.expand(&schedule, 0)?;
    let mut simulator =
        Simulator::new(&vliw.machine, (0..100).map(|i| (Place::Element('a', i), i)));
    simulator.run_loop(&body, &pipeline, 100);
    let last = simulator.get(Place::Element('a', 99));
    println!(
        "With a round every {} cycles, a[99] = {last} after {} cycles.",
        schedule.interval(),
        simulator.cycle
    );
    for (name, part) in [
        ("prologue", pipeline.prologue()),
        ("kernel", pipeline.kernel()),
        ("epilogue", pipeline.epilogue()),
    ] {
        print!("{name}:\n{}", part.schedule().to_table(part.code()));
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    branching_loop()?;
    pipelined_loop()
}

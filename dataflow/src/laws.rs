//! Tests of the laws that the solver relies on, for the caller's own lattices and analyses.
//!
//! Each function tries every combination of the samples, and its error shows a counterexample.
//!
//! ```
//! use lindworm_dataflow::{lattice::Flat, laws};
//!
//! let samples = [Flat::Bottom, Flat::Value(1), Flat::Value(2), Flat::Top];
//! laws::check_lattice(&samples)?;
//! let forgetful = |fact: &mut Flat<i32>| {
//!     if *fact == Flat::Top {
//!         *fact = Flat::Bottom;
//!     }
//! };
//! assert!(laws::check_monotone(&samples, forgetful).is_err());
//! # Ok::<(), lindworm_dataflow::Error>(())
//! ```

use std::fmt::Debug;

use crate::{Analysis, Cfg, Error, ErrorKind, Lattice};

fn joined<L: Lattice>(a: &L, b: &L) -> L {
    applied(a, |fact| _ = fact.join(b))
}

fn applied<L: Clone>(fact: &L, function: impl Fn(&mut L)) -> L {
    let mut fact = fact.clone();
    function(&mut fact);
    fact
}

fn require(holds: bool, law: &str, witnesses: &[&impl Debug]) -> Result<(), Error> {
    if holds {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Law, None, format_args!("{law}, but not for {witnesses:?}")))
}

fn pairs<L>(samples: &[L]) -> impl Iterator<Item = (&L, &L)> {
    samples.iter().flat_map(move |a| samples.iter().map(move |b| (a, b)))
}

/// Checks that the join is idempotent, commutative and associative with the bottom as its
/// identity, that widening gives an upper bound, and that both report change truthfully.
pub fn check_lattice<L: Lattice + Debug>(samples: &[L]) -> Result<(), Error> {
    for a in samples {
        require(joined(a, a) == *a, "the join must be idempotent", &[a])?;
        require(joined(&L::bottom(), a) == *a, "the bottom must be the join's identity", &[a])?;
    }
    for (a, b) in pairs(samples) {
        let (mut join, mut wide) = (a.clone(), a.clone());
        let truthful = join.join(b) == (join != *a) && wide.widen(b) == (wide != *a);
        require(truthful, "join and widen must tell whether the fact changed", &[a, b])?;
        require(join == joined(b, a), "the join must be commutative", &[a, b])?;
        require(a.is_below(b) == (join == *b), "the order must agree with the join", &[a, b])?;
        require(join.is_below(&wide), "widening must give an upper bound", &[a, b])?;
        for c in samples {
            let same = joined(&join, c) == joined(a, &joined(b, c));
            require(same, "the join must be associative", &[a, b, c])?;
        }
    }
    Ok(())
}

/// Checks that a higher input to `function` never gives a lower output.
pub fn check_monotone<L: Lattice + Debug>(
    samples: &[L],
    function: impl Fn(&mut L),
) -> Result<(), Error> {
    pairs(samples).try_for_each(|(low, other)| {
        let high = joined(low, other);
        let holds = applied(low, &function).is_below(&applied(&high, &function));
        require(holds, "the function must be monotone", &[low, &high])
    })
}

/// Checks that `function` distributes over joins. The solver then loses no precision: it finds
/// the join over all paths.
pub fn check_distributive<L: Lattice + Debug>(
    samples: &[L],
    function: impl Fn(&mut L),
) -> Result<(), Error> {
    pairs(samples).try_for_each(|(a, b)| {
        let apart = joined(&applied(a, &function), &applied(b, &function));
        let holds = applied(&joined(a, b), &function) == apart;
        require(holds, "the function must be distributive", &[a, b])
    })
}

/// Checks the lattice, that every node and edge transfer is monotone, and that each node's
/// transfer equals that of its statements in turn.
pub fn check_analysis<A: Analysis>(
    cfg: &Cfg,
    analysis: &A,
    samples: &[A::Fact],
) -> Result<(), Error>
where
    A::Fact: Debug,
{
    check_lattice(samples)?;
    (0..cfg.node_count() as u32).try_for_each(|node| {
        check_node(cfg, analysis, node, samples)
            .map_err(|error| Error::new(ErrorKind::Law, Some(node), error))
    })
}

fn check_node<A: Analysis>(
    cfg: &Cfg,
    analysis: &A,
    node: u32,
    samples: &[A::Fact],
) -> Result<(), Error>
where
    A::Fact: Debug,
{
    let whole = |fact: &mut A::Fact| analysis.transfer_node(node, fact);
    check_monotone(samples, whole)?;
    for sample in samples {
        let stepped = applied(sample, |fact| crate::solver::transfer_each(analysis, node, fact));
        let law = "a node's transfer must equal that of its statements";
        require(applied(sample, whole) == stepped, law, &[sample])?;
    }
    cfg.successors(node).iter().try_for_each(|&to| {
        check_monotone(samples, |fact| {
            if let Some(new) = analysis.transfer_edge(node, to, fact) {
                *fact = new;
            }
        })
    })
}

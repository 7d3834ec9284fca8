//! Building each kind of LR automaton and its tables, for the grammar of C.

use criterion::Criterion;
use lindworm_grammar::Grammar;
use lindworm_lr::{Algorithm, Automaton};

fn main() {
    let grammar =
        Grammar::from_yacc(include_str!("../grammars/c.y")).expect("the grammar is sound");
    let mut criterion = Criterion::default().configure_from_args();
    for algorithm in [Algorithm::Lalr, Algorithm::Minimal, Algorithm::Lr1] {
        criterion.bench_function(&format!("lr/{algorithm}"), |bencher| {
            bencher.iter(|| {
                Automaton::new(&grammar, algorithm).and_then(|automaton| automaton.tables())
            });
        });
    }
    criterion.final_summary();
}

//! Nested lists, parsed by a table, by Earley's algorithm and by generated recursive descent.

use lindworm_grammar::{Analysis, Earley, Grammar, Transform, ll};

use crate::Outcome;

mod descent {
    include!(concat!(env!("OUT_DIR"), "/outline.rs"));
}

#[test]
fn a_table_parses_what_earley_accepts() -> Outcome {
    let grammar = Grammar::from_ebnf(include_str!("../samples/outline.ebnf"))?;
    let (entry, title) =
        (grammar.nonterminal("entry").unwrap(), grammar.terminal("title").unwrap());
    assert!(Analysis::new(&grammar).first(entry).iter().eq([title]));

    let table = ll::Table::new(&grammar)?;
    for (text, entries) in [("title [ title * , title ]", Some(3)), ("title [ ]", None)] {
        let sentence: Vec<_> = text.split(' ').filter_map(|name| grammar.terminal(name)).collect();
        assert_eq!(Earley::new(&grammar).accepts(&sentence)?, entries.is_some());
        let tokens = sentence.iter().zip(0..).map(|(&terminal, at)| (terminal, at..at + 1));
        let tree = table.parser()?.parse(tokens).into_result().ok();
        let count = tree.map(|t| t.nodes().filter(|&node| t.symbol(node) == entry.into()).count());
        assert_eq!(count, entries);
    }
    Ok(())
}

#[test]
fn a_left_recursive_grammar_is_made_ll1() -> Outcome {
    let grammar = Grammar::from_ebnf("path = path '/' name | name .")?;
    assert!(!ll::Table::new(&grammar)?.conflicts().is_empty());
    let transform = Transform::new(&grammar).make_ll1()?;
    assert!(ll::Table::new(transform.grammar())?.conflicts().is_empty());
    Ok(())
}

#[test]
fn a_listener_hears_the_generated_parser() {
    use descent::{Listener, Nonterminal, Terminal};

    #[derive(Default)]
    struct Depths(usize, Vec<usize>);

    impl Listener for Depths {
        fn enter(&mut self, nonterminal: Nonterminal, _: usize) {
            self.0 += usize::from(nonterminal == Nonterminal::Entry);
        }
        fn token(&mut self, (terminal, _): descent::Token) {
            self.1.extend((terminal == Terminal::Title).then_some(self.0));
        }
        fn leave(&mut self, nonterminal: Nonterminal, _: usize) {
            self.0 -= usize::from(nonterminal == Nonterminal::Entry);
        }
    }

    let token = |(at, c)| {
        let terminal = match c {
            '[' => Terminal::Lbracket,
            ']' => Terminal::Rbracket,
            ',' => Terminal::Comma,
            _ => Terminal::Title,
        };
        (terminal, at..at + 1)
    };
    let mut depths = Depths::default();
    assert_eq!(descent::parse_entry("a[b[c],d]".char_indices().map(token), &mut depths), Ok(()));
    assert_eq!(depths.1, [1, 2, 3, 2]);
    let errors = descent::parse_entry("a[]".char_indices().map(token), &mut ()).unwrap_err();
    assert_eq!(errors[0].span(), Some(2..3));
}

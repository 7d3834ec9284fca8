//! The automata against a naive matcher.

use std::collections::BTreeSet;

use lindworm_lexer::Spec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[derive(Clone, Debug)]
enum Regex {
    Class(String),
    Concat(Box<Regex>, Box<Regex>),
    Either(Box<Regex>, Box<Regex>),
    Repeat(Box<Regex>, usize, Option<usize>),
}

impl Regex {
    fn text(&self) -> String {
        match self {
            Self::Class(bytes) => format!("[{bytes}]"),
            Self::Concat(a, b) => format!("({}{})", a.text(), b.text()),
            Self::Either(a, b) => format!("({}|{})", a.text(), b.text()),
            Self::Repeat(a, min, None) => format!("{}{{{min},}}", a.text()),
            Self::Repeat(a, min, Some(more)) => format!("{}{{{min},{}}}", a.text(), min + more),
        }
    }

    /// Where a match can end, given where it can start.
    fn ends(&self, input: &[u8], starts: &BTreeSet<usize>) -> BTreeSet<usize> {
        match self {
            Self::Class(bytes) => {
                let fits =
                    |at: &&usize| input.get(**at).is_some_and(|b| bytes.as_bytes().contains(b));
                starts.iter().filter(fits).map(|at| at + 1).collect()
            }
            Self::Concat(a, b) => b.ends(input, &a.ends(input, starts)),
            Self::Either(a, b) => &a.ends(input, starts) | &b.ends(input, starts),
            Self::Repeat(a, min, more) => {
                let least = (0..*min).fold(starts.clone(), |at, _| a.ends(input, &at));
                (0..more.unwrap_or(input.len())).fold(least, |at, _| &at | &a.ends(input, &at))
            }
        }
    }
}

fn regex() -> impl Strategy<Value = Regex> {
    let class = prop::sample::select(&["a", "b", "c", "ab", "bc"][..]);
    class.prop_map(|bytes| Regex::Class(bytes.into())).prop_recursive(3, 10, 2, |inner| {
        let inner = inner.prop_map(Box::new);
        prop_oneof![
            (inner.clone(), inner.clone()).prop_map(|(a, b)| Regex::Concat(a, b)),
            (inner.clone(), inner.clone()).prop_map(|(a, b)| Regex::Either(a, b)),
            (inner, 0..3usize, prop::option::of(0..2usize))
                .prop_map(|(a, n, m)| Regex::Repeat(a, n, m)),
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn longest_match_then_first_rule(
        rules in prop::collection::vec(regex(), 1..4),
        input in prop::collection::vec(b'a'..=b'c', 0..9),
    ) {
        let text: String = rules.iter().map(|rule| rule.text() + " ;\n").collect();
        let dfa = Spec::parse(&format!("%%\n{text}")).unwrap().to_dfa();
        let ends: Vec<_> = rules.iter().map(|rule| rule.ends(&input, &[0].into())).collect();
        prop_assert_eq!(dfa.is_err(), ends.iter().any(|ends| ends.contains(&0)));
        if let Ok(dfa) = dfa {
            let matches = ends.iter().enumerate().filter_map(|(rule, e)| Some((rule, *e.last()?)));
            prop_assert_eq!(dfa.longest_match(&input), matches.rev().max_by_key(|m| m.1));
        }
    }

    #[test]
    fn mutated_files_never_panic(edits in prop::collection::vec((0..64usize, 0..128u8), 1..4)) {
        let mut text = b"/* c */\nD [[:digit:]a-f]\n%%\n{D}{1,2}|\"a\\x41\" |\n(.\\n)+b? X\n".to_vec();
        for (at, byte) in edits {
            let at = at % text.len();
            text[at] = byte;
        }
        let text = String::from_utf8(text).unwrap();
        if let Err(error) = Spec::parse(&text).and_then(|spec| spec.to_dfa()) {
            prop_assert!(error.span().is_none_or(|span| span.end <= text.len()));
        }
    }
}

#[test]
fn the_automaton_is_minimal() {
    let dfa = Spec::parse("%%\n(a|b)*abb ;").unwrap().to_dfa().unwrap();
    assert_eq!(dfa.state_count(), 4 + 1);
}

#[test]
fn an_explosion_is_refused() {
    assert!(Spec::parse("%%\n((a{1000}){1000}){1000} ;").unwrap().to_dfa().is_err());
}

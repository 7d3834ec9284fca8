//! The public automata, against worked examples and brute force.

use std::collections::HashSet;

use lindworm_lexer::{Dfa, Nfa, Spec, State};
use lindworm_lexer_testing::{RuleSet, Syntax};

fn dfa(regex: &str) -> Dfa {
    Nfa::from_regex(regex).unwrap().to_dfa().unwrap()
}

#[test]
fn a_subset_construction_by_hand() {
    let (a, b) = (Some(b'a'), Some(b'b'));
    let nfa = Nfa::from_edges(&[(0, a, 0), (0, a, 1), (1, b, 1), (1, b, 2)], &[2]);
    let table = "state 1, starts INITIAL\n    a -> 2\nstate 2\n    a -> 2\n    b -> 3\n\
                 state 3, accepts rule 1\n    b -> 3\n";
    assert_eq!(nfa.to_dfa().unwrap().to_string(), table);
    assert_eq!(nfa.to_dfa().unwrap().distinguish(&dfa("a+b+")), Ok(None));
}

#[test]
fn known_minimal_sizes() {
    // Each count includes the dead state.
    let even = "(00|11|(01|10)(00|11)*(01|10))*";
    for (regex, states) in
        [("(a|b)*abb", 5), ("(a|b)*c", 3), (even, 5), ("[ab]*a[ab]{5}", 65), ("[a&&b]", 1)]
    {
        assert_eq!(dfa(regex).minimize().state_count(), states, "{regex}");
    }
}

#[test]
fn equivalence_gives_a_shortest_witness() {
    assert_eq!(dfa("c*(a|bc*)*").distinguish(&dfa("(b|c|a+b)*a*")), Ok(None));
    assert_eq!(dfa("a*").distinguish(&dfa("a+")), Ok(Some(Vec::new())));
    assert_eq!(dfa("(ab)+").distinguish(&dfa("(ab){1,3}")), Ok(Some(b"abababab".to_vec())));
    assert!(dfa(r"\p{Greek}{1,20}").accepts("λόγος".as_bytes()));
}

/// The number of classes of Moore's refinement.
fn moore(dfa: &Dfa) -> usize {
    let mut class: Vec<usize> =
        dfa.states().map(|state| dfa.rule(state).map_or(0, |rule| rule + 1)).collect();
    loop {
        let signature = |state: State| -> Vec<usize> {
            (0..128)
                .map(|byte| dfa.next(state, byte))
                .chain([state])
                .map(|s| class[s.index()])
                .collect()
        };
        let signatures: Vec<_> = dfa.states().map(signature).collect();
        let before = class.iter().collect::<HashSet<_>>().len();
        class = signatures
            .iter()
            .map(|own| signatures.iter().position(|s| s == own).unwrap())
            .collect();
        if class.iter().collect::<HashSet<_>>().len() == before {
            return before;
        }
    }
}

#[test]
fn hopcroft_agrees_with_moore() {
    for seed in 0..60 {
        let mut set = RuleSet::new(seed, Syntax::Flex);
        set.rules.iter_mut().for_each(|rule| rule.tail = None);
        let spec = Spec::from_lex(&set.to_lex(|_, _| String::new())).unwrap();
        let subsets = spec.to_nfa().unwrap().to_dfa().unwrap();
        let minimal = subsets.minimize();
        assert_eq!(minimal.state_count(), moore(&subsets), "seed {seed}");
        assert_eq!(minimal.distinguish(&subsets), Ok(None), "seed {seed}");
    }
}

#[test]
fn graphviz_quotes_its_labels() {
    let nfa = Nfa::from_regex(r#""|\\+"#).unwrap();
    assert!(nfa.to_dot().contains("label=\"ε\""));
    let dot = nfa.to_dfa().unwrap().minimize().to_dot();
    assert!(dot.contains(r#"[label="\""]"#) && dot.contains(r#"[label="\\\\"]"#), "{dot}");
    assert_eq!(dot.matches("doublecircle").count(), 2);
}

#[test]
fn each_mode_has_a_start_inside_a_line_and_one_at_its_beginning() {
    let spec = lindworm_lexer::Spec::from_lex("%x A\n%%\na\n<A>^a\n<A>a\n").unwrap();
    let dfa = spec.to_nfa().unwrap().to_dfa().unwrap().minimize();
    let rule = |(mode, line_start)| dfa.rule(dfa.next(dfa.start_of(mode, line_start)?, b'a'));
    let rules = [("INITIAL", false), ("A", true), ("A", false), ("B", true)].map(rule);
    assert_eq!(rules, [Some(0), Some(1), Some(2), None]);
}

//! Random rule sets, built in code and read from `.l` text, against the naive matcher.

use lindworm_lexer::{Rule, Scanner, Spec};
use lindworm_lexer_testing::{MODES, Random, RuleSet, Syntax, Token};

fn built(set: &RuleSet) -> Spec {
    set.rules.iter().fold(Spec::new().mode("X").inclusive_mode("S"), |spec, model| {
        let mut rule = Rule::regex(model.regex()).modes(model.mode.map(|mode| MODES[mode]));
        if let Some(tail) = &model.tail {
            rule = rule.followed_by(tail.spell(Syntax::Regex));
        }
        if let Some(guard) = &model.guard {
            rule = rule.not_followed_by(guard.spell(Syntax::Regex));
        }
        if let Some(mode) = model.begin {
            rule = rule.begin(MODES[mode]);
        }
        spec.rule(if model.skip { rule.skip() } else { rule })
    })
}

fn in_chunks(scanner: &Scanner, input: &str, random: &mut Random) -> Vec<Token> {
    let (mut stream, mut tokens, mut rest) =
        (scanner.stream::<str>(), Vec::new(), input.as_bytes());
    let most = random.pick(&[2, 5, 60]);
    while !rest.is_empty() {
        let (chunk, after) = rest.split_at(random.below(most).min(rest.len()));
        stream.push(chunk);
        tokens.extend(stream.by_ref().take(random.below(8)));
        rest = after;
    }
    stream.finish();
    tokens.into_iter().chain(stream).map(|(rule, span)| (rule.ok(), span)).collect()
}

#[test]
fn the_builder_and_lex_text_agree_with_the_definition_in_any_chunking() {
    for seed in 1000..1400 {
        let (set, random) = (RuleSet::new(seed, Syntax::Lex), &mut Random(seed));
        let text = set.to_lex(|_, rule| if rule.skip { ";" } else { "ECHO;" }.to_owned());
        let scanner = Scanner::new(&built(&set)).unwrap();
        let read = Scanner::new(&Spec::from_lex(&text).unwrap()).unwrap();
        for length in [5, 40, 200] {
            let input = set.input(random, length);
            let (expected, case) = (set.tokens(input.as_bytes(), true), format!("{text}{input:?}"));
            let whole: Vec<_> =
                scanner.lexer(&input).map(|(rule, span)| (rule.ok(), span)).collect();
            assert_eq!(whole, expected, "{case}");
            assert_eq!(in_chunks(&scanner, &input, random), expected, "in chunks: {case}");
            // Actions are not run here, so the caller changes the mode.
            let (mut lexer, mut tokens) = (read.lexer(&input), Vec::new());
            while let Some((rule, span)) = lexer.next() {
                if let Some(mode) = rule.ok().and_then(|rule| set.rules[rule].begin) {
                    lexer.begin(read.mode(MODES[mode]).unwrap());
                }
                tokens.push((rule.ok(), span));
            }
            assert_eq!(tokens, expected, "from text: {case}");
        }
    }
}

/// Long runs of few letters make scans overshoot, which is where outcomes are remembered.
#[test]
fn remembered_outcomes_are_right() {
    for seed in 2000..2200 {
        let (set, random) = (RuleSet::new(seed, Syntax::Lex), &mut Random(seed));
        let scanner = Scanner::new(&built(&set)).unwrap();
        let mut piece = || {
            set.input(random, 1)
                .chars()
                .take(2)
                .collect::<String>()
                .repeat(random.pick(&[1, 1, 40]))
        };
        let input: String = (0..6).map(|_| piece()).collect();
        let tokens: Vec<_> = scanner.lexer(&input).map(|(rule, span)| (rule.ok(), span)).collect();
        assert_eq!(tokens, set.tokens(input.as_bytes(), true), "seed {seed}");
    }
}

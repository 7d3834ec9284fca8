//! Random rule sets, derived and generated, against the naive matcher.

use std::ops::Range;

use lindworm_lexer::{Lex, ScanError, Source, Stream};
use lindworm_lexer_testing::{Random, RuleSet, Syntax};

include!(concat!(env!("OUT_DIR"), "/random.rs"));

#[test]
fn direct_code_agrees_with_the_definition_in_any_chunking() {
    check_all();
}

fn check_text<L, T>(seed: u64, dropped: &[usize], index: fn(T) -> usize)
where
    L: for<'s> Lex<'s, Token = T, Source = str, Extras = (), Error = ScanError>,
{
    check::<L, T, str>(seed, dropped, index, true, |bytes| str::from_utf8(bytes).unwrap());
}

fn check_bytes<L, T>(seed: u64, dropped: &[usize], index: fn(T) -> usize)
where
    L: for<'s> Lex<'s, Token = T, Source = [u8], Extras = (), Error = ScanError>,
{
    check::<L, T, [u8]>(seed, dropped, index, false, |bytes| bytes);
}

fn check<L, T, S>(
    seed: u64,
    dropped: &[usize],
    index: fn(T) -> usize,
    utf8: bool,
    view: fn(&[u8]) -> &S,
) where
    L: for<'s> Lex<'s, Token = T, Source = S, Extras = (), Error = ScanError>,
    S: Source + ?Sized,
{
    let random = &mut Random(seed);
    let inputs: Vec<_> =
        (0..24).map(|n| RuleSet::new(seed, Syntax::Lex).input(random, 12 * n)).collect();
    let mut set = RuleSet::new(seed, Syntax::Lex);
    let mut numbers = 0..;
    set.rules.retain(|_| !dropped.contains(&numbers.next().unwrap()));
    let token = |(token, span): (Result<T, _>, Range<usize>)| (token.ok().map(index), span);
    for mut input in inputs.into_iter().map(String::into_bytes) {
        if !utf8 && !input.is_empty() {
            let at = random.below(input.len());
            input[at] = random.pick(&[0x80, 0xc3, 0xe2, 0xed, 0xf0, 0xff, 0]);
        }
        let expected = set.tokens(&input, utf8);
        let case = format!("seed {seed}, input \"{}\"", input.escape_ascii());
        assert_eq!(L::lexer(view(&input)).map(token).collect::<Vec<_>>(), expected, "{case}");
        let (mut stream, mut tokens) = (Stream::<L>::new(()), Vec::new());
        for chunk in input.chunks(random.pick(&[1, 3, 17, 40, 100])) {
            stream.push(chunk);
            tokens.extend(stream.by_ref().map(token));
        }
        stream.finish();
        tokens.extend(stream.map(token));
        assert_eq!(tokens, expected, "in chunks: {case}");
    }
}

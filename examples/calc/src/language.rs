//! The language: its tokens, its grammar, and its meaning as one attribute grammar.

use std::ops::Range;

use lindworm_lexer::Lex;
use lindworm_sdt::grammar::{Grammar, Terminal};
use lindworm_sdt::{Attribute, Builder, Definition};
use lindworm_sema::{Environment, Interner, Symbol};

pub const GRAMMAR: &str = "
    sum     = sum '+' product | sum '-' product | product .
    product = product '*' factor | factor .
    factor  = number | name | '(' sum ')' | 'let' name '=' sum 'in' '(' sum ')' .
";

#[derive(Lex)]
#[lexer(skip = r"\s+")]
enum Word {
    #[regex("[0-9]+")]
    Number,
    #[regex(r"[\p{XID_Start}_]\p{XID_Continue}*")]
    Name,
    #[token("let")]
    #[token("in")]
    #[regex(r"[-+*()=]")]
    Literal,
}

/// A terminal, and its text as a number or a symbol.
pub type Token = (Terminal, (Option<i64>, Symbol));

/// What is wrong, and where.
pub type Fault = (String, Range<usize>);

/// A fault is a value too, so the leftmost one wins in whatever order attributes are evaluated.
pub type Value = Result<i64, Fault>;

/// The tokens of a text. A character that fits none gives `None`, which the parsers report.
pub fn scan(grammar: &Grammar, text: &str) -> Vec<(Option<Token>, Range<usize>)> {
    let mut names = Interner::new();
    let mut token = |word, text: &str| {
        let terminal = grammar.terminal(match word {
            Word::Number => "number",
            Word::Name => "name",
            Word::Literal => text,
        });
        Some((terminal?, (text.parse().ok(), names.intern(text))))
    };
    let words = Word::lexer(text);
    words
        .map(|(word, at)| (word.ok().and_then(|word| token(word, &text[at.clone()])), at))
        .collect()
}

/// The definition, and the attribute that holds the answer.
pub fn define(
    grammar: &Grammar,
) -> Result<(Definition<Token>, Attribute<Value>), lindworm_sdt::Error> {
    let mut builder = Builder::<Token>::new(grammar);
    let value = builder.synthesized::<Value>("value", "sum product factor");
    let scope = builder.inherited::<Environment<Value>>("scope", "sum product factor");
    let (name, span) = (builder.synthesized::<Symbol>("name", ""), builder.span());

    let too_large = |span| ("this does not fit in 64 bits".to_owned(), span);
    builder.token("number", value, move |(_, (number, _)), span| {
        number.ok_or_else(|| too_large(span))
    });
    builder.token("name", name, |(_, (_, symbol)), _| *symbol);
    builder.initial(scope, |_| Environment::new());

    // Equations that only pass `scope` down or `value` up are supplied.
    for (rule, operation) in [
        ("sum: sum + product", i64::checked_add as fn(i64, i64) -> Option<i64>),
        ("sum: sum - product", i64::checked_sub),
        ("product: product * factor", i64::checked_mul),
    ] {
        builder.rule(rule).define(
            value.at(0),
            (value.at(1), value.at(3), span.at(0)),
            move |(left, right, span)| operation(left?, right?).ok_or_else(|| too_large(span)),
        );
    }
    builder.rule("factor: name").define(
        value.at(0),
        (scope.at(0), name.at(1), span.at(1)),
        |(scope, name, span)| {
            scope
                .lookup(name)
                .cloned()
                .unwrap_or_else(|| Err(("this name is not bound".to_owned(), span)))
        },
    );
    builder
        .rule("factor: let name = sum in ( sum )")
        .define(scope.at(7), (scope.at(0), name.at(2), value.at(4)), |(outer, name, bound)| {
            outer.bind(name, bound)
        })
        .define(value.at(0), (value.at(4), value.at(7)), |(bound, body)| bound.and(body));
    Ok((builder.build()?, value))
}

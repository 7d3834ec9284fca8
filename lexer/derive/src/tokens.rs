//! Small tools for token streams, which spare users the build time of a full Rust parser.

use proc_macro::{Delimiter, Group, Literal, Span, TokenStream, TokenTree};

/// Messages for the compiler to report, each at its place.
pub struct Fault(pub Vec<(Span, String)>);

pub type Result<T> = std::result::Result<T, Fault>;

pub fn fault<T>(span: Span, message: impl Into<String>) -> Result<T> {
    Err(Fault(vec![(span, message.into())]))
}

impl Fault {
    pub fn into_tokens(self) -> TokenStream {
        let error = |(span, message): (Span, String)| {
            code(
                &format!("::core::compile_error! {{ {} }}", Literal::string(&message)),
                Some(span),
                &[],
            )
        };
        self.0.into_iter().map(error).collect()
    }
}

/// The name that stands in generated text for the user's tokens with this index.
pub fn hole(index: usize) -> String {
    format!("yy_hole{index}")
}

/// Parses generated text and fills its holes. With a span, errors in the text are reported there.
pub fn code(text: &str, span: Option<Span>, holes: &[TokenStream]) -> TokenStream {
    fill(text.parse().expect("generated code is made of tokens"), span, holes)
}

fn fill(tokens: TokenStream, span: Option<Span>, holes: &[TokenStream]) -> TokenStream {
    let mut filled = Vec::new();
    for mut token in tokens {
        match &token {
            TokenTree::Group(group) => {
                token = Group::new(group.delimiter(), fill(group.stream(), span, holes)).into();
            }
            TokenTree::Ident(name) => {
                let index = name.to_string().strip_prefix("yy_hole").and_then(|n| n.parse().ok());
                if let Some(tokens) = index.and_then(|index: usize| holes.get(index)) {
                    filled.extend(tokens.clone());
                    continue;
                }
            }
            _ => {}
        }
        if let Some(span) = span {
            token.set_span(token.span().located_at(span));
        }
        filled.push(token);
    }
    filled.into_iter().collect()
}

/// The tokens of a stream, out of the invisible groups that `macro_rules!` puts around fragments.
pub fn list(stream: TokenStream) -> Vec<TokenTree> {
    let open = |token| match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => list(group.stream()),
        other => vec![other],
    };
    stream.into_iter().flat_map(open).collect()
}

pub fn is_punct(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == wanted)
}

/// The tokens inside a group with this delimiter.
pub fn inside(token: &TokenTree, delimiter: Delimiter) -> Option<Vec<TokenTree>> {
    match token {
        TokenTree::Group(group) if group.delimiter() == delimiter => Some(list(group.stream())),
        _ => None,
    }
}

/// Splits at commas. Those in `::<…>` or between a closure's bars do not count, nor among `types`
/// those in `<…>`.
pub fn split(tokens: &[TokenTree], types: bool) -> impl Iterator<Item = &[TokenTree]> {
    let (mut depth, mut after_colon) = (0usize, false);
    let (mut in_parameters, mut may_open) = (false, true);
    let separates = move |token: &TokenTree| {
        if is_punct(token, '|') && (in_parameters || may_open) {
            in_parameters = !in_parameters;
        }
        depth += usize::from((types || after_colon || depth > 0) && is_punct(token, '<'));
        after_colon = is_punct(token, ':');
        depth = depth.saturating_sub(usize::from(is_punct(token, '>')));
        let separates = depth == 0 && !in_parameters && is_punct(token, ',');
        may_open = separates
            || is_punct(token, '=')
            || matches!(token, TokenTree::Ident(word) if word.to_string() == "move");
        separates
    };
    tokens.split(separates).filter(|part| !part.is_empty())
}

/// The value of a string, byte string or character literal, and whether it is one of bytes.
pub fn string(token: &TokenTree) -> Result<(Vec<u8>, bool)> {
    let source = token.to_string();
    let (text, bytes) = source.strip_prefix('b').map_or((&*source, false), |rest| (rest, true));
    let quoted =
        |text: &'_ str, quote| Some(text.strip_prefix(quote)?.strip_suffix(quote)?.to_owned());
    let value = match text.strip_prefix('r') {
        Some(raw) => quoted(raw.trim_matches('#'), '"').map(String::into_bytes),
        None => quoted(text, '"').or_else(|| quoted(text, '\'')).and_then(|text| unescape(&text)),
    };
    value.map_or_else(|| fault(token.span(), "expected a string"), |value| Ok((value, bytes)))
}

fn unescape(mut text: &str) -> Option<Vec<u8>> {
    let mut value = Vec::new();
    while let Some((plain, escape)) = text.split_once('\\') {
        value.extend(plain.bytes());
        let (letter, rest) = escape.split_at_checked(1)?;
        text = rest;
        match letter {
            "n" => value.push(b'\n'),
            "r" => value.push(b'\r'),
            "t" => value.push(b'\t'),
            "0" => value.push(0),
            "\n" | "\r" => text = rest.trim_start_matches([' ', '\t', '\n', '\r']),
            "x" => {
                value.push(u8::from_str_radix(rest.get(..2)?, 16).ok()?);
                text = &rest[2..];
            }
            "u" => {
                let (digits, after) = rest.strip_prefix('{')?.split_once('}')?;
                let code = u32::from_str_radix(&digits.replace('_', ""), 16).ok()?;
                value.extend(char::from_u32(code)?.to_string().bytes());
                text = after;
            }
            _ => value.extend(letter.bytes()),
        }
    }
    value.extend(text.bytes());
    Some(value)
}

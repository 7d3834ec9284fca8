//! The macros that exist before the first line: fixed ones, computed ones and those of `-D`.

use std::fmt::Write;
use std::time::{SystemTime, UNIX_EPOCH};

use super::Preprocessor;
use super::define::Macro;
use crate::check::{is_builtin, is_known_attribute};
use crate::source::Loc;
use crate::token::{Kind, Lexeme, Token, scan_cold};
use crate::{Options, limits, literal, words};

/// A macro whose replacement is computed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dynamic {
    File,
    FileName,
    BaseFile,
    Line,
    Counter,
    IncludeLevel,
    Date,
    Time,
    Pragma,
    HasInclude,
    HasIncludeNext,
    HasAttribute,
    HasBuiltin,
}

const DYNAMIC: [(&str, Dynamic); 13] = [
    ("__FILE_NAME__", Dynamic::FileName),
    ("__FILE__", Dynamic::File),
    ("__BASE_FILE__", Dynamic::BaseFile),
    ("__LINE__", Dynamic::Line),
    ("__COUNTER__", Dynamic::Counter),
    ("__INCLUDE_LEVEL__", Dynamic::IncludeLevel),
    ("__DATE__", Dynamic::Date),
    ("__TIME__", Dynamic::Time),
    ("_Pragma", Dynamic::Pragma),
    ("__has_include", Dynamic::HasInclude),
    ("__has_include_next", Dynamic::HasIncludeNext),
    ("__has_attribute", Dynamic::HasAttribute),
    ("__has_builtin", Dynamic::HasBuiltin),
];

impl Preprocessor<'_, '_> {
    pub(super) fn predefine(&mut self) {
        for (name, dynamic) in DYNAMIC {
            let name = self.session.names.intern(name);
            self.add_macro(Macro { dynamic: Some(dynamic), ..Macro::new(name, self.here()) });
        }
        let options = self.session.options;
        // The file entered last is read first.
        for (name, text, system) in
            [("<command-line>", command_line(options), false), ("<built-in>", fixed(options), true)]
        {
            let found = self.headers.add_generated(name, text, system);
            self.enter(found, None);
        }
    }

    pub(super) fn expand_dynamic(&mut self, dynamic: Dynamic, name: Token) -> bool {
        let file_name = |loc| {
            let mut text = vec![b'"'];
            let path = self.session.names.bytes(self.session.sources.position(loc).file);
            let last =
                path.rsplit(|&byte| byte == b'/').next().filter(|_| dynamic == Dynamic::FileName);
            literal::escape_into(last.unwrap_or(path), &mut text);
            text.push(b'"');
            (Kind::String, text)
        };
        let number = |value: usize| (Kind::Number, value.to_string().into_bytes());
        let (kind, text) = match dynamic {
            Dynamic::File | Dynamic::FileName => file_name(name.loc),
            Dynamic::BaseFile => file_name(Loc::default()),
            Dynamic::Line => number(self.session.sources.position(name.loc).line),
            Dynamic::Counter => {
                self.counter += 1;
                number(self.counter - 1)
            }
            Dynamic::IncludeLevel => number(self.includers.len()),
            Dynamic::Date => (Kind::String, date(now() / 86_400).into_bytes()),
            Dynamic::Time => {
                let time = now() % 86_400;
                (
                    Kind::String,
                    format!("\"{:02}:{:02}:{:02}\"", time / 3600, time / 60 % 60, time % 60)
                        .into_bytes(),
                )
            }
            // Like gcc, leave it for the rescan, so that an argument can still be stringized.
            Dynamic::Pragma if self.argument_depth > 0 || self.in_directive => return false,
            Dynamic::Pragma => {
                self.pragma_operator(name);
                return true;
            }
            _ => number(self.query(dynamic, name).into()),
        };
        let symbol = self.session.names.intern(text);
        self.pending.push(Token { kind, symbol, ..name });
        true
    }

    /// The tokens in parentheses after an operator. Names between `<` and `>` are not expanded.
    fn operand(&mut self, operator: Token, expands: bool) -> Vec<Token> {
        if self.argument_depth == limits::NESTING {
            self.session.too_deep(operator.loc, "macro calls");
            return Vec::new();
        }
        self.argument_depth += 1;
        let mut tokens = Vec::new();
        let mut token = self.next_unexpanded();
        let opened = token.is(words::LPAREN);
        while opened
            && !token.is(words::RPAREN)
            && !matches!(token.kind, Kind::End | Kind::EndOfFile | Kind::Directive)
        {
            tokens.push(token);
            let literally = !expands || tokens.get(1).is_some_and(|first| first.is(words::LT));
            token = if literally { self.next_unexpanded() } else { self.next_expanded() };
        }
        self.argument_depth -= 1;
        if opened && token.is(words::RPAREN) {
            return tokens.split_off(1);
        }
        self.pending.push(token);
        Vec::new()
    }

    fn query(&mut self, dynamic: Dynamic, operator: Token) -> bool {
        let asks_for_header = matches!(dynamic, Dynamic::HasInclude | Dynamic::HasIncludeNext);
        let operand = self.operand(operator, asks_for_header);
        let name = operand.last().map(|name| self.session.text(name.symbol));
        let answer = match dynamic {
            Dynamic::HasAttribute => name.map(|name| is_known_attribute(&name)),
            Dynamic::HasBuiltin => name.map(|name| is_builtin(&name)),
            _ => self.has_include(&operand, dynamic == Dynamic::HasIncludeNext),
        };
        answer.unwrap_or_else(|| {
            let message =
                format!("{} needs its operand in parentheses", self.session.quote(operator.symbol));
            self.session.error(operator.loc, message);
            false
        })
    }

    fn pragma_operator(&mut self, operator: Token) {
        let operand = self.operand(operator, true);
        let [Token { kind: Kind::String, symbol, .. }] = operand[..] else {
            return self
                .session
                .error(operator.loc, "`_Pragma` needs a string literal in parentheses");
        };
        let text = destringize(self.session.names.bytes(symbol));
        let (mut line, mut at) = (Vec::new(), 0);
        while let Some((lexeme, span)) = scan_cold(&text, at) {
            let kind = if let Lexeme::Spelled(kind) = lexeme { kind } else { Kind::Punctuator };
            let flags = u8::from(span.start > at) * Token::SPACE;
            at = span.end;
            line.push(Token {
                kind,
                flags,
                symbol: self.session.names.intern(&text[span]),
                loc: operator.loc,
            });
        }
        if let Some(pragma) = self.pragma(&line, operator.loc) {
            self.pending.push(pragma);
        }
    }
}

/// Undoes `#` (6.10.9).
fn destringize(literal: &[u8]) -> Vec<u8> {
    let mut bytes =
        literal[..literal.len() - 1].iter().skip_while(|&&byte| byte != b'"').skip(1).peekable();
    let mut text = Vec::new();
    while let Some(byte) = bytes.next() {
        text.push(
            *bytes.next_if(|next| *byte == b'\\' && matches!(next, b'"' | b'\\')).unwrap_or(byte),
        );
    }
    text
}

fn fixed(options: &Options) -> String {
    let mut text = String::new();
    let (year, gnu) = (options.standard.year, options.standard.gnu);
    let gnu89_inline = options.gnu89_inline || year < 1999;
    let choices = [
        (year == 1999, "__STDC_VERSION__ 199901L"),
        (year == 2011, "__STDC_VERSION__ 201112L"),
        (year == 2017, "__STDC_VERSION__ 201710L"),
        (options.freestanding, "__STDC_HOSTED__ 0"),
        (!options.freestanding, "__STDC_HOSTED__ 1"),
        (options.unsigned_char, "__CHAR_UNSIGNED__ 1"),
        (gnu89_inline, "__GNUC_GNU_INLINE__ 1"),
        (!gnu89_inline, "__GNUC_STDC_INLINE__ 1"),
        (!gnu, "__STRICT_ANSI__ 1"),
        (gnu, "linux 1"),
        (gnu, "unix 1"),
    ];
    for (_, definition) in choices.iter().filter(|(chosen, _)| *chosen) {
        let _ = writeln!(text, "#define {definition}");
    }
    text + include_str!("../../include/predefined.h")
}

fn command_line(options: &Options) -> String {
    let first_line = |text: &str| text.lines().next().unwrap_or_default().to_owned();
    let mut text = String::new();
    // The blank line keeps a final backslash from joining two definitions.
    for (name, body) in &options.macros {
        let _ = match body {
            Some(body) => writeln!(text, "#define {} {}\n", first_line(name), first_line(body)),
            None => writeln!(text, "#undef {}\n", first_line(name)),
        };
    }
    for path in &options.includes {
        let _ = writeln!(text, "#include \"{}\"", first_line(&path.to_string_lossy()));
    }
    text
}

/// Seconds since 1970, or what a reproducible build says they are.
fn now() -> u64 {
    let fixed = std::env::var("SOURCE_DATE_EPOCH").ok().and_then(|text| text.parse::<u32>().ok());
    fixed.map_or_else(
        || SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |t| t.as_secs()),
        u64::from,
    )
}

fn date(mut days: u64) -> String {
    const MONTHS: [&str; 12] =
        ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
    let mut year = 1970;
    loop {
        let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let lengths = [31, 28 + u64::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
        for (month, length) in MONTHS.into_iter().zip(lengths) {
            if days < length {
                return format!("\"{month} {:2} {year}\"", days + 1);
            }
            days -= length;
        }
        year += 1;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn dates_cross_leap_days() {
        assert_eq!(super::date(0), "\"Jan  1 1970\"");
        assert_eq!(super::date(11_016), "\"Feb 29 2000\"");
    }
}

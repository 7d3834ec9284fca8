//! The scanner. Keywords are the words that the grammar has, and a few more in certain places.

use lindworm_lexer::{Lex, Lexer};
use lindworm_sdt::grammar::{Grammar, Terminal};

use crate::{Fault, Language, Span};

/// How deep parentheses may nest.
const MAX_NESTING: usize = 1000;
const DIRECTIVES: [&str; 6] =
    ["overload", "virtual", "override", "abstract", "reintroduce", "inline"];
const HEADINGS: [&str; 4] = ["procedure", "function", "constructor", "destructor"];
const VISIBILITIES: [&str; 4] = ["private", "protected", "public", "published"];
/// Reserved words of Free Pascal that belong to what is left out.
const UNSUPPORTED: &str = "asm except exports file finalization finally goto implementation in \
    initialization interface label library object operator property raise resourcestring set \
    string threadvar try unit uses with";
/// Compiler directives that select what is done anyway, or that change no correct program's output.
const HARMLESS: [&str; 9] = [
    "mode objfpc",
    "modeswitch nestedprocvars",
    "apptype console",
    "h+",
    "h-",
    "r+",
    "r-",
    "b-",
    "j+",
];

#[derive(Lex, Clone, Copy, PartialEq)]
#[lexer(ignore_case, skip = r"[\s\x1a]+", skip = r"//[^\r\n]*")]
enum Token {
    #[regex("[a-zA-Z_][a-zA-Z0-9_]*")]
    Word,
    #[regex(r"[0-9]+|\$[0-9a-f]+|&[0-7]+|%[01]+")]
    Integer,
    #[regex(r"[0-9]+(\.[0-9]+(e[-+]?[0-9]+)?|e[-+]?[0-9]+)")]
    Real,
    #[regex(r"('[^'\r\n]*'|#[0-9]+|#\$[0-9a-f]+)+")]
    Text,
    #[regex(r":=|\.\.|<>|<=|>=|[-+*/=<>()\[\].,:;^@]")]
    Mark,
    #[regex("[-+*/]=")]
    CompoundAssignment,
    #[token("{", |lexer| comment(lexer, "{", "}"))]
    #[token("(*", |lexer| comment(lexer, "(*", "*)"))]
    Comment,
}

/// Moves past a comment, in which others of its kind nest, and says whether it ends.
fn comment(lexer: &mut Lexer<'_, Token>, open: &str, close: &str) -> bool {
    let (rest, mut at, mut depth) = (lexer.remainder().as_bytes(), 0, 1usize);
    while depth > 0 && at < rest.len() {
        if rest[at..].starts_with(close.as_bytes()) {
            (at, depth) = (at + close.len(), depth - 1);
        } else if rest[at..].starts_with(open.as_bytes()) {
            (at, depth) = (at + open.len(), depth + 1);
        } else {
            at += 1;
        }
    }
    lexer.bump(at);
    depth == 0
}

struct Lexeme {
    token: Token,
    /// In lower case.
    text: String,
    span: Span,
}

/// The lexemes up to `end.`, after which a file may hold anything.
fn lexemes(source: &str, faults: &mut Vec<Fault>) -> Vec<Lexeme> {
    let mut lexemes: Vec<Lexeme> = Vec::new();
    for (token, span) in Token::lexer(source) {
        let text = source[span.clone()].to_ascii_lowercase();
        let message = match token {
            Ok(Token::Comment) => match text.strip_prefix("{$").or(text.strip_prefix("(*$")) {
                Some(rest) if !HARMLESS.contains(&rest.trim_end_matches(['}', '*', ')', ' '])) => {
                    "this compiler directive is not supported".to_owned()
                }
                _ => continue,
            },
            Ok(Token::CompoundAssignment) => format!("`{text}` is not supported"),
            Ok(token) => {
                let is_last = text == "." && lexemes.last().is_some_and(|last| last.text == "end");
                lexemes.push(Lexeme { token, text, span });
                if is_last {
                    break;
                }
                continue;
            }
            Err(_) if text.starts_with(['{', '(']) => "this comment does not end".to_owned(),
            Err(_) if text.starts_with('\'') => "this string does not end on its line".to_owned(),
            Err(_) => "this character is not allowed here".to_owned(),
        };
        faults.push(Fault::new(span, message));
    }
    lexemes
}

/// What decides whether a word that is not reserved has its special meaning.
#[derive(Default)]
struct Surroundings {
    parentheses: usize,
    in_heading: bool,
    /// Just after the semicolon of a heading or a directive.
    after_heading: bool,
}

impl Surroundings {
    /// The name of the terminal for a word between two others, if it is special here.
    fn special(&self, before: &str, word: &str, after: Option<&Lexeme>) -> Option<&'static str> {
        let is_mode = self.in_heading
            && matches!(before, "(" | ";")
            && after.is_some_and(|after| after.token == Token::Word);
        let is_directive = self.after_heading && after.is_some_and(|after| after.text == ";");
        match word {
            "inout" if is_mode => Some("inout"),
            "name" if is_mode => Some("by_name"),
            "out" if is_mode => Some("'var'"),
            "forward" if is_directive => Some("forward"),
            _ => (is_directive && DIRECTIVES.contains(&word)).then_some("directive"),
        }
    }

    fn pass(&mut self, text: &str, special: Option<&str>) {
        let ends_heading = text == ";" && self.parentheses == 0;
        self.after_heading = ends_heading && self.in_heading;
        self.in_heading &= !ends_heading;
        self.in_heading |=
            HEADINGS.contains(&text) || matches!(special, Some("forward" | "directive"));
        match text {
            "(" => self.parentheses += 1,
            ")" => self.parentheses = self.parentheses.saturating_sub(1),
            _ => {}
        }
    }
}

/// Whether a word changes nothing here: in a program of one file, every member is visible.
fn is_noise(before: &str, word: &str, after: Option<&Lexeme>) -> bool {
    let opens_section = matches!(before, ";" | ")" | "class") || VISIBILITIES.contains(&before);
    word == "packed"
        || VISIBILITIES.contains(&word)
            && opens_section
            && after.is_some_and(|after| after.token == Token::Word)
}

/// The terminals of a source text.
pub fn scan(
    source: &str,
    language: Language,
    grammar: &Grammar,
) -> Result<Vec<(Terminal, Span)>, Vec<Fault>> {
    let (mut faults, mut terminals, mut around) = (Vec::new(), Vec::new(), Surroundings::default());
    let (lexemes, is_pascal) = (lexemes(source, &mut faults), language == Language::Pascal);
    for (at, Lexeme { token, text, span }) in lexemes.iter().enumerate() {
        let (before, after) =
            (at.checked_sub(1).map_or("", |at| &lexemes[at].text), lexemes.get(at + 1));
        if is_pascal && is_noise(before, text, after) {
            continue;
        }
        let special = around.special(before, text, after).filter(|_| is_pascal);
        around.pass(text, special);
        if around.parentheses > MAX_NESTING {
            let message = format!("parentheses nest more than {MAX_NESTING} deep");
            return Err(vec![Fault::new(span.clone(), message)]);
        }
        let literal = || grammar.terminal(&format!("'{text}'"));
        let terminal = match (token, special) {
            (_, Some(name)) => grammar.terminal(name),
            (Token::Word, _) if UNSUPPORTED.split(' ').any(|word| word == text) && is_pascal => {
                None
            }
            (Token::Word, _) if text == "forward" || text == "inout" || text == "name" => {
                grammar.terminal("name")
            }
            (Token::Word, _) => literal().or(grammar.terminal("name")),
            (Token::Integer, _) => grammar.terminal("integer"),
            (Token::Real, _) => grammar.terminal("real"),
            (Token::Text, _) => grammar.terminal("text"),
            _ => literal(),
        };
        match terminal {
            Some(terminal) => terminals.push((terminal, span.clone())),
            None => faults.push(Fault::new(span.clone(), format!("`{text}` is not supported"))),
        }
    }
    faults.sort_by_key(|fault| fault.span.start);
    if faults.is_empty() { Ok(terminals) } else { Err(faults) }
}

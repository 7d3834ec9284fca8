//! The preprocessor (C11 6.10): from a file to the tokens of its translation unit.

mod condition;
mod define;
mod directive;
mod expand;
mod include;
mod predefined;
mod print;

use std::path::Path;
use std::rc::Rc;

use hashbrown::HashMap;
use lindworm_sema::Symbol;

use self::define::Macro;
use self::directive::Conditional;
pub use self::include::Dependency;
use self::include::Headers;
pub(crate) use self::print::{print_text, print_tokens};
use crate::session::Session;
use crate::source::{Loc, Text};
use crate::token::{Kind, Lexeme, Token, scan};
use crate::{literal, words};

/// A file that is being read.
struct Reader {
    text: Rc<Text>,
    at: usize,
    base: Loc,
    at_line_start: bool,
    /// The file's number in `Headers`.
    header: usize,
    /// Where `#include_next` goes on searching.
    next_folder: usize,
    system: bool,
    /// How many conditionals were open when the file was entered.
    outer_conditionals: usize,
}

pub(crate) struct Preprocessor<'s, 'a> {
    pub(crate) session: &'s mut Session<'a>,
    reader: Reader,
    includers: Vec<Reader>,
    headers: Headers,
    conditionals: Vec<Conditional>,
    /// Whether a newline ends the input.
    in_directive: bool,

    /// Every macro ever defined, since expansions refer to them by number.
    macros: Vec<Macro>,
    bodies: Vec<Token>,
    /// The current macro of each symbol.
    definitions: Vec<Option<u32>>,
    pushed_macros: HashMap<Symbol, Vec<Option<u32>>>,
    /// Tokens to be read before the file goes on, the next one last.
    pending: Vec<Token>,
    /// The layout flags of macro calls that gave no token, for the next token.
    carried_flags: u8,
    spare_buffers: Vec<Vec<Token>>,
    argument_depth: u16,
    work: usize,
    counter: usize,

    marks_files: bool,
    output: Vec<Token>,
}

impl<'s, 'a> Preprocessor<'s, 'a> {
    /// With `marks_files`, the output says where each file starts and ends.
    pub(crate) fn new(
        session: &'s mut Session<'a>,
        path: &Path,
        source: Vec<u8>,
        marks_files: bool,
    ) -> Self {
        let output = Vec::with_capacity(source.len() / 6);
        let mut headers = Headers::new(session.options);
        let header = headers.add_main(path, source);
        let reader = headers.open(header, session, None);
        let mut this = Self {
            session,
            reader,
            includers: Vec::new(),
            headers,
            conditionals: Vec::new(),
            in_directive: false,
            macros: Vec::new(),
            bodies: Vec::new(),
            definitions: Vec::new(),
            pushed_macros: HashMap::new(),
            pending: Vec::new(),
            carried_flags: 0,
            spare_buffers: Vec::new(),
            argument_depth: 0,
            work: 0,
            counter: 0,
            marks_files,
            output,
        };
        this.mark_file(Kind::Resume);
        if !this.session.options.preprocessed {
            this.predefine();
        }
        this
    }

    /// All the tokens. The last is [`Kind::End`].
    pub(crate) fn run(&mut self) -> Vec<Token> {
        loop {
            let token = self.next_expanded();
            self.output.push(token);
            if token.kind == Kind::End {
                return std::mem::take(&mut self.output);
            }
        }
    }

    /// The files that were read, the main one first.
    pub(crate) fn dependencies(&self) -> Vec<Dependency> {
        self.headers.dependencies()
    }

    fn here(&self) -> Loc {
        self.reader.base.plus(self.reader.at)
    }

    fn mark_file(&mut self, kind: Kind) {
        if self.marks_files {
            self.output.push(Token::marker(kind, self.here()));
        }
    }

    /// The next token of the current file.
    fn lex(&mut self) -> Token {
        loop {
            let reader = &mut self.reader;
            let Some((lexeme, span)) = scan(&reader.text.bytes, reader.at) else {
                reader.at = reader.text.bytes.len();
                let kind = if self.in_directive { Kind::End } else { Kind::EndOfFile };
                return Token::marker(kind, self.here());
            };
            let loc = reader.base.plus(span.start);
            let spaced = span.start > std::mem::replace(&mut reader.at, span.end);
            let (kind, symbol) = match lexeme {
                Lexeme::Spelled(kind) => {
                    (kind, self.session.names.intern(&reader.text.bytes[span]))
                }
                Lexeme::Punctuator(words::HASH | words::DI_HASH) if reader.at_line_start => {
                    (Kind::Directive, words::EMPTY)
                }
                Lexeme::Punctuator(symbol) => (Kind::Punctuator, symbol),
                Lexeme::ExtendedName => (
                    Kind::Name,
                    literal::extended_name(self.session, &reader.text.bytes[span], loc),
                ),
                Lexeme::Newline if self.in_directive => {
                    reader.at = span.start;
                    return Token::marker(Kind::End, loc);
                }
                Lexeme::Newline => {
                    reader.at_line_start = true;
                    continue;
                }
                Lexeme::OpenComment => {
                    self.unclosed_comment(loc);
                    continue;
                }
            };
            let starts_line = std::mem::take(&mut reader.at_line_start);
            let flags = if starts_line { Token::LAYOUT } else { u8::from(spaced) * Token::SPACE };
            return Token { kind, flags, symbol, loc };
        }
    }

    fn unclosed_comment(&mut self, loc: Loc) {
        self.session.fatal(loc, "the comment is never closed");
        self.reader.at = self.reader.text.bytes.len();
    }

    /// The tokens up to the end of the directive, unexpanded.
    fn rest_of_line(&mut self) -> Vec<Token> {
        let mut line = self.buffer();
        line.extend(std::iter::repeat_with(|| self.lex()).take_while(|t| t.kind != Kind::End));
        line
    }

    fn buffer(&mut self) -> Vec<Token> {
        self.spare_buffers.pop().unwrap_or_default()
    }

    fn recycle(&mut self, mut buffer: Vec<Token>) {
        buffer.clear();
        self.spare_buffers.push(buffer);
    }

    /// The tokens' spellings, with one space wherever there was white space between them.
    fn spell(&self, tokens: &[Token]) -> Vec<u8> {
        let mut text = Vec::new();
        for token in tokens {
            if token.has(Token::SPACE) && !text.is_empty() {
                text.push(b' ');
            }
            text.extend_from_slice(self.session.names.bytes(token.symbol));
        }
        text
    }
}

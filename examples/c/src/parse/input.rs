//! The token source. It tells typedef names from others, joins strings and sifts attributes.

use std::ops::Range;

use hashbrown::HashMap;
use lindworm_sema::Symbol;

use super::terminal::{SPELLINGS, Terminal};
use crate::check::{AttributeForm, Checker, attribute_form};
use crate::session::Session;
use crate::token::{Kind, Token};
use crate::topic::Topic;
use crate::{limits, words};

type Next = Option<(Terminal, Range<usize>)>;

pub(crate) struct Input<'s> {
    /// Ends with [`Kind::End`].
    pub(crate) tokens: &'s [Token],
    pub(super) position: usize,
    /// Where the last terminal started.
    pub(super) last: usize,
    /// The terminal of each symbol. `TypeName` means that it has been a typedef name somewhere.
    terminals: Vec<Terminal>,
    /// The standard spelling of each keyword.
    keywords: Vec<Symbol>,
    attribute_forms: HashMap<Symbol, AttributeForm>,
    /// Where each attribute list goes on after the argument that the parser is reading.
    pub(super) open_attributes: Vec<usize>,
    /// A terminal to give before reading on.
    pub(super) injected: Option<Terminal>,
    pub(crate) external_start: usize,
    /// The token at fault in each syntax error, and its place among the other messages.
    pub(super) faults: Vec<(usize, usize)>,
    pub(super) forced_fault: Option<usize>,
}

impl<'s> Input<'s> {
    pub(crate) fn new(session: &mut Session, tokens: &'s [Token]) -> Self {
        let standard = session.options.standard;
        let mut terminals = vec![Terminal::Name; session.names.len()];
        let mut keywords: Vec<Symbol> = (0..session.names.len()).map(Symbol::from_index).collect();
        let is_reserved = |spelling| match spelling {
            "asm" | "typeof" => standard.gnu,
            "inline" => standard.gnu || standard.year >= 1999,
            "restrict" => standard.year >= 1999,
            _ => true,
        };
        for &(terminal, spellings) in SPELLINGS {
            let mut meaning = words::EMPTY;
            for spelling in spellings.split(' ') {
                let synonym = spelling.strip_prefix('=').filter(|word| word.starts_with('_'));
                let Some(symbol) = session.names.get(synonym.unwrap_or(spelling)) else { continue };
                meaning = if synonym.is_some() { meaning } else { symbol };
                if is_reserved(spelling) {
                    (terminals[symbol.index()], keywords[symbol.index()]) = (terminal, meaning);
                }
            }
        }
        Self {
            tokens,
            position: 0,
            last: 0,
            terminals,
            keywords,
            attribute_forms: HashMap::new(),
            open_attributes: Vec::new(),
            injected: None,
            external_start: 0,
            faults: Vec::new(),
            forced_fault: None,
        }
    }

    pub(crate) fn keyword(&self, at: usize) -> Symbol {
        self.keywords[self.tokens[at].symbol.index()]
    }

    pub(crate) fn mark_typedef(&mut self, name: Symbol) {
        if let Some(terminal) = self.terminals.get_mut(name.index()) {
            *terminal = Terminal::TypeName;
        }
    }

    /// The token after the parser's lookahead.
    pub(crate) fn upcoming(&self) -> Option<&Token> {
        self.tokens.get(self.position)
    }

    /// Whether a syntax error has made the parser pass over tokens.
    pub(crate) fn has_skipped(&self) -> bool {
        !self.faults.is_empty()
    }

    /// The terminal of a token, as far as its spelling tells.
    #[inline]
    pub(super) fn terminal(&self, at: usize) -> Terminal {
        match self.tokens.get(at) {
            Some(token) if matches!(token.kind, Kind::Name | Kind::Punctuator) => {
                self.terminals[token.symbol.index()]
            }
            _ => Terminal::Invalid,
        }
    }

    /// The position after the parenthesis that closes the one at `open`, if there is such a pair.
    fn after_parentheses(&self, open: usize) -> Option<usize> {
        let mut depth = 0usize;
        for (at, token) in self.tokens.iter().enumerate().skip(open) {
            depth = (depth + usize::from(token.is(words::LPAREN)))
                .checked_sub(token.is(words::RPAREN).into())?;
            if depth == 0 {
                return (at > open).then_some(at + 1);
            }
        }
        None
    }
}

impl Checker<'_, '_> {
    /// Besides the terminals of the text there are two others. `Resume` ends the recovery from a
    /// syntax error. `EndIf` says that no `else` follows, so that the scopes that end there are
    /// closed before the next name is looked up.
    #[inline]
    pub(super) fn next_terminal(&mut self) -> Next {
        loop {
            let input = &mut self.input;
            let at = input.position;
            if self.session.stopped {
                return None;
            } else if let Some(injected) = input.injected.take() {
                return Some((injected, at..at));
            } else if input.open_attributes.pop_if(|resume| *resume == at).is_some() {
                match self.attribute_list() {
                    None => continue,
                    attribute => return attribute,
                }
            }
            let token = input.tokens[at];
            (input.last, input.position) = (at, at + 1);
            let terminal = match token.kind {
                Kind::Punctuator => input.terminals[token.symbol.index()],
                Kind::Number | Kind::Char => Terminal::Constant,
                Kind::Name => match self.input.terminals[token.symbol.index()] {
                    Terminal::TypeName if self.names_type(token.symbol) == Some(true) => {
                        Terminal::TypeName
                    }
                    Terminal::Name if self.input.tokens[at + 1].kind == Kind::Name => {
                        self.name_before_word(at)
                    }
                    Terminal::TypeName => Terminal::Name,
                    word @ (Terminal::Attribute
                    | Terminal::Asm
                    | Terminal::Extension
                    | Terminal::Unsupported) => match self.special_word(word, at) {
                        None => continue,
                        next => return next,
                    },
                    keyword => keyword,
                },
                Kind::String => {
                    input.position += input.tokens[at + 1..]
                        .iter()
                        .take_while(|next| next.kind == Kind::String)
                        .count();
                    Terminal::String
                }
                Kind::Pragma => {
                    self.pragma(token.symbol, token.loc);
                    continue;
                }
                Kind::End => {
                    input.position = at;
                    return None;
                }
                _ => Terminal::Invalid,
            };
            return Some((terminal, at..self.input.position));
        }
    }

    /// The statement that an `if` controls ends before token `end`.
    pub(super) fn end_then(&mut self, end: usize) {
        let input = &mut self.input;
        if input.position == end && input.terminal(end) == Terminal::TypeName && input.last < end {
            (input.injected, input.last) = (Some(Terminal::EndIf), end);
        }
    }

    /// Passes over the attributes after a label, and gives whether `cold` is among them.
    pub(crate) fn take_label_attributes(&mut self) -> bool {
        let (start, input) = (self.input.position, &mut self.input);
        while input.terminal(input.position) == Terminal::Attribute
            && let Some(end) = input.after_parentheses(input.position + 1)
        {
            input.position = end;
        }
        let is_cold =
            |token: &Token| matches!(self.session.names.bytes(token.symbol), b"cold" | b"__cold__");
        input.tokens[start..input.position].iter().any(is_cold)
    }

    /// An undeclared name with another after it can only have been meant for a type.
    fn name_before_word(&mut self, at: usize) -> Terminal {
        use Terminal::*;
        let Token { symbol, loc, .. } = self.input.tokens[at];
        let may_be_type = at == 0
            || matches!(
                self.input.terminal(at - 1),
                Semicolon | LBrace | RBrace | LParen | Comma | Keyword
            );
        if may_be_type && self.input.terminal(at + 1) == Name && self.names_type(symbol).is_none() {
            self.unknown_type(symbol, loc);
            return TypeName;
        }
        Name
    }

    /// Gives `None` if the parser is to see nothing of the word.
    fn special_word(&mut self, word: Terminal, at: usize) -> Next {
        let input = &mut self.input;
        let invalid = Some((Terminal::Invalid, at..at + 1));
        match word {
            Terminal::Attribute if (1..=2).all(|n| input.terminal(at + n) == Terminal::LParen) => {
                input.position = at + 3;
                self.attribute_list()
            }
            Terminal::Attribute => invalid,
            Terminal::Asm => {
                let qualifiers = (at + 1..)
                    .take_while(|&next| {
                        matches!(input.terminal(next), Terminal::Keyword | Terminal::Goto)
                    })
                    .count();
                let Some(end) = input.after_parentheses(at + 1 + qualifiers) else {
                    return invalid;
                };
                input.position = end;
                Some((Terminal::Asm, at..end))
            }
            Terminal::Unsupported => {
                let Token { symbol, loc, .. } = input.tokens[at];
                self.session.fatal(loc, format!("{} is not supported", self.session.quote(symbol)));
                None
            }
            _ => None,
        }
    }

    /// Reads on in `__attribute__((…))`, up to an attribute that the parser must see or to the end.
    fn attribute_list(&mut self) -> Next {
        loop {
            let input = &mut self.input;
            let (at, token) = (input.position, input.tokens[input.position]);
            input.last = at;
            if token.is(words::COMMA) {
                input.position += 1;
                continue;
            } else if token.is(words::RPAREN) && input.tokens[at + 1].is(words::RPAREN) {
                input.position += 2;
                return None;
            } else if token.kind != Kind::Name {
                return Some((Terminal::Invalid, at..at + 1));
            }
            let end = input.after_parentheses(at + 1).unwrap_or(at + 1);
            input.position = end;
            let form = *input
                .attribute_forms
                .entry(token.symbol)
                .or_insert_with(|| attribute_form(&self.session.text(token.symbol)));
            let describe = |session: &Session, what| {
                format!("attribute {} {what}", session.quote(token.symbol))
            };
            match form {
                AttributeForm::Ignored => {}
                AttributeForm::Unknown => self.session.diagnose(
                    Topic::ATTRIBUTES,
                    token.loc,
                    describe(self.session, "is unknown, and is ignored"),
                ),
                AttributeForm::Refused => {
                    self.session.error(token.loc, describe(self.session, "is not supported"))
                }
                _ if input.open_attributes.len() == limits::NESTING.into() => {
                    self.session.too_deep(token.loc, "attributes");
                    return None;
                }
                _ => {
                    input.open_attributes.push(end);
                    if form == AttributeForm::Plain || end <= at + 3 {
                        return Some((Terminal::Attribute, at..end));
                    }
                    input.position = at + 1;
                    return Some((Terminal::AttributeCall, at..at + 1));
                }
            }
        }
    }
}

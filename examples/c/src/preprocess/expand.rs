//! Macro expansion (6.10.3).
//!
//! A replacement is pushed back on the input, above a marker. Its macro is active until the marker
//! is read, and a name read while its macro is active is painted for good.

use std::ops::Range;

use smallvec::SmallVec;

use super::Preprocessor;
use crate::source::Loc;
use crate::token::{Kind, Lexeme, Token, scan_cold};
use crate::{limits, literal, words};
use lindworm_sema::Symbol;

/// The arguments of one call, as ranges of one buffer.
#[derive(Default)]
struct Arguments {
    tokens: Vec<Token>,
    written: SmallVec<[Range<usize>; 6]>,
    /// Whether the call stops before the variable arguments, with no comma for them.
    omits_rest: bool,
    /// Filled in when first needed.
    expanded: SmallVec<[Option<Range<usize>>; 6]>,
}

impl Preprocessor<'_, '_> {
    #[inline]
    pub(super) fn next_unexpanded(&mut self) -> Token {
        while let Some(token) = self.pending.pop() {
            if token.kind != Kind::EndOfMacro {
                return token;
            }
            self.macros[token.symbol.index()].active = false;
        }
        self.lex()
    }

    #[inline]
    pub(super) fn next_expanded(&mut self) -> Token {
        while !self.session.stopped {
            let mut token = self.next_unexpanded();
            token.flags |= std::mem::take(&mut self.carried_flags);
            match token.kind {
                Kind::Name => match self.expandable(&mut token) {
                    Some(number) if self.expand(token, number) => {}
                    _ => return token,
                },
                Kind::Directive => self.directive(token),
                Kind::EndOfFile if self.leave_file() => {}
                Kind::EndOfFile => break,
                _ => return token,
            }
        }
        Token::marker(Kind::End, self.here())
    }

    /// The macro that a name calls. A name whose macro is active is painted instead.
    #[inline]
    fn expandable(&self, name: &mut Token) -> Option<usize> {
        let number = self.definition(name.symbol)? as usize;
        if self.macros[number].active {
            name.flags |= Token::PAINTED;
        }
        (!name.has(Token::PAINTED)).then_some(number)
    }

    /// Makes `tokens` the next input, followed by [`Kind::End`].
    pub(super) fn push_bounded(&mut self, tokens: &[Token], end: Loc) {
        self.pending.push(Token::marker(Kind::End, end));
        self.pending.extend(tokens.iter().rev());
    }

    /// Expands up to the end of what [`Self::push_bounded`] pushed.
    pub(super) fn expand_bounded(&mut self, out: &mut Vec<Token>) {
        out.extend(
            std::iter::repeat_with(|| self.next_expanded()).take_while(|t| t.kind != Kind::End),
        );
    }

    /// Counts work, and stops everything once there has been too much.
    fn spend(&mut self, work: usize, loc: Loc) -> bool {
        self.work += work;
        if self.work > limits::EXPANSION + limits::EXPANSION_PER_BYTE * self.session.sources.bytes()
        {
            self.session.fatal(loc, "macro expansion is too large");
        }
        !self.session.stopped
    }

    /// Pushes the replacement of a macro, unless it is function-like and no `(` follows.
    fn expand(&mut self, name: Token, number: usize) -> bool {
        let definition = &self.macros[number];
        if let Some(dynamic) = definition.dynamic {
            return self.expand_dynamic(dynamic, name);
        }
        let (body, has_paste) = (definition.body.clone(), definition.has_paste);
        let mut arguments = None;
        if definition.parameters.is_some() {
            let open = self.next_unexpanded();
            if !open.is(words::LPAREN) {
                self.pending.push(open);
                return false;
            }
            let Some(collected) = self.collect_arguments(name, number) else { return true };
            arguments = Some(collected);
        }
        let base = self.session.sources.expand(name.symbol, body.start, body.len(), name.loc);
        let work = if base.is_some() { body.len() + 2 } else { usize::MAX / 2 };
        let (true, Some(base)) = (self.spend(work, name.loc), base) else { return true };
        let end = Token::new(Kind::EndOfMacro, Symbol::from_index(number), name.loc);
        if arguments.is_none() && !has_paste {
            let placed = self.bodies[body]
                .iter()
                .enumerate()
                .map(|(n, &t)| Token { loc: base.plus(n), ..t });
            self.pending.push(end);
            self.pending.extend(placed.rev());
        } else {
            let mut arguments = arguments
                .unwrap_or_else(|| Arguments { tokens: self.buffer(), ..Arguments::default() });
            let mut replacement = self.buffer();
            let flags = self.substitute(number, base, &mut arguments, &mut replacement);
            self.pending.push(end);
            self.pending.extend(replacement.iter().rev());
            if let Some(first) = self.pending.last_mut() {
                first.flags &= !Token::LAYOUT;
            }
            self.carried_flags = if replacement.is_empty() { flags } else { 0 };
            self.recycle(replacement);
            self.recycle(arguments.tokens);
        }
        self.macros[number].active = true;
        self.carried_flags |= name.flags & Token::LAYOUT;
        true
    }

    /// Reads a call's arguments, after its `(`.
    fn collect_arguments(&mut self, name: Token, number: usize) -> Option<Arguments> {
        let definition = &self.macros[number];
        let wanted = definition.parameters.as_ref().map_or(0, |list| list.len());
        let variadic = definition.variadic;
        let (mut tokens, mut written) = (self.buffer(), SmallVec::<[_; 6]>::new());
        let (mut start, mut depth) = (0, 0usize);
        loop {
            let mut token = self.next_unexpanded();
            match (token.kind, token.symbol) {
                (Kind::Name, _) => _ = self.expandable(&mut token),
                (Kind::Punctuator, words::LPAREN) => depth += 1,
                (Kind::Punctuator, words::RPAREN) if depth == 0 => break,
                (Kind::Punctuator, words::RPAREN) => depth -= 1,
                (Kind::Punctuator, words::COMMA)
                    if depth == 0 && !(variadic && written.len() + 1 == wanted) =>
                {
                    written.push(std::mem::replace(&mut start, tokens.len())..tokens.len());
                    continue;
                }
                (Kind::Directive, _) => {
                    self.directive(token);
                    continue;
                }
                (Kind::End | Kind::EndOfFile, _) => {
                    self.pending.push(token);
                    let message = format!(
                        "the call of macro {} is never closed",
                        self.session.quote(name.symbol)
                    );
                    self.session.fatal(name.loc, message);
                    return None;
                }
                _ => {}
            }
            token.flags &= !Token::LINE_START;
            tokens.push(token);
        }
        if wanted > 0 || !written.is_empty() || !tokens.is_empty() {
            written.push(start..tokens.len());
        }
        let omits_rest =
            variadic && (written.len() + 1 == wanted || (wanted == 1 && tokens.is_empty()));
        if variadic && written.len() + 1 == wanted {
            written.push(0..0);
        }
        if written.len() != wanted {
            let (name_text, given) = (self.session.quote(name.symbol), written.len());
            let message =
                format!("macro {name_text} takes {wanted} argument(s), but is given {given}");
            self.session.error(name.loc, message);
            // A value most often keeps the parser from failing too.
            self.pending.push(Token { kind: Kind::Number, symbol: words::ZERO, ..name });
            return None;
        }
        let expanded = smallvec::smallvec![None; wanted];
        self.spend(tokens.len(), name.loc).then_some(Arguments {
            tokens,
            written,
            omits_rest,
            expanded,
        })
    }

    fn expanded_argument(
        &mut self,
        arguments: &mut Arguments,
        number: usize,
        loc: Loc,
    ) -> Range<usize> {
        if let Some(range) = &arguments.expanded[number] {
            return range.clone();
        }
        let mut range = arguments.written[number].clone();
        let written = &arguments.tokens[range.clone()];
        if self.argument_depth == limits::NESTING {
            self.session.too_deep(loc, "macro calls");
        } else if written.iter().any(|token| self.definition(token.symbol).is_some()) {
            self.argument_depth += 1;
            self.push_bounded(written, loc);
            range.start = arguments.tokens.len();
            self.expand_bounded(&mut arguments.tokens);
            range.end = arguments.tokens.len();
            self.argument_depth -= 1;
        }
        arguments.expanded[number] = Some(range.clone());
        range
    }

    /// Writes a macro's body with its arguments put in. Gives the white space left over at the end.
    fn substitute(
        &mut self,
        number: usize,
        base: Loc,
        arguments: &mut Arguments,
        out: &mut Vec<Token>,
    ) -> u8 {
        let (body, variadic) = (self.macros[number].body.clone(), self.macros[number].variadic);
        let last = arguments.written.len().wrapping_sub(1);
        // `chain` is where the current run of pasted operands starts. An empty one adds nothing.
        let (mut next, mut chain, mut pasting, mut space) = (0, 0, false, 0);
        while next < body.len() && !self.session.stopped {
            let token = Token { loc: base.plus(next), ..self.bodies[body.start + next] };
            let (start, operand) = (out.len(), token.symbol.index());
            next += 1;
            if !pasting && token.kind != Kind::CloseOptional {
                chain = start;
                space |= token.flags & Token::SPACE;
            }
            match token.kind {
                Kind::Parameter => {
                    let range = match pasting || token.has(Token::PASTE) {
                        true => arguments.written[operand].clone(),
                        false => self.expanded_argument(arguments, operand, token.loc),
                    };
                    // GNU C: `, ## __VA_ARGS__` pastes nothing, and drops a comma that would dangle.
                    if pasting
                        && variadic
                        && operand == last
                        && start > chain
                        && out[start - 1].is(words::COMMA)
                    {
                        out.truncate(start - usize::from(arguments.omits_rest));
                        space = arguments.tokens[range.clone()]
                            .first()
                            .map_or(0, |t| t.flags & Token::SPACE);
                        pasting = false;
                    }
                    if self.spend(range.len(), token.loc) {
                        out.extend_from_slice(&arguments.tokens[range]);
                    }
                }
                Kind::Stringized => {
                    out.push(self.stringize(
                        &arguments.tokens[arguments.written[operand].clone()],
                        token.loc,
                    ));
                }
                Kind::OpenOptional => {
                    if self.expanded_argument(arguments, last, token.loc).is_empty() {
                        next = operand;
                    }
                    continue;
                }
                Kind::CloseOptional => {}
                _ => out.push(Token { flags: 0, ..token }),
            }
            if let Some(first) = out.get_mut(start) {
                first.flags = first.flags & !Token::SPACE | std::mem::take(&mut space);
                if pasting && start > chain && self.paste(&mut out[start - 1..=start], token.loc) {
                    out.remove(start);
                }
            }
            pasting = token.has(Token::PASTE);
        }
        space
    }

    fn stringize(&mut self, tokens: &[Token], loc: Loc) -> Token {
        let mut text = vec![b'"'];
        for token in tokens {
            if token.has(Token::SPACE) && text.len() > 1 {
                text.push(b' ');
            }
            let spelling = self.session.names.bytes(token.symbol);
            match token.kind {
                Kind::String | Kind::Char => literal::escape_into(spelling, &mut text),
                _ => text.extend_from_slice(spelling),
            }
        }
        text.push(b'"');
        self.spend(text.len(), loc);
        if scan_cold(&text, 0) != Some((Lexeme::Spelled(Kind::String), 0..text.len())) {
            self.session.error(loc, "`#` does not give a valid string literal");
            text = b"\"\"".to_vec();
        }
        Token::new(Kind::String, self.session.names.intern(text), loc)
    }

    /// Joins the second of two tokens to the first, if that gives one token.
    fn paste(&mut self, pair: &mut [Token], loc: Loc) -> bool {
        let names = &self.session.names;
        let text = [names.bytes(pair[0].symbol), names.bytes(pair[1].symbol)].concat();
        self.spend(text.len() / 4, loc);
        let kind = match scan_cold(&text, 0).filter(|(_, span)| *span == (0..text.len())) {
            Some((Lexeme::Spelled(kind), _)) if kind != Kind::Stray => kind,
            Some((Lexeme::Punctuator(_), _)) => Kind::Punctuator,
            Some((Lexeme::ExtendedName, _)) => Kind::Name,
            _ => {
                let [left, right] = [0, 1].map(|side| self.session.quote(pair[side].symbol));
                self.session
                    .error(loc, format!("pasting {left} and {right} does not give one token"));
                return false;
            }
        };
        let symbol = self.session.names.intern(text);
        pair[0] = Token { kind, flags: pair[0].flags & Token::LAYOUT, symbol, loc };
        true
    }
}

//! Scanning input that arrives in pieces.

use std::borrow::Borrow;
use std::io::{self, Read};
use std::ops::Range;
use std::{fmt, mem};

use crate::lexer::Cursor;
use crate::source::sealed::Sealed;
use crate::{Lex, Lexer, Mode, ScanError, Source};

/// How much a [`Reader`] asks for at once.
const CHUNK: usize = 64 * 1024;

/// A scanner that is given its input in chunks. The tokens do not depend on where they are cut.
///
/// As an iterator it yields the tokens that are certain so far, then `None` until it is given more.
/// It holds little more than the token in progress, so tokens cannot borrow from the input.
///
/// ```
/// use lindworm_lexer::{Lex, Stream};
///
/// #[derive(Lex, Debug, PartialEq)]
/// enum Token {
///     #[token("while")]
///     While,
///     #[regex("[a-z]+")]
///     Name,
/// }
///
/// let mut stream = Stream::<Token>::new(());
/// stream.push("whi");
/// assert_eq!(stream.next(), None);
/// stream.push("le");
/// stream.finish();
/// assert_eq!(stream.next(), Some((Ok(Token::While), 0..5)));
/// ```
pub struct Stream<L: Lex<'static>> {
    buffer: <L::Source as Sealed>::Buffer,
    /// The first bytes of a character that a chunk has cut.
    partial: Vec<u8>,
    cursor: Cursor,
    /// Missing only during a [`Loan`].
    extras: Option<L::Extras>,
    /// Why the input ended early. It is yielded after the tokens before it.
    fault: Option<ScanError>,
}

impl<L: Lex<'static>> Stream<L> {
    /// A stream with no input yet.
    pub fn new(extras: L::Extras) -> Self {
        let cursor = Cursor { open: true, ..Cursor::default() };
        Self {
            buffer: Default::default(),
            partial: Vec::new(),
            cursor,
            extras: Some(extras),
            fault: None,
        }
    }

    /// Sets whether trivia are yielded like other tokens. By default they are dropped.
    pub fn keep_trivia(mut self, keep: bool) -> Self {
        self.cursor.keep_trivia = keep;
        self
    }

    /// An iterator that takes the rest of the input from a reader, as it needs it.
    pub fn read_from<R: Read>(self, reader: R) -> Reader<L, R> {
        Reader { stream: self, reader, chunk: vec![0; CHUNK] }
    }

    fn text(&self) -> &L::Source {
        self.buffer.borrow()
    }

    /// Adds input. A chunk of text may end inside a character. After the end, input is ignored.
    pub fn push(&mut self, chunk: impl AsRef<[u8]>) {
        if !self.cursor.open {
            return;
        }
        self.compact();
        let mut joined = mem::take(&mut self.partial);
        let mut bytes = chunk.as_ref();
        if !joined.is_empty() {
            joined.extend_from_slice(bytes);
            bytes = &joined;
        }
        let (taken, wrong) = L::Source::append(&mut self.buffer, bytes);
        if wrong {
            self.fail(ScanError::InvalidUtf8);
        } else {
            self.partial = bytes[taken..].to_vec();
        }
    }

    /// Drops the scanned text once it is most of the buffer, so that each byte moves O(1) times.
    fn compact(&mut self) {
        // `^` looks at the character before a token, which has at most four bytes.
        let done = self.text().boundary(self.cursor.end.saturating_sub(4));
        if done > self.text().as_ref().len() / 2 {
            L::Source::discard(&mut self.buffer, done);
            self.cursor.base += done;
            self.cursor.end -= done;
            self.cursor.memory.iter_mut().for_each(|memory| memory.forget());
        }
        self.cursor.start = self.cursor.end;
    }

    /// Declares the end of the input, after which the last tokens can be taken.
    pub fn finish(&mut self) {
        if self.cursor.open && !self.partial.is_empty() {
            self.fail(ScanError::InvalidUtf8);
        }
        self.cursor.open = false;
    }

    fn fail(&mut self, fault: ScanError) {
        (self.fault, self.cursor.open, self.cursor.ended) = (Some(fault), false, true);
    }

    /// The text of the latest token, until more input is added.
    pub fn slice(&self) -> &L::Source {
        &self.text()[self.cursor.start..self.cursor.end]
    }

    /// The current mode.
    pub fn mode(&self) -> Mode {
        self.cursor.mode
    }

    /// Enters a mode and leaves the stack alone.
    pub fn begin(&mut self, mode: Mode) {
        self.cursor.mode = mode;
    }

    /// The caller's state.
    pub fn extras(&self) -> &L::Extras {
        self.extras.as_ref().expect(RETURNED)
    }

    /// The caller's state, to change.
    pub fn extras_mut(&mut self) -> &mut L::Extras {
        self.extras.as_mut().expect(RETURNED)
    }

    /// Ends scanning, and gives the caller's state back.
    pub fn into_extras(self) -> L::Extras {
        self.extras.expect(RETURNED)
    }
}

const RETURNED: &str = "every loan ends by returning the extras";

/// A stream's state, lent to a lexer for one token. It goes back even if a callback panics.
struct Loan<'s, 'a, L: Lex<'s>> {
    lexer: Option<Lexer<'s, L>>,
    cursor: &'a mut Cursor,
    extras: &'a mut Option<L::Extras>,
}

impl<'s, L: Lex<'s>> Drop for Loan<'s, '_, L> {
    #[inline]
    fn drop(&mut self) {
        if let Some(lexer) = self.lexer.take() {
            (*self.cursor, *self.extras) = (lexer.cursor, Some(lexer.extras));
        }
    }
}

impl<L, T, S, X, E> Iterator for Stream<L>
where
    L: for<'s> Lex<'s, Token = T, Source = S, Extras = X, Error = E>,
    S: Source + ?Sized,
    E: From<ScanError>,
{
    type Item = (Result<T, E>, Range<usize>);

    fn next(&mut self) -> Option<Self::Item> {
        let (cursor, extras) = (mem::take(&mut self.cursor), self.extras.take()?);
        let mut loan = Loan { lexer: None, cursor: &mut self.cursor, extras: &mut self.extras };
        let lexer = loan.lexer.insert(Lexer::<L>::resume(self.buffer.borrow(), cursor, extras));
        let (item, span) = (lexer.next(), lexer.span());
        item.or_else(|| Some((Err(self.fault.take()?.into()), span)))
    }
}

impl<L: Lex<'static>> fmt::Debug for Stream<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").field("offset", &(self.cursor.base + self.cursor.end)).finish()
    }
}

/// The tokens of a reader, from [`Stream::read_from`]. A failure to read is the last item.
pub struct Reader<L: Lex<'static>, R> {
    stream: Stream<L>,
    reader: R,
    chunk: Vec<u8>,
}

impl<L: Lex<'static>, R> Reader<L, R> {
    /// The stream, for the latest token's text, the mode and the extras.
    pub fn stream(&self) -> &Stream<L> {
        &self.stream
    }

    /// The stream, to change its mode or its extras.
    pub fn stream_mut(&mut self) -> &mut Stream<L> {
        &mut self.stream
    }

    /// Stops reading, and gives the stream back. It holds what was read and not yet scanned.
    pub fn into_stream(self) -> Stream<L> {
        self.stream
    }
}

impl<L: Lex<'static>, R: Read> Iterator for Reader<L, R>
where
    Stream<L>: Iterator,
{
    type Item = <Stream<L> as Iterator>::Item;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let item = self.stream.next();
            if item.is_some() || !self.stream.cursor.open {
                return item;
            }
            match self.reader.read(&mut self.chunk) {
                Ok(0) => self.stream.finish(),
                Ok(length) => self.stream.push(&self.chunk[..length]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => self.stream.fail(ScanError::Io(error.kind())),
            }
        }
    }
}

impl<L: Lex<'static>, R> fmt::Debug for Reader<L, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Reader").field(&self.stream).finish()
    }
}

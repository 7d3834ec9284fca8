//! Input, output, mathematics and run-time errors, for compiled code to call.
//!
//! Each function takes the host and the source offset of its call. Ordinals are `i64`s.

use std::ffi::c_void;
use std::io::{self, BufRead, BufWriter, ErrorKind, Read, StdinLock, StdoutLock, Write};
use std::path::Path;

use lindworm_examples_common::{Report, say};

use super::reals::format_real;

/// Why a program is stopped.
#[derive(Clone, Copy)]
#[repr(i32)]
pub enum Stop {
    Range,
    Nil,
    Cast,
    Division,
    Domain,
    Abstract,
    Memory,
    Dispose,
    Stack,
    Unbound,
    Input,
}

impl Stop {
    fn message(self) -> &'static str {
        match self {
            Self::Range => "range error",
            Self::Nil => "nil dereference",
            Self::Cast => "the object is not of this class",
            Self::Division => "division by zero",
            Self::Domain => "the function has no value for this argument",
            Self::Abstract => "this abstract method was called",
            Self::Memory => "out of memory",
            Self::Dispose => "this was already freed",
            Self::Stack => "stack overflow",
            Self::Unbound => "no variable of this name exists now",
            Self::Input => "the input is not a number of this type",
        }
    }
}

pub struct Host<'a> {
    file: &'a Path,
    source: &'a str,
    texts: Vec<Vec<u8>>,
    input: StdinLock<'static>,
    /// The unread part of the input's current line, backwards.
    line: Vec<u8>,
    has_read: bool,
    output: BufWriter<StdoutLock<'static>>,
}

impl<'a> Host<'a> {
    pub fn new(file: &'a Path, source: &'a str, texts: Vec<Vec<u8>>) -> Self {
        let (input, output) = (io::stdin().lock(), BufWriter::new(io::stdout().lock()));
        Self { file, source, texts, input, line: Vec::new(), has_read: false, output }
    }

    pub fn flush(&mut self) {
        self.output.flush().unwrap_or_else(|error| give_up(&error));
    }

    fn fail(&mut self, at: usize, reason: Stop) -> ! {
        self.flush();
        let file = self.file.to_string_lossy();
        say(Report::error(reason.message(), &file, self.source.as_bytes(), Some(at..at + 1)));
        std::process::exit(1)
    }

    fn peek(&mut self) -> Option<u8> {
        if self.line.is_empty() {
            // A prompt must be seen before the program waits.
            self.flush();
            (&mut self.input)
                .take(1 << 16)
                .read_until(b'\n', &mut self.line)
                .unwrap_or_else(|error| give_up(&error));
            if !std::mem::replace(&mut self.has_read, true)
                && self.line.starts_with(b"\xef\xbb\xbf")
            {
                self.line.drain(..3);
            }
            self.line.reverse();
        }
        self.line.last().copied()
    }

    fn next_if(&mut self, wanted: impl Fn(u8) -> bool) -> Option<u8> {
        self.peek().filter(|&byte| wanted(byte)).and_then(|_| self.line.pop())
    }

    /// At the end of the input, it is 0.
    fn number<T: std::str::FromStr + Default>(&mut self, at: usize) -> T {
        while self.next_if(|byte| byte <= b' ').is_some() {}
        let word: String =
            std::iter::from_fn(|| self.next_if(|byte| byte > b' ')).map(char::from).collect();
        if word.is_empty() {
            T::default()
        } else {
            word.parse().unwrap_or_else(|_| self.fail(at, Stop::Input))
        }
    }
}

/// A reader that has gone away is no error.
fn give_up(error: &io::Error) -> ! {
    if error.kind() == ErrorKind::BrokenPipe {
        std::process::exit(0);
    }
    say(format_args!("lwpc: {error}\n"));
    std::process::exit(1)
}

/// Writes some bytes at the right of `width` columns.
fn put(output: &mut impl Write, bytes: &[u8], width: i64) {
    let blanks = width.min(i32::MAX.into()).saturating_sub(bytes.len() as i64);
    let padded = (0..blanks).try_for_each(|_| output.write_all(b" "));
    padded.and_then(|()| output.write_all(bytes)).unwrap_or_else(|error| give_up(&error));
}

extern "C" fn stop(host: &mut Host, at: usize, reason: Stop) {
    host.fail(at, reason)
}

extern "C" fn halt(host: &mut Host, _: usize, status: i64) {
    host.flush();
    std::process::exit(status as i32)
}

extern "C" fn write_integer(host: &mut Host, _: usize, value: i64, width: i64) {
    put(&mut host.output, value.to_string().as_bytes(), width);
}

extern "C" fn write_real(host: &mut Host, _: usize, value: f64, width: i64, decimals: i64) {
    put(&mut host.output, format_real(value, width, decimals).as_bytes(), width);
}

extern "C" fn write_boolean(host: &mut Host, _: usize, value: i64, width: i64) {
    put(&mut host.output, if value == 0 { b"FALSE" } else { b"TRUE" }, width);
}

extern "C" fn write_char(host: &mut Host, _: usize, value: i64, width: i64) {
    put(&mut host.output, &[value as u8], width);
}

extern "C" fn write_text(host: &mut Host, _: usize, text: usize, width: i64) {
    put(&mut host.output, &host.texts[text], width);
}

/// The name of an enumerated value stands at the left of its columns.
extern "C" fn write_name(host: &mut Host, _: usize, text: usize, width: i64) {
    put(&mut host.output, &host.texts[text], 0);
    put(&mut host.output, b"", width.saturating_sub(host.texts[text].len() as i64));
}

extern "C" fn write_line(host: &mut Host, _: usize) {
    put(&mut host.output, b"\n", 0);
}

extern "C" fn read_integer(host: &mut Host, at: usize) -> i64 {
    host.number::<i32>(at).into()
}

extern "C" fn read_real(host: &mut Host, at: usize) -> f64 {
    host.number(at)
}

/// At the end of the input, it is control-Z.
extern "C" fn read_char(host: &mut Host, _: usize) -> i64 {
    host.next_if(|_| true).unwrap_or(26).into()
}

extern "C" fn read_line(host: &mut Host, _: usize) {
    while host.next_if(|byte| byte != b'\r' && byte != b'\n').is_some() {}
    host.next_if(|byte| byte == b'\r');
    host.next_if(|byte| byte == b'\n');
}

extern "C" fn eof(host: &mut Host, _: usize) -> i64 {
    host.peek().is_none().into()
}

extern "C" fn eoln(host: &mut Host, _: usize) -> i64 {
    matches!(host.peek(), None | Some(b'\r' | b'\n')).into()
}

macro_rules! mathematics {
    ($($name:ident $method:ident,)*) => {$(
        extern "C" fn $name(host: &mut Host, at: usize, argument: f64) -> f64 {
            Some(argument.$method()).filter(|x| x.is_finite()).unwrap_or_else(|| host.fail(at, Stop::Domain))
        }
    )*};
}

mathematics!(sin sin, cos cos, arctan atan, exp exp, ln ln, round round_ties_even,);

pub fn symbols() -> impl Iterator<Item = (&'static str, *const c_void)> {
    macro_rules! table {
        ($($name:ident)*) => { [$((concat!("host_", stringify!($name)), $name as *const c_void)),*] };
    }
    table!(stop halt write_integer write_real write_boolean write_char write_text write_name
        write_line read_integer read_real read_char read_line eof eoln sin cos arctan exp ln round)
    .into_iter()
}

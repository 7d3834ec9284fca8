//! Source text and places in it.
//!
//! Each inclusion of a file and each expansion of a macro owns a range of one 32-bit space, so a
//! place is one number, and lines and trails are worked out only when somebody asks.

use std::cell::OnceCell;
use std::rc::Rc;

use lindworm_sema::Symbol;

/// A byte of an included file, or a token of a macro expansion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Loc(u32);

impl Loc {
    const FIRST_EXPANDED: u32 = 1 << 31;

    pub(crate) fn plus(self, offset: usize) -> Self {
        Self(self.0.wrapping_add(offset as u32))
    }
}

/// A file after translation phases 1 and 2.
pub(crate) struct Text {
    pub(crate) bytes: Vec<u8>,
    /// Where a backslash and a newline were taken out.
    splices: Vec<u32>,
    line_starts: OnceCell<Vec<u32>>,
}

impl Text {
    pub(crate) fn new(mut bytes: Vec<u8>, trigraphs: bool) -> Self {
        if trigraphs {
            replace_trigraphs(&mut bytes);
        }
        let splices = splice_lines(&mut bytes);
        Self { bytes, splices, line_starts: OnceCell::new() }
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let after_newlines = memchr::memchr_iter(b'\n', &self.bytes).map(|at| at as u32 + 1);
            let mut starts: Vec<u32> = [0].into_iter().chain(after_newlines).collect();
            starts.extend(&self.splices);
            starts.sort();
            starts
        })
    }

    /// The physical line of a byte, from 1.
    fn line(&self, offset: u32) -> usize {
        self.line_starts().partition_point(|&start| start <= offset)
    }
}

fn replace_trigraphs(bytes: &mut Vec<u8>) {
    if memchr::memmem::find(bytes, b"??").is_none() {
        return;
    }
    let mut kept = 0;
    for at in 0..bytes.len() {
        let trigraph = b"=(/)'<!>-".iter().position(|&last| last == bytes[at]);
        match trigraph.filter(|_| bytes[..kept].ends_with(b"??")) {
            Some(number) => {
                kept -= 2;
                bytes[kept] = b"#[\\]^{|}~"[number];
            }
            None => bytes[kept] = bytes[at],
        }
        kept += 1;
    }
    bytes.truncate(kept);
}

/// Joins continued lines in place. Like gcc, it allows blanks after the backslash.
fn splice_lines(bytes: &mut Vec<u8>) -> Vec<u32> {
    let (mut splices, mut kept, mut unmoved, mut at) = (Vec::new(), 0, 0, 0);
    while let Some(found) = memchr::memchr(b'\\', &bytes[at..]) {
        let backslash = at + found;
        at = backslash + 1;
        at += bytes[at..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        if bytes.get(at) == Some(&b'\n') {
            bytes.copy_within(unmoved..backslash, kept);
            kept += backslash - unmoved;
            splices.push(kept as u32);
            unmoved = at + 1;
        }
    }
    bytes.drain(kept..unmoved);
    splices
}

/// What `#line` or the start of a file says about the lines from `offset` on.
#[derive(Clone, Copy)]
struct LineMark {
    offset: u32,
    line: usize,
    name: Symbol,
    system: bool,
}

struct Inclusion {
    base: u32,
    text: Rc<Text>,
    parent: Option<Loc>,
    marks: Vec<LineMark>,
}

struct Expansion {
    base: u32,
    /// The position of the macro's body in `Sources::body_places`.
    body: u32,
    name: Symbol,
    call: Loc,
    /// The place in a file of the outermost call.
    root: Loc,
}

/// A place as the user knows it.
pub(crate) struct Position<'a> {
    pub(crate) file: Symbol,
    pub(crate) line: usize,
    pub(crate) system: bool,
    pub(crate) line_text: &'a [u8],
    /// The offset in `line_text`.
    pub(crate) column: usize,
    /// The `#include` that brought the file in.
    pub(crate) parent: Option<Loc>,
}

#[derive(Default)]
pub(crate) struct Sources {
    inclusions: Vec<Inclusion>,
    expansions: Vec<Expansion>,
    /// Where each token of each macro body is written.
    pub(crate) body_places: Vec<Loc>,
    bytes: u32,
    expanded: u32,
}

impl Sources {
    pub(crate) fn bytes(&self) -> usize {
        self.bytes as usize
    }

    pub(crate) fn inclusions(&self) -> usize {
        self.inclusions.len()
    }

    /// Gives the place of the file's first byte.
    pub(crate) fn include(
        &mut self,
        text: Rc<Text>,
        name: Symbol,
        system: bool,
        parent: Option<Loc>,
    ) -> Loc {
        let base = self.bytes;
        self.bytes += text.bytes.len() as u32 + 1;
        let marks = vec![LineMark { offset: 0, line: 1, name, system }];
        self.inclusions.push(Inclusion { base, text, parent, marks });
        Loc(base)
    }

    /// Gives the place of the expansion's first token, unless the space has run out.
    pub(crate) fn expand(
        &mut self,
        name: Symbol,
        body: usize,
        length: usize,
        call: Loc,
    ) -> Option<Loc> {
        let base = Loc::FIRST_EXPANDED.checked_add(self.expanded)?;
        if length > 0 {
            self.expanded = base.checked_add(length as u32)? - Loc::FIRST_EXPANDED;
            let root = self.root(call);
            self.expansions.push(Expansion { base, body: body as u32, name, call, root });
        }
        Some(Loc(base))
    }

    /// Renumbers the lines from `loc` on.
    pub(crate) fn mark_line(&mut self, loc: Loc, line: usize, name: Symbol, system: bool) {
        let number = self.inclusion(loc);
        let inclusion = &mut self.inclusions[number];
        inclusion.marks.push(LineMark { offset: loc.0 - inclusion.base, line, name, system });
    }

    fn inclusion(&self, loc: Loc) -> usize {
        self.inclusions.partition_point(|inclusion| inclusion.base <= loc.0) - 1
    }

    fn expansion(&self, loc: Loc) -> Option<&Expansion> {
        if loc.0 < Loc::FIRST_EXPANDED {
            return None;
        }
        // The preprocessor mostly asks about the latest expansion.
        let latest = self.expansions.last().filter(|latest| latest.base <= loc.0);
        latest.or_else(|| {
            self.expansions[..self.expansions.partition_point(|e| e.base <= loc.0)].last()
        })
    }

    /// The place itself, or that of the outermost macro call that produced it.
    pub(crate) fn root(&self, loc: Loc) -> Loc {
        self.expansion(loc).map_or(loc, |expansion| expansion.root)
    }

    /// For a token from a macro body: the macro, where the token is written, and the call.
    pub(crate) fn origin(&self, loc: Loc) -> Option<(Symbol, Loc, Loc)> {
        let Expansion { base, body, name, call, .. } = *self.expansion(loc)?;
        Some((name, self.body_places[(body + (loc.0 - base)) as usize], call))
    }

    pub(crate) fn position(&self, loc: Loc) -> Position<'_> {
        let loc = self.root(loc);
        let Inclusion { base, text, parent, marks } = &self.inclusions[self.inclusion(loc)];
        let offset = loc.0 - base;
        let mark = marks[marks.partition_point(|mark| mark.offset <= offset) - 1];
        let (line, starts) = (text.line(offset), text.line_starts());
        let start = starts[line - 1] as usize;
        let end = starts.get(line).map_or(text.bytes.len(), |&end| end as usize);
        let marked_line = if mark.offset == 0 { 1 } else { text.line(mark.offset) };
        Position {
            file: mark.name,
            line: mark.line + line - marked_line,
            system: mark.system,
            line_text: &text.bytes[start..end],
            column: offset as usize - start,
            parent: *parent,
        }
    }
}

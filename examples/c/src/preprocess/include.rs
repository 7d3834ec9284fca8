//! Finding and entering headers. Each file is read once, and a guarded one is entered once.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use hashbrown::HashMap;
use lindworm_sema::Symbol;

use super::{Preprocessor, Reader};
use crate::session::Session;
use crate::source::{Loc, Text};
use crate::token::{Kind, Token};
use crate::{Options, limits, words};

macro_rules! built_in {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../include/", $name)))),*] };
}

/// The headers that belong to the compiler rather than to the C library.
const BUILT_IN: &[(&str, &str)] = built_in!(
    "float.h" "iso646.h" "limits.h" "stdalign.h" "stdarg.h" "stdatomic.h" "stdbool.h" "stddef.h"
    "stdint.h" "stdnoreturn.h" "tgmath.h"
);

const STANDARD_FOLDERS: [&str; 3] =
    ["usr/local/include", "usr/include/x86_64-linux-gnu", "usr/include"];

/// A file that a translation unit was made from.
#[derive(Clone, Debug)]
pub struct Dependency {
    /// The path by which it was first found.
    pub path: PathBuf,
    /// Whether it is a system header.
    pub system: bool,
}

struct Folder {
    /// `None` for the built-in headers.
    path: Option<PathBuf>,
    system: bool,
}

struct Header {
    path: PathBuf,
    text: Rc<Text>,
    /// The device and inode of a file on disk.
    identity: Option<(u64, u64)>,
    guard: Option<Symbol>,
    seen_conditional: bool,
    listed: bool,
}

/// The outcome of a search.
#[derive(Clone, Copy)]
pub(super) struct Found {
    header: usize,
    next_folder: usize,
    system: bool,
}

impl Found {
    fn outside_folders(header: usize, system: bool) -> Self {
        Self { header, next_folder: 0, system }
    }
}

#[derive(Default)]
pub(super) struct Headers {
    folders: Vec<Folder>,
    /// Where the search for `<…>` starts.
    first_angled: usize,
    headers: Vec<Header>,
    by_path: HashMap<PathBuf, Option<usize>>,
    /// The files that have said `#pragma once`.
    once: hashbrown::HashSet<(u64, u64)>,
    dependencies: Vec<Dependency>,
    trigraphs: bool,
}

impl Headers {
    pub(super) fn new(options: &Options) -> Self {
        let mut system: Vec<_> = options.system_folders.iter().cloned().map(Some).collect();
        if !options.no_standard_folders {
            let root = options.sysroot.as_deref().unwrap_or(Path::new("/"));
            system.push(None);
            system.extend(STANDARD_FOLDERS.map(|folder| Some(root.join(folder))));
        }
        system.extend(options.late_folders.iter().cloned().map(Some));
        // A folder named twice would make `#include_next` find the same header again.
        let mut user = Vec::new();
        for folder in options.folders.iter().cloned().map(Some) {
            if !system.contains(&folder) && !user.contains(&folder) {
                user.push(folder);
            }
        }
        let quoted = options.quote_folders.iter().cloned().map(Some);
        let user = quoted.chain(user).map(|path| Folder { path, system: false });
        Self {
            folders: user
                .chain(system.into_iter().map(|path| Folder { path, system: true }))
                .collect(),
            first_angled: options.quote_folders.len(),
            trigraphs: !options.preprocessed && (options.trigraphs || !options.standard.gnu),
            ..Self::default()
        }
    }

    fn add(&mut self, path: PathBuf, bytes: Vec<u8>, identity: Option<(u64, u64)>) -> usize {
        let text = Rc::new(Text::new(bytes, self.trigraphs));
        self.headers.push(Header {
            path,
            text,
            identity,
            guard: None,
            seen_conditional: false,
            listed: false,
        });
        self.headers.len() - 1
    }

    pub(super) fn add_main(&mut self, path: &Path, bytes: Vec<u8>) -> Found {
        let (path, identity) = match path == Path::new("-") {
            true => (Path::new("<stdin>"), None),
            false => (path, path.metadata().ok().map(|file| (file.dev(), file.ino()))),
        };
        Found::outside_folders(self.add(path.into(), bytes, identity), false)
    }

    pub(super) fn add_generated(&mut self, name: &str, text: String, system: bool) -> Found {
        Found::outside_folders(self.add(name.into(), text.into_bytes(), None), system)
    }

    pub(super) fn open(
        &mut self,
        found: Found,
        session: &mut Session,
        parent: Option<Loc>,
    ) -> Reader {
        let Found { header, next_folder, system } = found;
        let Header { path, text, identity, listed, .. } = &mut self.headers[header];
        if identity.is_some() && !std::mem::replace(listed, true) {
            self.dependencies.push(Dependency { path: path.clone(), system });
        }
        let name = session.names.intern(path.as_os_str().as_bytes());
        let base = session.sources.include(text.clone(), name, system, parent);
        Reader {
            text: text.clone(),
            at: 0,
            base,
            at_line_start: true,
            header,
            next_folder,
            system,
            outer_conditionals: 0,
        }
    }

    pub(super) fn dependencies(&self) -> Vec<Dependency> {
        self.dependencies.clone()
    }

    /// True the first time it is asked of a header.
    pub(super) fn first_conditional(&mut self, header: usize) -> bool {
        !std::mem::replace(&mut self.headers[header].seen_conditional, true)
    }

    pub(super) fn set_guard(&mut self, header: usize, guard: Symbol) {
        self.headers[header].guard = Some(guard);
    }

    pub(super) fn set_once(&mut self, header: usize) {
        self.once.extend(self.headers[header].identity);
    }

    fn probe(&mut self, folder: Option<&Path>, name: &Path) -> io::Result<Option<usize>> {
        let path =
            folder.map_or_else(|| format!("<lwcc/{}>", name.display()).into(), |f| f.join(name));
        if let Some(&known) = self.by_path.get(&path) {
            return Ok(known);
        }
        let header = match folder {
            None => {
                let text = BUILT_IN.iter().find(|(known, _)| Path::new(known) == name);
                text.map(|(_, text)| self.add(path.clone(), text.as_bytes().to_vec(), None))
            }
            // A device or a pipe might never end.
            Some(_) => match path.metadata() {
                Ok(file) if file.len() > limits::SOURCE_BYTES as u64 => {
                    return Err(io::ErrorKind::FileTooLarge.into());
                }
                Ok(file) if file.is_file() || path == Path::new("/dev/null") => {
                    let bytes = lindworm_examples_common::decode_bytes(std::fs::read(&path)?);
                    Some(self.add(path.clone(), bytes, Some((file.dev(), file.ino()))))
                }
                _ => None,
            },
        };
        self.by_path.insert(path, header);
        Ok(header)
    }

    fn search(
        &mut self,
        name: &Path,
        angled: bool,
        next: bool,
        from: &Reader,
    ) -> io::Result<Option<Found>> {
        let next = next && from.next_folder > 0;
        if name.is_absolute() || !(angled || next) {
            let folder =
                self.headers[from.header].path.parent().unwrap_or(Path::new("")).to_owned();
            if let Some(header) = self.probe(Some(&folder), name)? {
                return Ok(Some(Found {
                    header,
                    next_folder: from.next_folder,
                    system: from.system,
                }));
            }
        }
        let first = if next { from.next_folder } else { usize::from(angled) * self.first_angled };
        for number in first..self.folders.len() {
            if let Some(header) = self.probe(self.folders[number].path.clone().as_deref(), name)? {
                let system = from.system || self.folders[number].system;
                return Ok(Some(Found { header, next_folder: number + 1, system }));
            }
        }
        Ok(None)
    }
}

impl Preprocessor<'_, '_> {
    pub(super) fn include(&mut self, directive: Token) {
        let Some((name, angled, loc)) = self.header_operand() else {
            return self.session.error(directive.loc, "expected `\"file\"` or `<file>`");
        };
        let path = Path::new(OsStr::from_bytes(&name));
        match self.headers.search(
            path,
            angled,
            directive.symbol == words::INCLUDE_NEXT,
            &self.reader,
        ) {
            Ok(Some(found)) => self.enter(found, Some(loc)),
            Ok(None) if self.session.options.missing_headers_are_generated => {
                self.headers.dependencies.push(Dependency { path: path.into(), system: angled });
            }
            Ok(None) => {
                self.session.fatal(loc, format!("cannot find the header `{}`", path.display()))
            }
            Err(error) => {
                self.session.fatal(loc, format!("cannot read `{}`: {error}", path.display()))
            }
        }
    }

    /// The name after `#include`, whether it is in angle brackets, and its place.
    fn header_operand(&mut self) -> Option<(Vec<u8>, bool, Loc)> {
        let start = self.reader.at;
        let first = self.lex();
        let mut rest =
            self.reader.text.bytes[self.reader.at..].iter().take_while(|&&byte| byte != b'\n');
        if let Some(length) = rest.position(|&byte| byte == b'>').filter(|_| first.is(words::LT)) {
            let name = self.reader.text.bytes[self.reader.at..][..length].to_vec();
            self.reader.at += length + 1;
            self.expect_end();
            return Some((name, true, first.loc));
        }
        self.reader.at = start;
        let line = self.expanded_line();
        self.header_name(&line).map(|(name, angled)| (name, angled, first.loc))
    }

    fn header_name(&self, tokens: &[Token]) -> Option<(Vec<u8>, bool)> {
        match tokens {
            [open, name @ .., close] if open.is(words::LT) && close.is(words::GT) => {
                Some((self.spell(name), true))
            }
            [name, ..] if name.kind == Kind::String => {
                let name = self.session.names.bytes(name.symbol).strip_prefix(b"\"")?;
                Some((name[..name.len() - 1].to_vec(), false))
            }
            _ => None,
        }
    }

    /// The value of `__has_include`, or `None` if the operand is no header name.
    pub(super) fn has_include(&mut self, operand: &[Token], next: bool) -> Option<bool> {
        let (name, angled) = self.header_name(operand)?;
        let found =
            self.headers.search(Path::new(OsStr::from_bytes(&name)), angled, next, &self.reader);
        Some(matches!(found, Ok(Some(_))))
    }

    pub(super) fn enter(&mut self, found: Found, parent: Option<Loc>) {
        let header = &self.headers.headers[found.header];
        let said_once =
            header.identity.is_some_and(|identity| self.headers.once.contains(&identity));
        if said_once || header.guard.is_some_and(|guard| self.definition(guard).is_some()) {
            return;
        }
        let (sources, loc) = (&self.session.sources, parent.unwrap_or_default());
        if self.includers.len() >= limits::INCLUDE_DEPTH {
            return self
                .session
                .fatal(loc, format!("`#include` nests more than {} deep", limits::INCLUDE_DEPTH));
        }
        if sources.inclusions() >= limits::INCLUSIONS
            || sources.bytes() + header.text.bytes.len() > limits::SOURCE_BYTES
        {
            return self.session.fatal(loc, "too much source is included");
        }
        let mut reader = self.headers.open(found, self.session, parent);
        reader.outer_conditionals = self.conditionals.len();
        self.includers.push(std::mem::replace(&mut self.reader, reader));
        self.mark_file(Kind::Enter);
    }
}

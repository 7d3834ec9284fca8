//! Rules for make: `-M` and its family.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use lindworm_c::Dependency;

#[derive(Debug, Default)]
pub struct Request {
    pub wanted: bool,
    pub omits_system: bool,
    pub phony_targets: bool,
    pub file: Option<PathBuf>,
    /// Already escaped.
    pub targets: Vec<Vec<u8>>,
}

impl Request {
    /// The rule that makes `object` from `source` and its headers.
    pub fn rule(&self, object: &Path, source: &Path, dependencies: &[Dependency]) -> Vec<u8> {
        let mut rule =
            if self.targets.is_empty() { escape(object) } else { self.targets.join(&b' ') };
        rule.push(b':');
        let listed = || dependencies.iter().filter(|file| !(file.system && self.omits_system));
        for (number, file) in listed().enumerate() {
            rule.extend_from_slice(if number == 0 { b" " } else { b" \\\n " });
            rule.extend(escape(&file.path));
        }
        rule.push(b'\n');
        for header in listed().filter(|file| self.phony_targets && file.path != source) {
            rule.extend(escape(&header.path).iter().chain(b":\n"));
        }
        rule
    }
}

pub fn escape(path: &Path) -> Vec<u8> {
    let mut escaped = Vec::new();
    for &byte in path.strip_prefix(".").unwrap_or(path).as_os_str().as_bytes() {
        match byte {
            b' ' | b'\t' | b'#' => escaped.extend([b'\\', byte]),
            b'$' => escaped.extend(b"$$"),
            b'\n' => escaped.push(b'?'),
            _ => escaped.push(byte),
        }
    }
    escaped
}

//! The build-script helper.

use std::path::{Path, PathBuf};

use crate::{Error, ErrorKind, Rules};

/// Generates a matcher from a rules file. `src/target.burg` becomes `target.rs` in `OUT_DIR`.
///
/// An operator that no rule mentions is an error, unless [`allow_gaps`](Self::allow_gaps) is set.
#[derive(Clone, Debug)]
pub struct Build {
    path: PathBuf,
    output: Option<PathBuf>,
    allow_gaps: bool,
}

impl Build {
    /// Starts with the path of a rules file.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().to_owned(), output: None, allow_gaps: false }
    }

    /// Sets the file to write, relative to `OUT_DIR` unless it is absolute.
    pub fn output(mut self, path: impl AsRef<Path>) -> Self {
        self.output = Some(path.as_ref().to_owned());
        self
    }

    /// Sets whether operators may have no rule.
    pub fn allow_gaps(mut self, allow: bool) -> Self {
        self.allow_gaps = allow;
        self
    }

    /// Writes the matcher, tells cargo to watch the rules, and returns the path written.
    ///
    /// On an error, an existing output file stays as it was.
    pub fn run(&self) -> Result<PathBuf, Error> {
        let name = self.path.display().to_string();
        let io = |path: &Path, error| {
            Error::in_text(ErrorKind::Io, None, format!("{}: {error}", path.display()))
        };
        let folder = std::env::var_os("OUT_DIR").map(PathBuf::from);
        if folder.is_some() && !name.contains('\n') {
            println!("cargo:rerun-if-changed={name}");
        }
        let text = decode(&std::fs::read(&self.path).map_err(|error| io(&self.path, error))?);
        let located = |span: std::ops::Range<usize>, message: String| {
            let before = &text[..span.start];
            let (line, column) = (
                before.matches('\n').count() + 1,
                before.chars().rev().take_while(|&c| c != '\n').count() + 1,
            );
            Error::in_text(
                ErrorKind::Rules,
                Some(span),
                format!("{name}:{line}:{column}: {message}"),
            )
        };
        let rules: Rules = text
            .parse()
            .map_err(|error: Error| located(error.span().unwrap_or(0..0), error.to_string()))?;
        if let Some(gap) = rules.gaps().iter().find(|gap| !gap.is_partial() && !self.allow_gaps) {
            return Err(located(gap.span(), gap.to_string()));
        }
        let output = self.destination(folder)?;
        let draft = output.with_added_extension(format!("{}.tmp", std::process::id()));
        let written = (output.parent().map_or(Ok(()), std::fs::create_dir_all))
            .and_then(|()| std::fs::write(&draft, rules.to_rust(&name)))
            .and_then(|()| std::fs::rename(&draft, &output));
        written.map_err(|error| {
            let _ = std::fs::remove_file(&draft);
            io(&output, error)
        })?;
        Ok(output)
    }

    fn destination(&self, folder: Option<PathBuf>) -> Result<PathBuf, Error> {
        let refuse = |message: &str| Error::in_text(ErrorKind::Io, None, message);
        let default = || Path::new(self.path.file_name().unwrap_or_default()).with_extension("rs");
        let name = self.output.clone().unwrap_or_else(default);
        let folder = folder.or(name.is_absolute().then(PathBuf::new));
        let output =
            folder.ok_or_else(|| refuse("OUT_DIR is not set: give an absolute output"))?.join(name);
        match (output.canonicalize(), self.path.canonicalize()) {
            (Ok(a), Ok(b)) if a == b => Err(refuse("the output would replace the rules")),
            _ => Ok(output),
        }
    }
}

/// Text in UTF-8, UTF-16 or Latin-1, with or without a mark, with any line ends.
fn decode(bytes: &[u8]) -> String {
    let wide = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(
            &bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<u16>>(),
        )
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => wide(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => wide(u16::from_be_bytes),
        _ => (bytes.utf8_chunks())
            .flat_map(|run| {
                run.valid().chars().chain(run.invalid().iter().map(|&byte| legacy(byte)))
            })
            .collect(),
    };
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

/// A byte that is not UTF-8, as Windows-1252, which is what editors mean by Latin-1.
fn legacy(byte: u8) -> char {
    let high = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    high.chars().nth(byte.wrapping_sub(0x80).into()).unwrap_or(byte.into())
}

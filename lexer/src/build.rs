//! Generates a scanner from a build script.

use std::path::{Path, PathBuf};

use crate::{Error, Spec, emit};

/// Turns `NAME.l` into `OUT_DIR/NAME.rs`, to be included with `include!`.
///
/// The file defines `fn scan(input: &[u8], start: usize) -> Option<(Result<T, ()>, Range<usize>)>`.
/// A rule's action is a Rust expression of the token type `T`, or `;` to skip the match.
///
/// ```no_run
/// lindworm_lexer::build::Build::new("src/tokens.l").token_type("Token").run()?;
/// # Ok::<(), lindworm_lexer::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Build {
    path: PathBuf,
    token_type: String,
}

impl Build {
    /// Starts from the path of a `.l` file.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().to_owned(), token_type: "Token".into() }
    }

    /// Sets the Rust type of the actions. The default is `Token`.
    pub fn token_type(mut self, name: &str) -> Self {
        self.token_type = name.into();
        self
    }

    /// Writes the scanner, and tells cargo to run the script again when the file changes.
    pub fn run(self) -> Result<(), Error> {
        let name = self.path.display();
        println!("cargo::rerun-if-changed={name}");
        let failed = |error: std::io::Error| Error::new(format!("{name}: {error}"));
        let text = std::fs::read_to_string(&self.path).map_err(failed)?;
        let text = text.trim_start_matches('\u{feff}');
        let located = |error: Error| {
            let before = &text.as_bytes()[..error.span().map_or(0, |span| span.start)];
            let line = before.iter().filter(|&&byte| byte == b'\n').count() + 1;
            Error::new(format!("{name}:{line}: {error}"))
        };
        let spec = Spec::parse(text).map_err(located)?;
        let code = emit::scanner(&spec, &spec.to_dfa().map_err(located)?, &self.token_type);
        let folder = std::env::var_os("OUT_DIR").ok_or_else(|| Error::new("OUT_DIR is not set"))?;
        let file = Path::new(self.path.file_name().unwrap_or_default()).with_extension("rs");
        std::fs::write(Path::new(&folder).join(file), code).map_err(failed)
    }
}

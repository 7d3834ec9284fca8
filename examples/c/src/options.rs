//! What the front end can be told.

use std::path::PathBuf;

/// The dialect of C.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Standard {
    /// 1989, 1999, 2011 or 2017.
    pub year: u16,
    /// Whether `asm` and `typeof` are keywords and trigraphs are off.
    pub gnu: bool,
}

impl Default for Standard {
    fn default() -> Self {
        Self { year: 2011, gnu: true }
    }
}

/// What becomes of warnings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Warnings {
    /// They are printed.
    #[default]
    Show,
    /// `-w`
    Hide,
    /// `-Werror`
    Fail,
}

/// The settings of one translation. The default is what `lwcc` does without flags.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// `-std=`
    pub standard: Standard,
    /// `-D` and `-U` in order: a name with any parameters, and its body or `None` to undefine it.
    pub macros: Vec<(String, Option<String>)>,
    /// `-include`
    pub includes: Vec<PathBuf>,
    /// `-iquote`
    pub quote_folders: Vec<PathBuf>,
    /// `-I`
    pub folders: Vec<PathBuf>,
    /// `-isystem`
    pub system_folders: Vec<PathBuf>,
    /// `-idirafter`
    pub late_folders: Vec<PathBuf>,
    /// `--sysroot`
    pub sysroot: Option<PathBuf>,
    /// `-nostdinc`
    pub no_standard_folders: bool,
    /// `-MG`: a header that is not found is a dependency, not an error.
    pub missing_headers_are_generated: bool,
    /// The input is the output of `-E`.
    pub preprocessed: bool,
    /// `-trigraphs`
    pub trigraphs: bool,
    /// `-ffreestanding`
    pub freestanding: bool,
    /// `-fno-builtin`: library functions mean nothing special.
    pub no_builtins: bool,
    /// `-funsigned-char`
    pub unsigned_char: bool,
    /// `-fshort-enums`
    pub short_enums: bool,
    /// `-fcommon`
    pub common: bool,
    /// `-fgnu89-inline`
    pub gnu89_inline: bool,
    /// `-fvisibility=hidden`
    pub hidden: bool,
    /// `-fwrapv`
    pub wrapping: bool,
    /// `-fno-strict-aliasing`
    pub loose_aliasing: bool,
    /// The variables of the IR carry the names that they have in C.
    pub name_variables: bool,
    /// `-g`: instructions carry their source lines.
    pub debug: bool,
    /// `-w` and `-Werror`
    pub warnings: Warnings,
    /// The other `-W` flags, in order.
    pub warning_flags: Vec<String>,
    /// `-fpermissive`
    pub permissive: bool,
    /// `-pedantic-errors`
    pub pedantic_errors: bool,
}

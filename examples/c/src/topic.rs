//! The diagnostics that have a name, by which `-Wno-NAME` and `-Werror=NAME` reach them.

use crate::{Options, Warnings};

/// How a diagnostic is treated when no flag names it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gravity {
    /// No violation, but most likely a mistake.
    Warning,
    /// A violation that GNU C allows. It is silent unless pedantry is asked for.
    Extension,
    /// A violation with one evident meaning, which working programs commit.
    Pedantic,
    /// A violation that old programs commit, and that `-fpermissive` lets through.
    Permissible,
    /// The same, for a construct of C89 that later standards dropped.
    Obsolete,
}

/// The flags that stand for a diagnostic, without their `-W`: its own name, then any group.
#[derive(Clone, Copy)]
pub(crate) struct Topic(pub(crate) Gravity, pub(crate) &'static [&'static str]);

impl Topic {
    pub(crate) const IMPLICIT_INT: Self = Self(Gravity::Obsolete, &["implicit-int", "implicit"]);
    pub(crate) const IMPLICIT_FUNCTION: Self =
        Self(Gravity::Obsolete, &["implicit-function-declaration", "implicit"]);
    pub(crate) const INCOMPATIBLE_POINTERS: Self =
        Self(Gravity::Permissible, &["incompatible-pointer-types"]);
    pub(crate) const INT_CONVERSION: Self = Self(Gravity::Permissible, &["int-conversion"]);
    pub(crate) const RETURN_MISMATCH: Self = Self(Gravity::Permissible, &["return-mismatch"]);
    pub(crate) const DISCARDED_QUALIFIERS: Self =
        Self(Gravity::Pedantic, &["discarded-qualifiers"]);
    pub(crate) const DISTINCT_POINTERS: Self =
        Self(Gravity::Pedantic, &["compare-distinct-pointer-types"]);
    pub(crate) const MACRO_REDEFINED: Self = Self(Gravity::Pedantic, &["macro-redefined"]);
    pub(crate) const OVERFLOW: Self = Self(Gravity::Pedantic, &["overflow"]);
    pub(crate) const POINTER_SIGN: Self = Self(Gravity::Extension, &["pointer-sign", "all"]);
    pub(crate) const ATTRIBUTES: Self = Self(Gravity::Warning, &["attributes"]);
    pub(crate) const CPP: Self = Self(Gravity::Warning, &["cpp"]);
    pub(crate) const MULTICHAR: Self = Self(Gravity::Warning, &["multichar"]);
}

/// What becomes of one diagnostic.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Silent,
    Warning,
    /// A warning that a flag has made an error.
    Promoted,
    Error,
}

impl Topic {
    /// Follows gcc 14: the last flag decides, and one for a group yields to one for its member.
    pub(crate) fn verdict(self, options: &Options, in_system_header: bool) -> Verdict {
        let Self(gravity, names) = self;
        let last = |forms: [&str; 3]| {
            names.iter().find_map(|name| {
                let form_of = |flag: &String| {
                    forms.iter().position(|&form| flag.strip_suffix(name) == Some(form))
                };
                options.warning_flags.iter().rev().find_map(form_of)
            })
        };
        let enabled = last(["-Wno-", "-W", "-Werror="]).map(|form| form > 0);
        let fatal = last(["-Wno-error=", "-Werror=", "-Werror="]).map(|form| form > 0);
        let is_legal = gravity == Gravity::Obsolete && options.standard.year < 1999;
        let is_violation = gravity != Gravity::Warning && !is_legal;
        let is_grave = matches!(gravity, Gravity::Permissible | Gravity::Obsolete);
        let is_refused =
            (is_grave && !options.permissive) || (options.pedantic_errors && !in_system_header);
        let is_quiet = gravity == Gravity::Extension || is_legal;
        match () {
            () if enabled == Some(false) => Verdict::Silent,
            () if is_violation && is_refused && fatal != Some(false) => Verdict::Error,
            () if in_system_header || options.warnings == Warnings::Hide => Verdict::Silent,
            () if is_quiet && enabled.is_none() => Verdict::Silent,
            () if fatal.unwrap_or(options.warnings == Warnings::Fail) => Verdict::Promoted,
            () => Verdict::Warning,
        }
    }
}

//! Why a pipeline could not be built or run.

use std::fmt;

/// An unknown pass name, a module that does not verify, or a mistake in describing a nest.
#[derive(Clone, Debug)]
pub struct Error(Kind);

#[derive(Clone, Debug)]
enum Kind {
    UnknownPass(String),
    Nest(&'static str),
    Malformed(Option<String>, lindworm_ir::Error),
}

impl Error {
    pub(crate) fn unknown_pass(name: &str) -> Self {
        Self(Kind::UnknownPass(name.to_owned()))
    }

    pub(crate) fn nest(mistake: &'static str) -> Self {
        Self(Kind::Nest(mistake))
    }

    pub(crate) fn malformed(after: Option<&str>, error: lindworm_ir::Error) -> Self {
        Self(Kind::Malformed(after.map(str::to_owned), error))
    }

    /// What the verifier found.
    pub fn verification(&self) -> Option<&lindworm_ir::Error> {
        match &self.0 {
            Kind::Malformed(_, error) => Some(error),
            Kind::UnknownPass(_) | Kind::Nest(_) => None,
        }
    }

    /// The pass that left the module malformed, unless it was so from the start.
    pub fn pass(&self) -> Option<&str> {
        match &self.0 {
            Kind::Malformed(pass, _) => pass.as_deref(),
            Kind::UnknownPass(_) | Kind::Nest(_) => None,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::UnknownPass(name) => {
                let known: Vec<&str> = crate::Pass::all().map(crate::Pass::name).collect();
                write!(f, "there is no pass {name:?}; the passes are {}", known.join(", "))
            }
            Kind::Malformed(Some(pass), error) => write!(f, "after {pass}: {error}"),
            Kind::Malformed(None, error) => error.fmt(f),
            Kind::Nest(mistake) => f.write_str(mistake),
        }
    }
}

impl std::error::Error for Error {}

//! What the example programs share: loading source files, showing diagnostics and writing output.

mod output;
mod report;
mod source;

pub use output::{folder_of, print, say, stream, write_file};
pub use report::{Report, Severity};
pub use source::{decode, decode_bytes, load, load_bytes, read};

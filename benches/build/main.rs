//! Generates the code that comparisons need: a module for each area.

#[cfg(feature = "peers-parser")]
mod parsers;

fn main() {
    println!("cargo:rerun-if-changed=build");
    #[cfg(feature = "peers-parser")]
    parsers::generate();
}

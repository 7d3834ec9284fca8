//! Generates the code that comparisons need: a module for each area.

#[cfg(feature = "peers-parser")]
mod parsers;
#[cfg(feature = "peers-lexer")]
mod scanners;

fn main() {
    println!("cargo:rerun-if-changed=build");
    #[cfg(feature = "peers-parser")]
    parsers::generate();
    #[cfg(feature = "peers-lexer")]
    scanners::generate();
    #[cfg(feature = "peers-sdt")]
    lindworm_lr::build::Build::new("grammars/sums.y").run().expect("the grammar has no conflicts");
}

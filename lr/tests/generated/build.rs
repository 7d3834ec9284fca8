//! Generates the parsers under test.

use lindworm_lr::build::Build;

fn main() -> Result<(), lindworm_lr::Error> {
    Build::new("../grammars/statements.y").run()?;
    Ok(())
}

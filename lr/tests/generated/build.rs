//! Generates the parsers under test.

use lindworm_lr::build::Build;

fn main() -> Result<(), lindworm_lr::Error> {
    for name in ["statements", "layers", "settings", "plain"] {
        Build::new(format!("../grammars/{name}.y")).run()?;
    }
    lindworm_lr::grammar::build::Build::new("../grammars/blocks.ebnf").make_ll1(true).run()?;
    Ok(())
}

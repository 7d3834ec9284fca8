//! Generates the parsers under test.

mod random;

use std::path::Path;

use lindworm_lr::build::Build;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for name in ["statements", "layers", "settings", "plain"] {
        Build::new(format!("../grammars/{name}.y")).run()?;
    }
    // Unreachable rules make a grammar large enough to have its actions called through a table.
    let large = Path::new(&std::env::var("OUT_DIR")?).join("large.y");
    let text = format!("{}spare: {};", include_str!("../../grammars/settings.y"), "|".repeat(700));
    if std::fs::read_to_string(&large).ok().as_ref() != Some(&text) {
        std::fs::write(&large, text)?;
    }
    Build::new(&large).run()?;
    std::fs::write(large.with_file_name("random.rs"), random::parsers())?;
    lindworm_lr::grammar::build::Build::new("../grammars/blocks.ebnf").make_ll1(true).run()?;
    Ok(())
}

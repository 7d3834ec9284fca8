//! Generates the parsers under test.

mod random;

use std::path::PathBuf;

use lindworm_lr::Options;
use lindworm_lr::build::Build;
use lindworm_lr::grammar::Grammar;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for name in ["statements", "layers", "settings", "plain"] {
        Build::new(format!("../grammars/{name}.y")).run()?;
    }
    // Unreachable rules make a grammar large enough to have its actions called through a table.
    let text = format!("{}spare: {};", include_str!("../../grammars/settings.y"), "|".repeat(700));
    let large = Options::new().build(&Grammar::from_yacc(&text)?)?.to_rust("large.y")?;
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out.join("large.rs"), large)?;
    std::fs::write(out.join("random.rs"), random::parsers())?;
    lindworm_lr::grammar::build::Build::new("../grammars/blocks.ebnf").make_ll1(true).run()?;
    Ok(())
}

//! Generates the parser.

fn main() -> Result<(), lindworm_lr::Error> {
    lindworm_lr::build::Build::new("src/tiny.y").run()?;
    Ok(())
}

//! Generates the matcher.

fn main() -> Result<(), lindworm_burg::Error> {
    lindworm_burg::build::Build::new("src/machine.burg").run()?;
    Ok(())
}

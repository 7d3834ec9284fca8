//! Generates the instruction selector from its rules.

fn main() -> Result<(), lindworm_burg::Error> {
    lindworm_burg::build::Build::new("src/select/x86.burg").run()?;
    Ok(())
}

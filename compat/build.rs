fn main() -> Result<(), Box<dyn std::error::Error>> {
    lindworm_lexer::build::Build::new("samples/query.l").output(out("query-scanner.rs")?).run()?;
    lindworm_lr::build::Build::new("samples/query.y").run()?;
    lindworm_grammar::build::Build::new("samples/outline.ebnf").run()?;
    lindworm_burg::build::Build::new("samples/stack.burg").run()?;
    Ok(())
}

fn out(name: &str) -> Result<std::path::PathBuf, std::env::VarError> {
    Ok(std::path::Path::new(&std::env::var("OUT_DIR")?).join(name))
}

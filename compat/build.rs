fn main() -> Result<(), Box<dyn std::error::Error>> {
    lindworm_lexer::build::Build::new("samples/query.l").run()?;
    lindworm_lr::build::Build::new("samples/query.y").run()?;
    lindworm_grammar::build::Build::new("samples/outline.ebnf").run()?;
    lindworm_burg::build::Build::new("samples/stack.burg").run()?;
    Ok(())
}

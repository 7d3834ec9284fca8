//! Generates the scanner and the parser.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    lindworm_lexer::build::Build::new("src/tokens.l").token_type("Lexeme").run()?;
    lindworm_lr::build::Build::new("src/parse/c.y").run()?;
    Ok(())
}

//! Parsing: the grammar is made LL(1), and the tree is put back in the terms of the original.

use lindworm_sdt::grammar::{Grammar, ParseError, Transform, Tree, ll};

use crate::scan::scan;
use crate::{Failure, Fault, Language};

pub fn grammar(language: Language) -> Result<Grammar, Failure> {
    let own = match language {
        Language::Pascal => include_str!("pascal.ebnf"),
        Language::Rascal => include_str!("rascal.ebnf"),
    };
    Ok(Grammar::from_ebnf(&format!("{own}{}", include_str!("shared.ebnf")))?)
}

pub fn parse(source: &str, language: Language, grammar: &Grammar) -> Result<Tree, Failure> {
    let tokens = scan(source, language, grammar).map_err(Failure::Faults)?;
    let transform = Transform::new(grammar).remove_left_recursion()?.left_factor()?;
    let table = ll::Table::new(transform.grammar())?;
    let (tree, errors) = table.parser()?.parse(tokens).into_parts();
    match tree.filter(|_| errors.is_empty()).and_then(|tree| transform.restore(&tree)) {
        Some(tree) => Ok(tree),
        None => Err(Failure::Faults(errors.iter().map(|error| fault(error, grammar)).collect())),
    }
}

/// Names the feature, where an error is likely to be the start of one that is not supported.
fn fault(error: &ParseError, grammar: &Grammar) -> Fault {
    let expects = |name| grammar.terminal(name).is_some_and(|t| error.expected().contains(&t));
    let feature = match error.found().map(|found| grammar.name(found)) {
        Some("'case'") if expects("'end'") && !expects("'if'") => "variant records",
        Some("'['") if expects("integer") => "sets",
        Some("'class'") if expects("'procedure'") && !expects("'record'") => "class methods",
        _ => return Fault::new(error.span().unwrap_or_default(), error.to_string()),
    };
    Fault::new(error.span().unwrap_or_default(), format!("{feature} are not supported"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_documented_choices_are_open() {
        for (language, expected) in
            [(Language::Pascal, "else initial type"), (Language::Rascal, "else")]
        {
            let transform = Transform::new(&grammar(language).unwrap());
            let transform = transform.remove_left_recursion().unwrap().left_factor().unwrap();
            let table = ll::Table::new(transform.grammar()).unwrap();
            let mut open: Vec<_> = table
                .conflicts()
                .iter()
                .map(|c| transform.grammar().name(c.nonterminal()))
                .collect();
            open.sort_unstable();
            assert_eq!(open.join(" "), expected);
        }
    }
}

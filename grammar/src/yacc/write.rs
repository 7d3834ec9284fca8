//! Writes a grammar as yacc text that this crate and Bison both read back.

use std::fmt;

use hashbrown::HashSet;

use super::scan::{is_name_part, is_name_start, literal, quote};
use crate::internal::identifier;
use crate::{Associativity, Grammar, Symbol, Terminal};

/// A name for each symbol that the format can spell: terminals first, then nonterminals.
fn names(grammar: &Grammar) -> Vec<String> {
    let terminals = grammar.terminals().map(Symbol::from);
    let mut taken: HashSet<String> = grammar.by_name.keys().cloned().collect();
    let spell = |symbol: Symbol| {
        let name = grammar.name(symbol);
        let quoted =
            name.len() > 2 && name.starts_with(['\'', '"']) && literal(name) == Some(name.len());
        if symbol == Terminal::END.into() {
            return "YYEOF".to_owned();
        }
        if name.starts_with(is_name_start) && name.chars().all(is_name_part)
            || quoted && symbol.terminal().is_some()
        {
            return name.to_owned();
        }
        let mut name = identifier(&name.replace("$@", "action"));
        while !taken.insert(name.clone()) {
            name = format!("{name}_{}", taken.len());
        }
        name
    };
    terminals.chain(grammar.nonterminals().map(Symbol::from)).map(spell).collect()
}

pub(crate) fn write(grammar: &Grammar, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let names = names(grammar);
    let name = |symbol: Symbol| match symbol {
        Symbol::Terminal(terminal) => names[terminal.index()].as_str(),
        Symbol::Nonterminal(symbol) => &names[grammar.terminals.len() + symbol.index()],
    };
    declarations(grammar, &name, f)?;
    writeln!(f, "%%")?;
    // The order of rules settles conflicts, so it is kept.
    let mut previous = None;
    for rule in grammar.rules() {
        let lhs = grammar.lhs(rule);
        match previous.replace(lhs) {
            Some(previous) if previous == lhs => write!(f, "\n    |")?,
            Some(_) => write!(f, "\n    ;\n{}\n    :", name(lhs.into()))?,
            None => write!(f, "{}\n    :", name(lhs.into()))?,
        }
        if grammar.rhs(rule).is_empty() {
            write!(f, " %empty")?;
        }
        grammar.rhs(rule).iter().try_for_each(|&symbol| write!(f, " {}", name(symbol)))?;
        if let Some(terminal) = grammar.rules[rule.index()].precedence {
            write!(f, " %prec {}", name(terminal.into()))?;
        }
    }
    previous.map_or(Ok(()), |_| writeln!(f, "\n    ;"))
}

fn declarations<'a>(
    grammar: &Grammar,
    name: &dyn Fn(Symbol) -> &'a str,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    let mut levels = Vec::new();
    for terminal in grammar.terminals().skip(2) {
        let spelled = name(terminal.into());
        match &grammar.terminals[terminal.index()].display_name {
            Some(alias) if !spelled.starts_with('"') => {
                writeln!(f, "%token {spelled} {}", quote(alias, '"'))?
            }
            _ if spelled.starts_with('"') => {}
            _ => writeln!(f, "%token {spelled}")?,
        }
    }
    levels.extend(grammar.terminals().filter_map(|t| Some((grammar.precedence(t)?, t))));
    levels.sort_by_key(|(precedence, _)| precedence.level);
    for level in levels.chunk_by(|a, b| a.0 == b.0) {
        f.write_str(match level[0].0.associativity {
            Associativity::Left => "%left",
            Associativity::Right => "%right",
            Associativity::NonAssociative => "%nonassoc",
            Associativity::Unspecified => "%precedence",
        })?;
        level.iter().try_for_each(|&(_, terminal)| write!(f, " {}", name(terminal.into())))?;
        writeln!(f)?;
    }
    for nonterminal in grammar.nonterminals().filter(|&symbol| grammar.rules_of(symbol).is_empty())
    {
        writeln!(f, "%nterm {}", name(nonterminal.into()))?;
    }
    let (shift_reduce, reduce_reduce) = grammar.expected_conflicts;
    for (directive, count) in [("%expect", shift_reduce), ("%expect-rr", reduce_reduce)] {
        if count > 0 {
            writeln!(f, "{directive} {count}")?;
        }
    }
    let starts: Vec<&str> = grammar.starts.iter().map(|&start| name(start.into())).collect();
    writeln!(f, "%start {}", starts.join(" "))
}

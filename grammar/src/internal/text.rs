//! Text for people and programs: line numbers, quoting, generated names and the wording of lists.

use std::ops::Range;

use crate::yacc::scan::unescape;

/// Finds the line that holds a byte.
#[derive(Clone, Debug)]
pub struct Lines {
    starts: Vec<usize>,
}

impl Lines {
    /// Indexes a text.
    pub fn new(text: &str) -> Self {
        let after_newlines = text.match_indices('\n').map(|(offset, _)| offset + 1);
        Self { starts: std::iter::once(0).chain(after_newlines).collect() }
    }

    /// The number of the line, counting from 1.
    pub fn line(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start <= offset)
    }
}

/// `file:line:column`, or just the file without a span.
pub fn locate(file: &str, text: &str, span: Option<Range<usize>>) -> String {
    let Some(before) = span.and_then(|span| text.get(..span.start)) else { return file.to_owned() };
    let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
    format!("{file}:{}:{column}", before.matches('\n').count() + 1)
}

/// Text as it must stand between Graphviz's double quotes.
pub fn dot_text(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    text.replace(char::is_control, " ")
}

/// Words joined by underscores that spell a symbol's name: `'+='` gives `plus_equals`.
pub fn identifier(name: &str) -> String {
    const MARKS: &str = "+plus -minus *star /slash %percent =equals <less >greater !bang &and |or \
        ^caret ~tilde ?question :colon ;semicolon ,comma .dot (lparen )rparen [lbracket ]rbracket \
        {lbrace }rbrace @at #hash $dollar \\backslash 'quote \"quotes `backtick \nnewline \ttab \rreturn";
    let quoted = name.len() > 2 && name.starts_with(['\'', '"']) && name.ends_with(['\'', '"']);
    let mut words = String::new();
    let mut previous = '_';
    let text = if quoted { unescape(&name[1..name.len() - 1]) } else { name.to_owned() };
    for c in text.chars() {
        let mark = MARKS.split(' ').find_map(|entry| entry.strip_prefix(c));
        let mark = mark.or((text == " ").then_some("space"));
        match mark.filter(|_| quoted || !"-.'\"".contains(c)) {
            Some(word) => words.extend(["_", word, "_"]),
            None if c.is_ascii_uppercase() && previous.is_ascii_lowercase() => {
                words.extend(['_', c.to_ascii_lowercase()]);
            }
            None if c.is_ascii_alphanumeric() => words.push(c.to_ascii_lowercase()),
            None if c.is_ascii() => words.push('_'),
            None => words += &format!("_u{:x}_", u32::from(c)),
        }
        previous = c;
    }
    let words = words.split('_').filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    if words.starts_with(|c: char| c.is_ascii_alphabetic()) { words } else { format!("t{words}") }
}

/// `A, B or C`, or with another word. A long list is cut short.
pub fn enumerate<'a>(names: impl ExactSizeIterator<Item = &'a str>, word: &str) -> String {
    const SHOWN: usize = 8;
    let count = names.len();
    let mut names: Vec<&str> = names.take(if count > SHOWN { SHOWN - 2 } else { count }).collect();
    match names.len() {
        shown if shown < count => format!("{} {word} {} others", names.join(", "), count - shown),
        0 | 1 => names.concat(),
        _ => {
            let last = names.pop().unwrap_or_default();
            format!("{} {word} {last}", names.join(", "))
        }
    }
}

/// `unexpected X, expected A, B or C`.
pub fn unexpected<'a>(found: &str, expected: impl ExactSizeIterator<Item = &'a str>) -> String {
    match expected.len() {
        0 => format!("unexpected {found}"),
        _ => format!("unexpected {found}, expected {}", enumerate(expected, "or")),
    }
}

/// Rows of cells, with the columns aligned.
pub fn columns(rows: &[Vec<String>]) -> String {
    let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for (column, cell) in rows.iter().flat_map(|row| row.iter().enumerate()) {
        widths[column] = widths[column].max(cell.chars().count());
    }
    let mut text = String::new();
    for row in rows {
        for (cell, width) in row.iter().zip(&widths) {
            text.push_str(cell);
            text.extend(std::iter::repeat_n(' ', width + 2 - cell.chars().count()));
        }
        text.truncate(text.trim_end_matches(' ').len());
        text.push('\n');
    }
    text
}

/// Words with spaces between. Of a long list, only those at one end are kept.
pub fn abridge(
    words: impl ExactSizeIterator<Item = String> + DoubleEndedIterator,
    keep_last: bool,
) -> String {
    const SHOWN: usize = 40;
    let cut = (words.len() > SHOWN).then(|| "…".to_owned());
    let mut kept: Vec<String> = if keep_last {
        words.rev().take(SHOWN).chain(cut).collect()
    } else {
        words.take(SHOWN).chain(cut).collect()
    };
    if keep_last {
        kept.reverse();
    }
    kept.join(" ")
}

/// An [`identifier`] for each name, made distinct from the others and from `reserved` by a number.
pub fn identifiers<'a>(names: impl Iterator<Item = &'a str>, reserved: &str) -> Vec<String> {
    // Underscores do not count, since names in camel case lose them.
    let mut taken: hashbrown::HashSet<String> =
        reserved.split(' ').map(|word| word.replace('_', "")).collect();
    let distinct = |(index, name)| {
        let mut identifier = identifier(name);
        while !taken.insert(identifier.replace('_', "")) {
            identifier = format!("{identifier}_{index}");
        }
        identifier
    };
    names.enumerate().map(distinct).collect()
}

#[cfg(test)]
mod tests {
    /// Users' code names these, so they never change.
    #[test]
    fn generated_names_spell_the_text_of_a_literal() {
        let names = r#"'+=' '\'' '\\' "\"" '\n' '\r\n' '\t' '2d' 'é' TypeName long-name"#;
        let spelt: Vec<_> = names.split(' ').chain(["' '"]).map(super::identifier).collect();
        let expected = "plus_equals quote backslash quotes newline return_newline tab t2d ue9 \
                        type_name long_name space";
        assert_eq!(spelt.join(" "), expected);
    }
}

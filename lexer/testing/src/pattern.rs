//! Regular expressions as trees, matched by sets of positions.

use crate::Random;

/// A way to write patterns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    /// Rust's.
    Regex,
    /// That of `.l` files.
    Lex,
    /// The part of it that flex shares, over ASCII.
    Flex,
}

/// A regular expression.
pub struct Pattern(Node);

enum Node {
    /// Ranges, and whether they are negated.
    Class(Vec<(char, char)>, bool),
    Concat(Vec<Node>),
    Either(Vec<Node>),
    Repeat(Box<Node>, usize, Option<usize>),
    /// Anything, up to the first occurrence of a text.
    Until(&'static str),
}

const ALPHABET: [char; 16] =
    ['a', 'a', 'a', 'b', 'b', 'c', 'A', '0', '*', ';', ' ', '\n', 'é', 'ж', '€', '𝛑'];

pub(crate) fn letter(random: &mut Random, syntax: Syntax) -> char {
    random.pick(&ALPHABET[..if syntax == Syntax::Flex { 12 } else { 16 }])
}

fn class(members: &str, negated: bool) -> Node {
    Node::Class(members.chars().map(|c| (c, c)).collect(), negated)
}

fn repeat(body: Node, min: usize) -> Node {
    Node::Repeat(Box::new(body), min, None)
}

impl Pattern {
    pub(crate) fn random(random: &mut Random, depth: usize, syntax: Syntax) -> Self {
        let parts = |random: &mut Random| {
            (0..2 + random.below(2)).map(|_| Self::random(random, depth - 1, syntax).0).collect()
        };
        Self(match random.below(if depth == 0 { 3 } else { 9 }) {
            0 | 1 => class(&letter(random, syntax).to_string(), false),
            2 => {
                let (a, b) = (letter(random, syntax), letter(random, syntax));
                let ranges = if random.one_in(2) {
                    vec![(a, a), (b, b)]
                } else {
                    vec![(a.min(b), a.max(b))]
                };
                Node::Class(ranges, random.one_in(3))
            }
            3..6 => Node::Concat(parts(random)),
            6 => Node::Either(parts(random)),
            _ => {
                let (min, max) = random.pick(&[
                    (0, None),
                    (1, None),
                    (1, None),
                    (0, Some(1)),
                    (2, Some(3)),
                    (2, None),
                ]);
                Node::Repeat(Box::new(Self::random(random, depth - 1, syntax).0), min, max)
            }
        })
    }

    pub(crate) fn bounded(random: &mut Random, syntax: Syntax) -> Self {
        Self(Node::Concat(
            (0..1 + random.below(2)).map(|_| Self::random(random, 0, syntax).0).collect(),
        ))
    }

    pub(crate) fn text(text: &str) -> Self {
        Self(Node::Concat(text.chars().map(|c| class(&c.to_string(), false)).collect()))
    }

    pub(crate) fn word(random: &mut Random, fold: bool) -> Self {
        let length = random.pick(&[1, 2, 2, 3, 3, 8, 9, 16, 17]);
        let letters =
            (0..length).map(|_| &random.pick(&["aA", "bB", "cC"])[..1 + usize::from(fold)]);
        Self(Node::Concat(letters.map(|cases| class(cases, false)).collect()))
    }

    pub(crate) fn name(random: &mut Random, syntax: Syntax) -> Self {
        let mut letters = vec![('a', 'z'), ('A', 'Z')];
        if syntax != Syntax::Flex && random.one_in(2) {
            letters.extend([('à', 'ж'), ('𝛂', '𝛚')]);
        }
        let first = Node::Class(letters.clone(), false);
        letters.push(('0', '9'));
        Self(Node::Concat(vec![first, repeat(Node::Class(letters, false), 0)]))
    }

    pub(crate) fn blanks() -> Self {
        Self(repeat(class(" \n", false), 1))
    }

    pub(crate) fn comment(random: &mut Random, syntax: Syntax) -> Self {
        let rest = if syntax == Syntax::Flex || random.one_in(3) {
            Node::Concat(vec![repeat(class(";", true), 0), class(";", false)])
        } else {
            Node::Until(random.pick(&["*;", "*;", "**", "aab"]))
        };
        Self(Node::Concat(vec![Self::text(";*").0, rest]))
    }

    /// Whether it matches the empty string.
    pub fn nullable(&self) -> bool {
        !self.ends(&[], &[0]).is_empty()
    }

    /// The pattern as text.
    pub fn spell(&self, syntax: Syntax) -> String {
        self.0.spell(syntax)
    }

    /// Where matches that begin at any of `starts` end, in order.
    pub fn ends(&self, input: &[u8], starts: &[usize]) -> Vec<usize> {
        self.0.ends(input, starts)
    }

    pub(crate) fn sample(&self, random: &mut Random, text: &mut String) {
        self.0.sample(random, text);
    }
}

impl Node {
    fn spell(&self, syntax: Syntax) -> String {
        let open = if syntax == Syntax::Regex { "(?:" } else { "(" };
        let all = |parts: &[Self]| parts.iter().map(|part| part.spell(syntax)).collect::<Vec<_>>();
        let one = |c: char| match c {
            ' ' | '\n' | '*' => format!("\\x{:02x}", c as u8),
            _ => c.to_string(),
        };
        match self {
            Self::Class(ranges, false) if ranges.len() == 1 && ranges[0].0 == ranges[0].1 => {
                one(ranges[0].0)
            }
            Self::Class(ranges, negated) => {
                let ranges: String =
                    ranges.iter().map(|&(a, b)| format!("{}-{}", one(a), one(b))).collect();
                format!("[{}{ranges}]", if *negated { "^" } else { "" })
            }
            Self::Concat(parts) => all(parts).concat(),
            Self::Either(parts) => format!("{open}{})", all(parts).join("|")),
            Self::Repeat(body, min, max) => {
                let count = match (min, max) {
                    (0, None) => "*".to_owned(),
                    (1, None) => "+".to_owned(),
                    (0, Some(1)) => "?".to_owned(),
                    (_, None) => format!("{{{min},}}"),
                    (_, Some(max)) => format!("{{{min},{max}}}"),
                };
                format!("{open}{}){count}", body.spell(syntax))
            }
            Self::Until(text) if syntax == Syntax::Regex => {
                format!("(?s:.*?{})", text.chars().map(one).collect::<String>())
            }
            Self::Until(text) => format!("(?~{text:?})"),
        }
    }

    fn holds(&self, c: char) -> bool {
        matches!(self, Self::Class(ranges, negated) if ranges.iter().any(|r| r.0 <= c && c <= r.1) != *negated)
    }

    fn ends(&self, input: &[u8], starts: &[usize]) -> Vec<usize> {
        let valid = |from: usize, to: usize| {
            input[from..to.min(input.len())].utf8_chunks().next().map_or("", |chunk| chunk.valid())
        };
        let mut ends: Vec<usize> = match self {
            _ if starts.is_empty() => Vec::new(),
            Self::Class(..) => {
                let step = |&at: &usize| {
                    valid(at, at + 4)
                        .chars()
                        .next()
                        .filter(|&c| self.holds(c))
                        .map(|c| at + c.len_utf8())
                };
                starts.iter().filter_map(step).collect()
            }
            Self::Concat(parts) => {
                parts.iter().fold(starts.to_vec(), |at, part| part.ends(input, &at))
            }
            Self::Either(parts) => parts.iter().flat_map(|part| part.ends(input, starts)).collect(),
            Self::Repeat(body, min, max) => {
                let mut fresh = (0..*min).fold(starts.to_vec(), |at, _| body.ends(input, &at));
                let mut all: std::collections::BTreeSet<_> = fresh.iter().copied().collect();
                for _ in *min..max.unwrap_or(usize::MAX) {
                    fresh = body.ends(input, &fresh);
                    fresh.retain(|&end| all.insert(end));
                    if fresh.is_empty() {
                        break;
                    }
                }
                all.into_iter().collect()
            }
            Self::Until(text) => {
                let end = |&at: &usize| Some(at + valid(at, usize::MAX).find(text)? + text.len());
                starts.iter().filter_map(end).collect()
            }
        };
        ends.sort_unstable();
        ends.dedup();
        ends
    }

    fn sample(&self, random: &mut Random, text: &mut String) {
        match self {
            Self::Class(ranges, negated) => {
                let mut members: Vec<_> = ALPHABET.into_iter().filter(|&c| self.holds(c)).collect();
                members.extend(ranges.iter().map(|range| range.0).filter(|_| !negated));
                text.extend(members.get(random.below(members.len().max(1))));
            }
            Self::Concat(parts) => parts.iter().for_each(|part| part.sample(random, text)),
            Self::Either(parts) => parts[random.below(parts.len())].sample(random, text),
            Self::Repeat(body, min, max) => {
                let extra =
                    if matches!(**body, Self::Class(..)) && random.one_in(5) { 50 } else { 3 };
                let count = (min + random.below(extra)).min(max.unwrap_or(usize::MAX));
                (0..count).for_each(|_| body.sample(random, text));
            }
            Self::Until(delimiter) => {
                text.extend((0..random.below(40)).map(|_| letter(random, Syntax::Lex)));
                text.push_str(delimiter);
            }
        }
    }
}

//! Random rule sets, their spellings, and a naive matcher that says what their tokens are.

mod pattern;

use std::ops::Range;

pub use pattern::{Pattern, Syntax};

/// The modes of every rule set. The second is exclusive, and the third inclusive.
pub const MODES: [&str; 3] = ["INITIAL", "X", "S"];

/// The index of a rule, or nothing for unmatched input, and the bytes.
pub type Token = (Option<usize>, Range<usize>);

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    /// A number below `bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    /// True once in so many times.
    pub fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == 0
    }

    /// One of the items.
    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

/// A rule.
pub struct Rule {
    /// The token.
    pub head: Pattern,
    /// Trailing context.
    pub tail: Option<Pattern>,
    /// What must not follow.
    pub guard: Option<Pattern>,
    /// Whether it begins with `^`.
    pub line_start: bool,
    /// The mode that it names.
    pub mode: Option<usize>,
    /// The mode that it enters.
    pub begin: Option<usize>,
    /// Whether it is dropped. Such a rule enters no mode.
    pub skip: bool,
}

/// Rules, in order.
pub struct RuleSet {
    /// The rules.
    pub rules: Vec<Rule>,
    /// [`Syntax::Flex`] keeps to what flex can do.
    syntax: Syntax,
}

impl RuleSet {
    /// The rule set for a seed. It mixes arbitrary patterns with the shapes that generated code
    /// treats specially: white space, keywords, single bytes and comments.
    pub fn new(seed: u64, syntax: Syntax) -> Self {
        let random = &mut Random(seed);
        let (modal, contextual) = (random.one_in(3), random.one_in(2));
        let mut heads = Vec::new();
        let fold = random.one_in(3);
        if random.one_in(2) {
            heads.extend((0..1 + random.below(5)).map(|_| Pattern::word(random, fold)));
            heads.push(Pattern::name(random, syntax));
        }
        if random.one_in(2) {
            heads.extend(["*", "0", ";"].map(Pattern::text));
        }
        if random.one_in(2) {
            heads.push(Pattern::comment(random, syntax));
        }
        for _ in 0..1 + random.below(4) {
            let at = random.below(heads.len() + 1).max(random.below(heads.len() + 1));
            heads.insert(at, Pattern::random(random, 3, syntax));
        }
        let mut rules = Vec::new();
        for head in heads {
            let skip = random.one_in(6);
            let mut sometimes = |allowed: bool, times| allowed && random.one_in(times);
            let tail = sometimes(contextual && (syntax != Syntax::Flex || !head.nullable()), 4);
            let guard = sometimes(contextual && !tail && syntax != Syntax::Flex, 5);
            let line_start = sometimes(contextual, 10);
            let (mode, begin) = (sometimes(modal, 3), sometimes(modal && !skip, 3));
            rules.push(Rule {
                head,
                tail: tail.then(|| Pattern::random(random, 2, syntax)),
                guard: guard.then(|| Pattern::bounded(random, syntax)),
                line_start,
                mode: mode.then(|| random.below(3)),
                begin: begin.then(|| random.below(3)),
                skip,
            });
        }
        if !random.one_in(3) {
            let (head, skip) = (Pattern::blanks(), true);
            rules.push(Rule {
                head,
                tail: None,
                guard: None,
                line_start: false,
                mode: None,
                begin: None,
                skip,
            });
        }
        Self { rules, syntax }
    }

    /// The declarations and rules of a `.l` file, with an action for each rule from its index.
    pub fn to_lex(&self, action: impl Fn(usize, &Rule) -> String) -> String {
        let mut text = "%x X\n%s S\n%%\n".to_owned();
        let spell = |pattern: &Pattern| match self.syntax {
            Syntax::Flex => pattern.spell(Syntax::Flex),
            _ => format!("(?u:{})", pattern.spell(Syntax::Lex)),
        };
        for (index, rule) in self.rules.iter().enumerate() {
            text.extend(rule.mode.map(|mode| format!("<{}>", MODES[mode])));
            text += if rule.line_start { "^" } else { "" };
            text += &spell(&rule.head);
            text.extend(rule.tail.as_ref().map(|tail| format!("/{}", spell(tail))));
            text.extend(rule.guard.as_ref().map(|guard| format!("/(?!{})", spell(guard))));
            text += &format!("  {}\n", action(index, rule));
        }
        text
    }

    /// A text of about `length` bytes: matches of the rules, cut short or not, and noise.
    pub fn input(&self, random: &mut Random, length: usize) -> String {
        let mut text = String::new();
        while text.len() < length {
            let rule = &self.rules[random.below(self.rules.len())];
            match random.below(12) {
                0..3 => text.push(pattern::letter(random, self.syntax)),
                3 => drop(text.pop()),
                4 if random.one_in(4) => {
                    text +=
                        &pattern::letter(random, self.syntax).to_string().repeat(random.below(80));
                }
                _ => std::iter::once(&rule.head)
                    .chain(&rule.tail)
                    .for_each(|p| p.sample(random, &mut text)),
            }
        }
        text
    }

    /// The tokens by the definition: every rule is tried at every length. With `utf8`, unmatched
    /// input goes by characters.
    pub fn tokens(&self, input: &[u8], utf8: bool) -> Vec<Token> {
        let (mut tokens, mut start, mut mode) = (Vec::new(), 0, 0);
        while start < input.len() {
            let mut candidates = Vec::new();
            for (index, rule) in self.rules.iter().enumerate() {
                let in_mode = rule.mode.map_or(mode != 1, |own| own == mode);
                if !in_mode || (rule.line_start && start > 0 && input[start - 1] != b'\n') {
                    continue;
                }
                for end in rule.head.ends(input, &[start]).into_iter().filter(|&end| end > start) {
                    let after = |pattern: &Pattern| pattern.ends(input, &[end]).last().copied();
                    if rule.guard.as_ref().and_then(after).is_none() {
                        let whole = rule.tail.as_ref().map_or(Some(end), after);
                        candidates
                            .extend(whole.map(|whole| (whole, std::cmp::Reverse(index), end)));
                    }
                }
            }
            let (rule, end) = match candidates.into_iter().max() {
                Some((_, index, end)) => (Some(index.0), end),
                None if utf8 => (None, start + input[start].leading_ones().max(1) as usize),
                None => (None, start + 1),
            };
            if rule.is_none_or(|rule| !self.rules[rule].skip) {
                tokens.push((rule, start..end));
            }
            mode = rule.and_then(|rule| self.rules[rule].begin).unwrap_or(mode);
            start = end;
        }
        tokens
    }
}

impl Rule {
    /// The head and any `^` in Rust's syntax.
    pub fn regex(&self) -> String {
        format!("{}{}", if self.line_start { "^" } else { "" }, self.head.spell(Syntax::Regex))
    }
}

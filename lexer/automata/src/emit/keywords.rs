//! Takes keywords out of the automaton, and finds them by perfect hashing.
//!
//! A keyword is a rule for one word that another rule, its host, would match without it. The host
//! is then scanned as one run, and a single comparison tells which keyword it was, if any.

use std::collections::{BTreeMap, HashMap};

use crate::Dfa;
use crate::compile::Compiled;

/// The run time compares this many bytes at once.
const MAX_LENGTH: usize = 16;
/// Beyond this, a table without collisions is too hard to find.
const MAX_WORDS: usize = 1000;
const MAX_BITS: u32 = 16;

/// Each byte, and whether its case is free.
type Word = Vec<(u8, bool)>;

/// The keywords of one host.
pub(super) struct Table {
    pub host: u32,
    pub words: Vec<(u32, Word)>,
    /// Whether the hash ignores case.
    pub fold: bool,
    pub multiplier: u64,
    /// For each hash, 1 + the index of its word, or 0.
    pub slots: Vec<u16>,
}

/// The minimal automaton in which hosts stand for their keywords, and the tables that undo this.
pub(super) fn extract(compiled: &Compiled) -> (Dfa, Vec<Table>) {
    let tables: Vec<Table> = by_host(compiled).into_iter().filter_map(Table::new).collect();
    let mut taken = vec![false; compiled.rules.len() + 1];
    tables.iter().flat_map(|table| &table.words).for_each(|&(rule, _)| taken[rule as usize] = true);
    let mut dfa = compiled.subsets.clone();
    dfa.labels.iter_mut().for_each(|label| label.retain(|&rule| !taken[rule as usize]));
    (dfa.minimize(), tables)
}

fn by_host(compiled: &Compiled) -> BTreeMap<u32, Vec<(u32, Word)>> {
    let plain = |rule: u32| {
        let resolved = compiled.rules.get(rule as usize)?;
        let pattern = resolved.pattern.as_ref().filter(|pattern| pattern.is_plain())?;
        Some((pattern, (&resolved.modes, pattern.line_start)))
    };
    let rules = 0..=compiled.rules.len() as u32;
    let words: Vec<_> = rules.map(|rule| plain(rule)?.0.head.as_word(MAX_LENGTH)).collect();
    // A word qualifies if it wins wherever it matches, always over the same host.
    let mut hosts: BTreeMap<u32, Option<u32>> = BTreeMap::new();
    for label in &compiled.subsets.labels {
        for (place, &rule) in
            label.iter().enumerate().filter(|(_, r)| words[**r as usize].is_some())
        {
            let host = label.get(1).copied().filter(|&host| {
                let scope = |rule| plain(rule).map(|(_, scope)| scope);
                place == 0 && words[host as usize].is_none() && scope(host) == scope(rule)
            });
            let known = hosts.entry(rule).or_insert(host);
            *known = host.filter(|_| *known == host);
        }
    }
    let mut by_host: BTreeMap<u32, Vec<_>> = BTreeMap::new();
    for (rule, host) in hosts {
        if let (Some(host), Some(word)) = (host, &words[rule as usize]) {
            by_host.entry(host).or_default().push((rule, word.clone()));
        }
    }
    by_host
}

/// What the run time hashes: the first eight bytes, the last byte and the length.
fn key(word: &Word, fold: bool) -> u64 {
    let byte = |&(byte, _): &(u8, bool)| u64::from(if fold { byte | 0x20 } else { byte });
    let first = word.iter().take(8).rfold(0, |first, next| first << 8 | byte(next));
    first.wrapping_add(word.last().map_or(0, byte) << 32).wrapping_add(word.len() as u64)
}

impl Table {
    fn new((host, mut words): (u32, Vec<(u32, Word)>)) -> Option<Self> {
        let fold = words.iter().flat_map(|(_, word)| word).any(|&(_, free)| free);
        // Of words with the same key, the later ones stay in the automaton.
        let mut seen = HashMap::new();
        words.retain(|(rule, word)| seen.entry(key(word, fold)).or_insert(*rule) == rule);
        words.truncate(MAX_WORDS);
        let keys: Vec<u64> = words.iter().map(|(_, word)| key(word, fold)).collect();
        let mut multiplier = 0x9e37_79b9_7f4a_7c15_u64;
        for bits in (keys.len() * keys.len() / 12).max(2).ilog2().min(MAX_BITS)..=MAX_BITS {
            let mut tried = vec![0; 1 << bits];
            for attempt in 1..=3000 {
                multiplier = multiplier.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(0x2a) | 1;
                let slot = |key: &u64| (key.wrapping_mul(multiplier) >> (64 - bits)) as usize;
                if keys
                    .iter()
                    .all(|key| std::mem::replace(&mut tried[slot(key)], attempt) != attempt)
                {
                    let mut slots = vec![0; 1 << bits];
                    keys.iter().zip(1..).for_each(|(key, number)| slots[slot(key)] = number);
                    return Some(Self { host, words, fold, multiplier, slots });
                }
            }
        }
        None
    }
}

//! The automaton as generated code sees it: runs, whole characters and ordinary edges.

use std::collections::HashMap;

use crate::Dfa;
use crate::dfa::DEAD;

/// A target for each byte.
pub(super) type Row = [u16; 256];

/// The lead bytes of UTF-8 begin here.
pub(super) const LEAD: usize = 0xc0;

/// A state's moves.
#[derive(Clone)]
pub(super) struct Node {
    /// Without the lead bytes, if there is a trie.
    pub row: Row,
    /// The root of the trie that reads a whole character beyond ASCII, and where that can lead.
    pub trie: Option<(u16, Vec<u16>)>,
    /// Every state that can come next, apart from the dead one.
    pub successors: Vec<u16>,
}

/// What a trie node does: its number, and its targets in order. `DEAD` is among them if some valid
/// continuation is refused.
type Subtrie = (u16, Vec<u16>);

pub(super) struct Graph<'a> {
    pub dfa: &'a Dfa,
    /// Whether the input is known to be valid UTF-8.
    utf8: bool,
    nodes: HashMap<u16, Node>,
    /// Each has an entry for the low six bits of a byte: a node, or after the last byte a state.
    pub tries: Vec<[u16; 64]>,
    subtries: HashMap<(u16, u32, (u8, u8)), Option<Subtrie>>,
}

impl<'a> Graph<'a> {
    pub fn new(dfa: &'a Dfa, utf8: bool) -> Self {
        Self { dfa, utf8, nodes: HashMap::new(), tries: vec![[0; 64]], subtries: HashMap::new() }
    }

    pub fn node(&mut self, state: u16) -> &Node {
        if !self.nodes.contains_key(&state) {
            let node = self.build(state);
            self.nodes.insert(state, node);
        }
        &self.nodes[&state]
    }

    fn build(&mut self, state: u16) -> Node {
        let mut row: Row = std::array::from_fn(|byte| self.dfa.step(state, byte as u8));
        let mut trie = None;
        if let Some((root, mut targets)) = self.characters(state) {
            match targets[..] {
                // In valid text, a state that loops on every character can loop on their bytes.
                [only] if self.utf8 && self.characters(only).is_some_and(|(_, t)| t == [only]) => {
                    row[0x80..].fill(only);
                }
                _ => {
                    row[LEAD..].fill(DEAD);
                    targets.retain(|&target| target != DEAD);
                    self.tries.push(root);
                    trie = Some(((self.tries.len() - 1) as u16, targets));
                }
            }
        }
        let mut successors = row.to_vec();
        successors.extend(trie.iter().flat_map(|(_, targets)| targets));
        successors.dedup();
        successors.sort_unstable();
        successors.dedup();
        successors.retain(|&target| target != DEAD);
        Node { row, trie, successors }
    }

    /// The root and targets of a trie, if the state reads lead bytes only as parts of characters.
    fn characters(&mut self, state: u16) -> Option<([u16; 64], Vec<u16>)> {
        let leads = LEAD as u8..=255;
        if self.tries.len() > 60_000 || leads.clone().all(|b| self.dfa.step(state, b) == DEAD) {
            return None;
        }
        let (mut root, mut targets) = ([0; 64], Vec::new());
        for lead in leads {
            let next = self.dfa.step(state, lead);
            let valid = match lead {
                0xc0 | 0xc1 | 0xf5.. if next == DEAD => continue,
                0xc0 | 0xc1 | 0xf5.. => return None,
                0xe0 => (0xa0, 0xbf),
                0xed => (0x80, 0x9f),
                0xf0 => (0x90, 0xbf),
                0xf4 => (0x80, 0x8f),
                _ => (0x80, 0xbf),
            };
            let (node, reached) = self.subtrie(next, lead.leading_ones() - 1, valid)?;
            root[lead as usize & 63] = node;
            targets.extend(reached);
        }
        targets.sort_unstable();
        targets.dedup();
        Some((root, targets))
    }

    /// The node that reads `left` more bytes from `state`, of which the first is within `valid`.
    fn subtrie(&mut self, state: u16, left: u32, valid: (u8, u8)) -> Option<Subtrie> {
        if left == 0 || state == DEAD {
            return Some((state, vec![state]));
        }
        if let Some(known) = self.subtries.get(&(state, left, valid)) {
            return known.clone();
        }
        let dfa = self.dfa;
        let strays =
            (0..valid.0).chain(valid.1 + 1..=255).any(|byte| dfa.step(state, byte) != DEAD);
        let inside = !strays && dfa.label(state).is_empty();
        let subtrie = if inside { self.fill(state, left, valid) } else { None };
        self.subtries.insert((state, left, valid), subtrie.clone());
        subtrie
    }

    fn fill(&mut self, state: u16, left: u32, valid: (u8, u8)) -> Option<Subtrie> {
        let (mut entries, mut targets) = ([0; 64], Vec::new());
        let mut last = None;
        for byte in valid.0..=valid.1 {
            let next = self.dfa.step(state, byte);
            if last != Some(next) {
                let (node, reached) = self.subtrie(next, left - 1, (0x80, 0xbf))?;
                entries[byte as usize & 63..=valid.1 as usize & 63].fill(node);
                targets.extend(reached);
            }
            last = Some(next);
        }
        targets.sort_unstable();
        targets.dedup();
        self.tries.push(entries);
        Some((u16::try_from(self.tries.len() - 1).ok()?, targets))
    }

    /// If `state` is the body of a comment that only a pair of bytes can end: the first byte, and
    /// the set of second bytes.
    ///
    /// The first byte leads to a state that acts like `state`, except on the second.
    pub fn pair(&mut self, state: u16) -> Option<(u8, [bool; 256])> {
        let body = self.node(state).clone();
        let mut exits = (0..=255).filter(|&byte| body.row[byte as usize] != state);
        let (first, None) = (exits.next()?, exits.next()) else { return None };
        let other = body.row[first as usize];
        let waits = other != DEAD && self.dfa.label(state) == self.dfa.label(other);
        let after = self.node(other);
        let differs: [bool; 256] = std::array::from_fn(|byte| after.row[byte] != body.row[byte]);
        (waits && after.trie.is_none() && !differs[first as usize]).then_some((first, differs))
    }

    /// For each state, the states that it dominates and that have several ways in, ignoring back
    /// edges. They come in reverse postorder. The search stops growing at `limit` states.
    pub fn merges(&mut self, start: u16, limit: usize) -> HashMap<u16, Vec<u16>> {
        let mut order = Vec::new();
        let mut seen = std::collections::HashSet::from([start]);
        let mut stack = vec![(start, 0)];
        while let Some((state, edge)) = stack.pop() {
            let Some(&next) = self.node(state).successors.get(edge) else {
                order.push(state);
                continue;
            };
            stack.push((state, edge + 1));
            if seen.len() < limit && seen.insert(next) {
                stack.push((next, 0));
            }
        }
        order.reverse();
        let rank: HashMap<u16, usize> = order.iter().copied().zip(0..).collect();
        let (mut dominator, mut ways_in) = (vec![0; order.len()], vec![0; order.len()]);
        let mut merges: HashMap<u16, Vec<u16>> = HashMap::new();
        for (from, &state) in order.iter().enumerate() {
            let successors = &self.node(state).successors;
            if ways_in[from] > 1 && !successors.is_empty() {
                merges.entry(order[dominator[from]]).or_default().push(state);
            }
            for &to in successors.iter().filter_map(|next| rank.get(next)).filter(|&&to| to > from)
            {
                let (mut a, mut b) = (from, if ways_in[to] == 0 { from } else { dominator[to] });
                while a != b {
                    (a, b) = (dominator[a.max(b)], a.min(b));
                }
                dominator[to] = a;
                ways_in[to] += 1;
            }
        }
        merges
    }
}

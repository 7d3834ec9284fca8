//! Tail duplication: the side entrances of each trace go to a copy of its tail.
//!
//! The copies are not duplicated in turn, so the code at most doubles.

use hashbrown::HashMap;

use super::Cfg;
use super::select::MAX_BLOCKS;

pub(super) fn remove_side_entrances<I: Clone>(cfg: &mut Cfg<I>, traces: &mut Vec<Vec<usize>>) {
    let predecessors = cfg.predecessors();
    // For each block of a tail, its copy and the block before it on the trace.
    let mut copies: HashMap<usize, (usize, usize)> = HashMap::new();
    let originals = cfg.nodes.len();
    for trace in traces.iter() {
        for pair in trace.windows(2).skip_while(|pair| predecessors[pair[1]].len() == 1) {
            copies.insert(pair[1], (cfg.nodes.len(), pair[0]));
            cfg.nodes.push(cfg.nodes[pair[1]].clone());
        }
    }
    for (from, node) in cfg.nodes.iter_mut().enumerate() {
        // If both edges of a branch lead to the next block, one of them is a side entrance.
        let mut stays = true;
        for (to, _) in &mut node.successors {
            match copies.get(to) {
                Some(&(_, before)) if before == from && std::mem::take(&mut stays) => {}
                Some(&(copy, _)) => *to = copy,
                None => {}
            }
        }
    }
    // A copy with one way in extends the trace that it follows. Copies come after their originals' traces,
    // so the block before one has usually been placed by then.
    let predecessors = cfg.predecessors();
    let mut ends: HashMap<usize, usize> =
        traces.iter().enumerate().map(|(at, trace)| (trace[trace.len() - 1], at)).collect();
    for (copy, sources) in predecessors.iter().enumerate().skip(originals) {
        let extended = match sources[..] {
            [] => continue,
            [only] => ends.remove(&only).filter(|&at| traces[at].len() < MAX_BLOCKS),
            _ => None,
        };
        let at = extended.unwrap_or(traces.len());
        traces.resize(traces.len().max(at + 1), Vec::new());
        traces[at].push(copy);
        ends.insert(copy, at);
    }
}

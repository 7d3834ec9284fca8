//! What the checker knows at a point: for each virtual register, the places sure to hold it.

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::{Location, Reg, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Place {
    Reg(Reg),
    Slot(Slot),
    /// The result of running this constant instruction again.
    Constant(u32),
}

impl From<Location> for Place {
    fn from(location: Location) -> Self {
        match location {
            Location::Reg(reg) => Self::Reg(reg),
            Location::Slot(slot) => Self::Slot(slot),
        }
    }
}

pub(super) type Places = SmallVec<[Place; 3]>;

/// The facts at the top of a block, sorted by virtual register. One that is missing has not been
/// written on any path, so every place holds it as well as any other.
pub(super) type Facts = Vec<(u32, Places)>;

/// Keeps what both sets of facts agree on, and tells whether `ours` changed.
pub(super) fn merge(ours: &mut Facts, theirs: Facts) -> bool {
    let (known, mut changed) = (ours.len(), false);
    for (vreg, places) in theirs {
        match ours[..known].binary_search_by_key(&vreg, |fact| fact.0) {
            Ok(at) => {
                let before = ours[at].1.len();
                ours[at].1.retain(|place| places.contains(place));
                changed |= ours[at].1.len() != before;
            }
            Err(_) => ours.push((vreg, places)),
        }
    }
    ours.sort_by_key(|fact| fact.0);
    changed || ours.len() != known
}

/// The facts inside a block, indexed both ways.
#[derive(Clone, Default)]
pub(super) struct State {
    places: HashMap<u32, Places>,
    contents: HashMap<Place, SmallVec<[u32; 2]>>,
}

impl State {
    pub fn new(facts: &Facts) -> Self {
        let mut state = Self::default();
        facts.iter().for_each(|(vreg, places)| state.define(*vreg, Some(places.clone())));
        state
    }

    /// The facts about `vregs`.
    pub fn facts(&self, vregs: impl Iterator<Item = u32>) -> Facts {
        vregs.filter_map(|vreg| Some((vreg, self.places(vreg)?))).collect()
    }

    /// The places of `vreg`, or `None` if it has never been written.
    pub fn places(&self, vreg: u32) -> Option<Places> {
        self.places.get(&vreg).cloned()
    }

    pub fn holds(&self, place: Place, vreg: u32) -> bool {
        self.places.get(&vreg).is_none_or(|places| places.contains(&place))
    }

    pub fn contents(&self, place: Place) -> SmallVec<[u32; 2]> {
        self.contents.get(&place).cloned().unwrap_or_default()
    }

    pub fn destroy(&mut self, place: Place) {
        for vreg in self.contents.remove(&place).unwrap_or_default() {
            if let Some(places) = self.places.get_mut(&vreg) {
                places.retain(|other| *other != place);
            }
        }
    }

    pub fn add(&mut self, place: Place, vreg: u32) {
        self.places.entry(vreg).or_default().push(place);
        self.contents.entry(place).or_default().push(vreg);
    }

    /// Gives `vreg` a new value that is in exactly `places`, or makes it unwritten again.
    pub fn define(&mut self, vreg: u32, places: Option<Places>) {
        for place in self.places.remove(&vreg).unwrap_or_default() {
            if let Some(contents) = self.contents.get_mut(&place) {
                contents.retain(|other| *other != vreg);
            }
        }
        if let Some(places) = places {
            places.iter().for_each(|&place| self.contents.entry(place).or_default().push(vreg));
            self.places.insert(vreg, places);
        }
    }
}

//! Initialisers (6.7.9). The parser records what it sees, and that is then matched against the type.
//!
//! The outcome is a list of entries, each of which overrides those before it.

use hashbrown::HashMap;

use super::convert::Purpose;
use super::{Checker, close_list};
use crate::limits;
use crate::source::Loc;
use crate::tree::{ExprId, ExprKind};
use crate::types::{Bits, Length, Ty, Type};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Designator {
    /// By token number.
    Member(u32),
    Range(ExprId, ExprId),
}

#[derive(Clone, Copy)]
pub(super) enum Event {
    Open(Loc),
    Close,
    Designator(Designator),
    Value(ExprId),
}

/// A part of the object being initialised.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub(super) ty: Ty,
    pub(super) offset: u64,
    pub(super) bits: Option<Bits>,
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) part: Part,
    /// `None` sets the part to zero.
    pub(super) value: Option<ExprId>,
}

#[derive(Default)]
pub(super) struct Initializer {
    pub(super) entries: Vec<Entry>,
    /// Where the last byte that any entry touches ends.
    pub(super) extent: u64,
}

/// An aggregate, and the number of its current element or member.
#[derive(Clone, Copy)]
struct Level {
    whole: Part,
    index: u64,
}

struct Walk<'w, 's, 'a> {
    checker: &'w mut Checker<'s, 'a>,
    events: std::iter::Peekable<std::vec::IntoIter<Event>>,
    out: Initializer,
    /// The aggregates being filled, those of each pair of braces above the last pair's.
    levels: Vec<Level>,
    /// The member that each union was last given.
    union_members: HashMap<(u64, Ty), u64>,
    repeated: u64,
    depth: u16,
}

impl Checker<'_, '_> {
    pub(crate) fn initializer_value(&mut self, value: ExprId) {
        self.scratch.open_initializers.push(Event::Value(value));
    }

    pub(crate) fn designate(&mut self, designator: Designator) {
        self.scratch.open_initializers.push(Event::Designator(designator));
    }

    pub(crate) fn open_brace(&mut self, at: usize) -> u32 {
        self.scratch.open_initializers.push(Event::Open(self.loc(at)));
        self.scratch.open_initializers.len() as u32 - 1
    }

    pub(crate) fn close_brace(&mut self, start: u32) -> u32 {
        self.scratch.open_initializers.push(Event::Close);
        start
    }

    /// The type of the initialiser at `start`, for `__auto_type`.
    pub(super) fn inferred_type(&mut self, start: u32) -> Ty {
        let value = match self.scratch.open_initializers.get(start as usize) {
            Some(&Event::Value(value)) => self.value(value),
            Some(&Event::Open(loc)) => {
                self.fail(loc, &[], "`__auto_type` needs an expression, not braces")
            }
            _ => return Ty::ERROR,
        };
        self.scratch.open_initializers[start as usize] = Event::Value(value);
        self.ty(value).bare()
    }

    /// Matches the initialiser at `start` against a type. Also gives that type, completed.
    pub(super) fn match_initializer(&mut self, ty: Ty, start: u32, loc: Loc) -> (Initializer, Ty) {
        let events: Vec<Event> = close_list(&mut self.scratch.open_initializers, start).collect();
        let unsized_element =
            self.types.as_array(ty).filter(|array| array.1 == Length::Unknown).map(|array| array.0);
        if self.types.size(ty).is_none() && unsized_element.is_none() {
            self.session
                .error(loc, format!("an object of type {} cannot be initialised", self.show(ty)));
            return (Initializer::default(), Ty::ERROR);
        }
        let (out, levels, union_members) = Default::default();
        let mut walk = Walk {
            checker: self,
            events: events.into_iter().peekable(),
            out,
            levels,
            union_members,
            repeated: 0,
            depth: 0,
        };
        let (length, out) = (walk.initializer(Part { ty, offset: 0, bits: None }), walk.out);
        let Some(length) = length else { return (Initializer::default(), Ty::ERROR) };
        let ty =
            unsized_element.map_or(ty, |element| self.types.array(element, Length::Fixed(length)));
        if self.types.size(ty).is_none() || out.extent > limits::OBJECT_BYTES {
            self.session.error(
                loc,
                format!("an initialiser cannot cover more than {} bytes", limits::OBJECT_BYTES),
            );
            return (Initializer::default(), Ty::ERROR);
        }
        (out, ty)
    }
}

// A method that gives `None` has reported an error, and the rest of the initialiser is dropped.
impl Walk<'_, '_, '_> {
    fn fail<T>(&mut self, loc: Loc, message: impl std::fmt::Display) -> Option<T> {
        self.checker.session.error(loc, message);
        None
    }

    fn push(&mut self, part: Part, value: Option<ExprId>) {
        let size = part.bits.map_or(self.checker.types.size(part.ty).unwrap_or(0), Bits::bytes);
        self.out.extent = self.out.extent.max(part.offset.saturating_add(size));
        self.out.entries.push(Entry { part, value });
    }

    /// Forgets what earlier entries put in a part.
    fn clear(&mut self, part: Part) {
        if part.offset < self.out.extent && !self.checker.types.is_scalar(part.ty) {
            self.push(part, None);
        }
    }

    /// Reads one expression or one pair of braces. Gives how many elements it fills.
    fn initializer(&mut self, part: Part) -> Option<u64> {
        match self.events.next()? {
            _ if part.ty.is_error() => None,
            Event::Value(value) => self.expression(part, value),
            Event::Open(loc) if self.depth == limits::NESTING => {
                self.checker.session.too_deep(loc, "initialisers");
                None
            }
            Event::Open(loc) => {
                self.depth += 1;
                let length = self.braces(part, loc);
                self.depth -= 1;
                length
            }
            _ => None,
        }
    }

    fn is_string_for(&self, ty: Ty, value: ExprId) -> bool {
        let element = self.checker.types.as_array(ty).map(|array| array.0);
        matches!(self.checker.expr(value).kind, ExprKind::String(_))
            && element.is_some_and(|element| self.checker.types.is_integer(element))
    }

    fn expression(&mut self, part: Part, value: ExprId) -> Option<u64> {
        let loc = self.checker.expr(value).loc;
        if self.is_string_for(part.ty, value) {
            return self.string(part, value, loc);
        }
        let value = match self.checker.types.as_array(part.ty) {
            Some(_) => self.checker.fail(
                loc,
                &[self.checker.ty(value)],
                "an array needs its initialiser in braces",
            ),
            None => self.checker.assignable(value, part.ty, Purpose::Initialization),
        };
        if !self.checker.ty(value).is_error() {
            self.push(part, Some(value));
        }
        self.checker.types.is_complete(part.ty).then_some(1)
    }

    fn string(&mut self, part: Part, string: ExprId, loc: Loc) -> Option<u64> {
        let types = &mut self.checker.types;
        let (element, room) = types.as_array(part.ty)?;
        let (unit, Length::Fixed(given)) = types.as_array(self.checker.tree.exprs[string].ty)?
        else {
            return None;
        };
        let both_narrow =
            unit.bare() == Ty::CHAR && (Ty::CHAR..=Ty::UCHAR).contains(&element.bare());
        if !both_narrow && !types.compatible_bare(element, unit) {
            return self.fail(
                loc,
                format!("this string cannot initialise an array of {}", self.checker.show(element)),
            );
        }
        let length = if let Length::Fixed(room) = room { room.min(given) } else { given };
        let ty = types.array(element, Length::Fixed(length));
        if length + 1 < given {
            self.checker.session.permissible(loc, "the string is too long for the array");
        }
        self.clear(part);
        self.push(Part { ty, ..part }, Some(string));
        Some(length)
    }

    /// Reads up to and including the brace that closes the initialiser of `whole`.
    fn braces(&mut self, whole: Part, loc: Loc) -> Option<u64> {
        let first = *self.events.peek()?;
        let is_string = matches!(first, Event::Value(value) if self.is_string_for(whole.ty, value));
        if self.checker.types.is_scalar(whole.ty) || is_string {
            let length = match first {
                Event::Designator(_) => {
                    return self.fail(loc, "a scalar has no parts to designate");
                }
                Event::Close => {
                    let zero = self.checker.integer(0, Ty::INT, loc);
                    self.expression(whole, zero)?
                }
                _ => self.initializer(whole)?,
            };
            while self.events.next_if(|event| matches!(event, Event::Close)).is_none() {
                self.excess(loc)?;
            }
            return Some(length);
        }
        self.clear(whole);
        let (base, mut length) = (self.levels.len(), 0);
        self.levels.push(Level { whole, index: 0 });
        while self.events.next_if(|event| matches!(event, Event::Close)).is_none() {
            let ranges = self.designation(base)?;
            let first_entry = self.out.entries.len();
            if self.element(base, loc)? {
                length = length.max(self.levels[base].index.saturating_add(1));
                self.advance();
            }
            for (count, stride) in ranges.into_iter().rev() {
                self.repeat(first_entry, count, stride, loc)?;
            }
        }
        self.levels.truncate(base);
        Some(length)
    }

    /// Skips an initialiser that there is no room for.
    fn excess(&mut self, braces: Loc) -> Option<()> {
        let loc = match *self.events.peek()? {
            Event::Value(value) => self.checker.expr(value).loc,
            Event::Open(loc) => loc,
            _ => braces,
        };
        let errors = self.checker.session.errors;
        self.checker
            .session
            .permissible(loc, "there are more initialisers than the object has room for");
        let mut open = 0usize;
        loop {
            match self.events.next()? {
                Event::Open(_) => open += 1,
                Event::Close => open = open.checked_sub(1)?,
                Event::Designator(_) => continue,
                Event::Value(_) => {}
            }
            if open == 0 {
                return (self.checker.session.errors == errors).then_some(());
            }
        }
    }

    /// The part that the innermost level is at, unless that is past its end.
    fn current(&self) -> Option<Part> {
        let (Level { whole, index }, types) = (*self.levels.last()?, &self.checker.types);
        let (ty, offset, bits) = match *types.get(whole.ty) {
            Type::Array(_, Length::Fixed(length)) if index >= length => return None,
            Type::Array(element, _) => (element, index.saturating_mul(types.size(element)?), None),
            Type::Record(id) => {
                types.records[id].members.get(index as usize).map(|m| (m.ty, m.offset, m.bits))?
            }
            _ => return None,
        };
        Some(Part { ty, offset: whole.offset.saturating_add(offset), bits })
    }

    fn is_union(&self, ty: Ty) -> bool {
        self.checker.types.as_record(ty).is_some_and(|id| self.checker.types.records[id].is_union)
    }

    fn advance(&mut self) {
        if let Some(Level { whole, index }) = self.levels.pop() {
            let index = if self.is_union(whole.ty) { u64::MAX } else { index.saturating_add(1) };
            self.levels.push(Level { whole, index });
        }
    }

    /// Takes the current part for use. A union forgets any other member that it was given.
    fn enter(&mut self) -> Option<Part> {
        let (part, Level { whole, index }) = (self.current()?, *self.levels.last()?);
        if self.is_union(whole.ty)
            && self
                .union_members
                .insert((whole.offset, whole.ty), index)
                .is_some_and(|old| old != index)
        {
            self.clear(whole);
        }
        Some(part)
    }

    /// Reads the initialiser of the next part, going into aggregates whose braces are left out.
    /// Gives whether there was such a part.
    fn element(&mut self, base: usize, loc: Loc) -> Option<bool> {
        while self.current().is_none() && self.levels.len() > base + 1 {
            self.levels.pop();
            self.advance();
        }
        while let Some(part) = self.enter() {
            let types = &self.checker.types;
            let is_flexible = |level: &Level| types.size(level.whole.ty).is_none();
            if self.levels.len() > 2 && self.levels.last().is_some_and(is_flexible) {
                return self.fail(loc, "a flexible array inside another aggregate has no room");
            } else if self.levels.len() == 2 && is_flexible(&self.levels[1]) {
                self.checker
                    .session
                    .extension(loc, "in ISO C, a flexible array has no initialiser");
            }
            let takes_whole = match *self.events.peek()? {
                Event::Value(value) if types.as_array(part.ty).is_some() => {
                    self.is_string_for(part.ty, value)
                }
                Event::Value(value) if types.as_record(part.ty).is_some() => {
                    types.compatible_bare(part.ty, self.checker.ty(value))
                }
                _ => true,
            };
            if takes_whole {
                return self.initializer(part).map(|_| true);
            }
            self.levels.push(Level { whole: part, index: 0 });
        }
        self.excess(loc).map(|()| false)
    }

    /// Moves to where any designators point. For each range among them, that is its last element,
    /// and the result has the number and size of the others.
    fn designation(&mut self, base: usize) -> Option<Vec<(u64, u64)>> {
        let (mut ranges, mut is_first) = (Vec::new(), true);
        while let Some(Event::Designator(designator)) =
            self.events.next_if(|event| matches!(event, Event::Designator(_)))
        {
            if std::mem::take(&mut is_first) {
                self.levels.truncate(base + 1);
            } else {
                let whole = self.enter()?;
                self.levels.push(Level { whole, index: 0 });
            }
            match designator {
                Designator::Member(at) => self.designate_member(at as usize)?,
                Designator::Range(low, high) => ranges
                    .extend(Some(self.designate_range(low, high)?).filter(|range| range.0 > 0)),
            }
        }
        Some(ranges)
    }

    fn designate_member(&mut self, at: usize) -> Option<()> {
        let name = self.checker.token(at);
        loop {
            let (types, level) = (&self.checker.types, self.levels.last_mut()?);
            let ty = level.whole.ty;
            let Some((record, number)) = types
                .as_record(ty)
                .and_then(|id| Some((id, types.member_number(id, name.symbol)?)))
            else {
                let message = format!(
                    "{} has no member {}",
                    self.checker.show(ty),
                    self.checker.session.quote(name.symbol)
                );
                self.checker.fail(name.loc, &[ty], message);
                return None;
            };
            level.index = number as u64;
            if types.records[record].members[number].name.is_some() {
                return Some(());
            }
            let whole = self.enter()?;
            self.levels.push(Level { whole, index: 0 });
        }
    }

    fn designate_range(&mut self, low: ExprId, high: ExprId) -> Option<(u64, u64)> {
        let (ty, loc) = (self.levels.last()?.whole.ty, self.checker.expr(low).loc);
        let Some((element, length)) = self.checker.types.as_array(ty) else {
            self.checker.fail(loc, &[ty], format!("{} is not an array", self.checker.show(ty)));
            return None;
        };
        let (low, high) = (
            self.checker.require_integer(low, "an index")?,
            self.checker.require_integer(high, "an index")?,
        );
        let length = if let Length::Fixed(length) = length { length } else { u64::MAX };
        if low < 0 || high < low || high >= length.into() {
            return self.fail(loc, "the index is outside the array");
        }
        self.levels.last_mut()?.index = high as u64;
        Some(((high - low) as u64, self.checker.types.size(element)?))
    }

    /// Repeats the entries from `first` on in `count` earlier elements. Values are computed once.
    fn repeat(&mut self, first: usize, count: u64, stride: u64, loc: Loc) -> Option<()> {
        let mut pattern = self.out.entries[first..].to_vec();
        self.repeated =
            self.repeated.saturating_add(count.saturating_mul(pattern.len().max(1) as u64));
        if self.repeated > limits::RANGE_ELEMENTS {
            return self.fail(
                loc,
                format!(
                    "range designators cannot fill more than {} elements",
                    limits::RANGE_ELEMENTS
                ),
            );
        }
        for (original, copy) in self.out.entries[first..].iter_mut().zip(&mut pattern) {
            if let Some(value) = copy.value.filter(|&value| !self.checker.is_static_value(value)) {
                let (assignment, saved) = self.checker.save(value);
                (original.value, copy.value) = (Some(assignment), Some(saved));
            }
        }
        for back in (1..=count).rev().map(|elements| elements.saturating_mul(stride)) {
            let moved = |entry: &Entry| Entry {
                part: Part { offset: entry.part.offset.saturating_sub(back), ..entry.part },
                ..*entry
            };
            self.out.entries.extend(pattern.iter().map(moved));
        }
        Some(())
    }
}

//! Structures and unions: their members, their layout and how they are passed.

use lindworm_ir as ir;
use lindworm_sema::{Layout, RecordLayout, Symbol};

use super::{CONST, Facts, Length, Ty, Type, Types};
use crate::arena::Id;
use crate::limits;
use crate::source::Loc;

/// Larger aggregates are passed in memory, whatever they hold.
const IN_REGISTERS: u64 = 16;

pub(crate) type RecordId = Id<Record>;

#[derive(Default)]
pub(crate) struct Record {
    pub(crate) tag: Option<Symbol>,
    pub(crate) is_union: bool,
    /// Unnamed bit-fields are left out.
    pub(crate) members: Vec<Member>,
    pub(crate) has_const_member: bool,
    /// Whether a parameter of this type takes an argument of any member's.
    pub(crate) is_transparent: bool,
    /// Every name that reaches a member, through anonymous ones too.
    names: Vec<Symbol>,
    anonymous_depth: u16,
    passed_as: Option<ir::Layout>,
}

/// Where a bit-field lies, counted from the byte at its offset.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bits {
    pub(crate) first: u8,
    pub(crate) width: u8,
}

impl Bits {
    /// How many bytes it touches.
    pub(crate) fn bytes(self) -> u64 {
        u64::from(self.first + self.width).div_ceil(8)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub(crate) name: Option<Symbol>,
    pub(crate) ty: Ty,
    pub(crate) offset: u64,
    pub(crate) bits: Option<Bits>,
    pub(crate) align: u64,
}

/// A member as it is declared.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    pub(crate) name: Option<Symbol>,
    pub(crate) loc: Loc,
    pub(crate) ty: Ty,
    pub(crate) width: Option<u8>,
    pub(crate) packed: bool,
    /// The alignment that was asked for, or 1.
    pub(crate) align: u64,
}

impl Types {
    pub(crate) fn new_record(&mut self, tag: Option<Symbol>, is_union: bool) -> Ty {
        let record = self.records.add(Record { tag, is_union, ..Record::default() });
        self.intern(Type::Record(record), Facts::OPAQUE, &[])
    }

    /// Lays a record out. `pack` is the ceiling of `#pragma pack`. Gives `None` if it is too large.
    pub(crate) fn complete_record(
        &mut self,
        ty: Ty,
        fields: &[Field],
        pack: Option<u64>,
        align: u64,
    ) -> Option<()> {
        let id = self.as_record(ty)?;
        let mut placer = if self.records[id].is_union {
            RecordLayout::overlapped()
        } else {
            RecordLayout::sequential()
        };
        placer.align_as(Layout::new(0, align)?);
        let mut members = fields
            .iter()
            .map(|field| self.place(&mut placer, field, pack))
            .collect::<Option<Vec<_>>>()?;
        let layout = placer.finish()?;

        let mut scalars = Vec::new();
        for member in members.iter().filter(|_| layout.size() <= IN_REGISTERS) {
            match member.bits {
                Some(bits) => {
                    scalars.extend((0..bits.bytes()).map(|n| (member.offset + n, ir::Type::I8)))
                }
                None => self.list_scalars(member.ty, member.offset, &mut scalars),
            }
        }
        scalars.sort_unstable();
        scalars.dedup();
        members.retain(|member| member.name.is_some() || member.bits.is_none());
        let has_const_member = members.iter().any(|member| self.is_read_only(member.ty));

        let record = &mut self.records[id];
        (record.members, record.has_const_member) = (members, has_const_member);
        record.passed_as = Some(ir::Layout::new(layout.size(), layout.align(), scalars));
        let facts = &mut self.facts[ty.index()];
        (facts.layout, facts.align) = (Some(layout), layout.align());
        Some(())
    }

    fn place(&self, placer: &mut RecordLayout, field: &Field, pack: Option<u64>) -> Option<Member> {
        let Field { name, ty, width, packed, .. } = *field;
        let natural = if packed { 1 } else { self.align(ty) };
        let align = natural.max(field.align).min(pack.unwrap_or(u64::MAX));
        let Some(width) = width else {
            let offset = placer.field(Layout::new(self.size(ty).unwrap_or(0), align)?)?;
            return Some(Member { name, ty, offset, bits: None, align });
        };
        if field.align > 1 {
            placer.bit_field(Layout::new(0, field.align.min(align))?, 0)?;
        }
        if name.is_some() {
            placer.align_as(Layout::new(0, align)?);
        }
        let (offset, first) = match width > 0 && (packed || pack.is_some()) {
            true => placer.packed_bit_field(width.into())?,
            false => placer.bit_field(self.layout(ty)?, width.into())?,
        };
        Some(Member { name, ty, offset, bits: Some(Bits { first, width }), align })
    }

    fn list_scalars(&self, ty: Ty, offset: u64, out: &mut Vec<(u64, ir::Type)>) {
        match *self.get(ty) {
            _ if self.size(ty).unwrap_or(0) == 0 => {}
            Type::Array(element, Length::Fixed(length)) => {
                let size = self.size(element).unwrap_or(0);
                (0..length).for_each(|n| self.list_scalars(element, offset + n * size, out));
            }
            Type::Record(id) => {
                let inner = self.records[id].passed_as.iter().flat_map(ir::Layout::fields);
                out.extend(inner.map(|&(at, scalar)| (offset + at, scalar)));
            }
            _ => out.push((offset, self.machine(ty))),
        }
    }

    /// Makes the members of a complete record known by name. The error is a name that is used twice.
    pub(crate) fn index_members(&mut self, id: RecordId) -> Result<(), Symbol> {
        let (mut names, mut depth, mut result) = (Vec::new(), 0, Ok(()));
        for (number, member) in (0..).zip(&self.records[id].members) {
            let start = names.len();
            names.extend(member.name);
            if let Some(inner) = self.as_record(member.ty).filter(|_| member.name.is_none()) {
                depth = depth.max(self.records[inner].anonymous_depth + 1);
                names.extend(&self.records[inner].names);
            }
            for &name in &names[start..] {
                if self.members.insert((id, name), number).is_some() {
                    result = Err(name);
                }
            }
        }
        if depth > limits::NESTING {
            (self.overflowed, names, depth) = (true, Vec::new(), 0);
        }
        (self.records[id].names, self.records[id].anonymous_depth) = (names, depth);
        result
    }

    /// The number of the member that has a name, or of the anonymous member that holds it.
    pub(crate) fn member_number(&self, record: RecordId, name: Symbol) -> Option<usize> {
        self.members.get(&(record, name)).map(|&number| number as usize)
    }

    /// A member as seen from the whole record, and whether it lies in a union.
    pub(crate) fn member(&self, mut ty: Ty, name: Symbol) -> Option<(Member, bool)> {
        let (mut offset, mut in_union) = (0, false);
        loop {
            let id = self.as_record(ty)?;
            let member = self.records[id].members[self.member_number(id, name)?];
            (offset, ty) = (offset + member.offset, member.ty.with(ty.qualifiers()));
            in_union |= self.records[id].is_union;
            if member.name.is_some() {
                return Some((Member { ty, offset, ..member }, in_union));
            }
        }
    }

    /// Whether it is a structure with a flexible array.
    pub(crate) fn ends_flexibly(&self, ty: Ty) -> bool {
        let last = self.as_record(ty).and_then(|id| self.records[id].members.last());
        last.is_some_and(|member| matches!(self.get(member.ty), Type::Array(_, Length::Unknown)))
    }

    /// Whether any part of an object of this type is `const`.
    pub(crate) fn is_read_only(&self, mut ty: Ty) -> bool {
        while let Some((element, _)) = self.as_array(ty) {
            ty = element;
        }
        ty.has(CONST) || self.as_record(ty).is_some_and(|id| self.records[id].has_const_member)
    }

    /// How a value of a complete type is passed and returned.
    pub(crate) fn passed_as(&self, ty: Ty) -> ir::Param {
        if let Some(layout) = self.as_record(ty).and_then(|id| self.records[id].passed_as.clone()) {
            return layout.into();
        }
        match self.machine(ty) {
            narrow @ (ir::Type::I8 | ir::Type::I16) if self.is_signed(ty) => {
                ir::Param::Signed(narrow)
            }
            narrow @ (ir::Type::I8 | ir::Type::I16) => ir::Param::Unsigned(narrow),
            machine => machine.into(),
        }
    }
}

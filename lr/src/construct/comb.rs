//! Row displacement: overlays sparse rows in one array, the fullest first, each where it first fits.

use std::cmp::Reverse;
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use lindworm_grammar::internal::{Lists, set_bit};

/// A column and what stands in it.
pub(super) type Entry = (u32, u32);

/// Distinct rows, numbered as they come.
#[derive(Default)]
pub(super) struct Rows {
    pub rows: Lists<Entry>,
    index: HashTable<(u64, u32)>,
    hasher: DefaultHashBuilder,
}

impl Rows {
    /// The number of the row with these entries, which are in order.
    pub fn intern(&mut self, entries: &[Entry]) -> u32 {
        let mix = |sum: u64, &(column, value): &Entry| {
            sum.rotate_left(7).wrapping_add(
                (u64::from(column) << 32 | u64::from(value)).wrapping_mul(0x9e37_79b9_7f4a_7c15),
            )
        };
        let hash = self.hasher.hash_one(entries.iter().fold(0, mix));
        let (rows, fresh) = (&self.rows, self.rows.count() as u32);
        let same = |known: &(u64, u32)| known.0 == hash && rows[known.1 as usize] == *entries;
        let row = self.index.entry(hash, same, |known| known.0).or_insert((hash, fresh)).get().1;
        if row == fresh {
            self.rows.push(entries.iter().copied());
        }
        row
    }
}

/// The 64 bits from `position` on.
#[inline]
fn window(bits: &[u64], position: usize) -> u64 {
    let pair = &bits[position / 64..][..2];
    ((u128::from(pair[1]) << 64 | u128::from(pair[0])) >> (position % 64)) as u64
}

/// A different start for each row, such that no two entries meet.
pub(super) fn displace(rows: &[&[Entry]], columns: usize) -> Vec<u32> {
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by_key(|&row| Reverse(rows[row].len()));
    let (mut filled, mut taken) = (Vec::new(), Vec::new());
    let mut starts = vec![0; rows.len()];
    let (mut block, mut end, mut size) = (0, 0, usize::MAX);
    for row in order {
        let entries = rows[row];
        // Where one row did not fit, another of about its size seldom does. So the search goes on
        // from the last place, and starts again only when the rows have shrunk by a quarter.
        if entries.len() < size - size / 4 {
            (block, size) = (0, entries.len());
        }
        filled.resize((end + 2 * columns) / 64 + 4, 0);
        taken.resize(filled.len(), 0);
        // Tries 64 starts at once.
        let start = loop {
            let free = entries.iter().try_fold(!taken[block], |free: u64, &(column, _)| {
                Some(free & !window(&filled, 64 * block + column as usize))
                    .filter(|&free| free != 0)
            });
            match free {
                Some(free) if free != 0 => break 64 * block + free.trailing_zeros() as usize,
                _ => block += 1,
            }
        };
        set_bit(&mut taken, start);
        entries.iter().for_each(|&(column, _)| set_bit(&mut filled, start + column as usize));
        (starts[row], end) = (start as u32, end.max(start + 1));
    }
    starts
}

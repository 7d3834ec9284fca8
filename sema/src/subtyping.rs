//! Subtype tests under multiple inheritance, by the transitive closure as a bit matrix.

/// Which types descend from which. Types are numbered from 0 as they are added, and `n` of them
/// take `n² / 16` bytes.
///
/// ```
/// use lindworm_sema::SubtypeMatrix;
///
/// let mut matrix = SubtypeMatrix::new();
/// let [reader, writer] = [(); 2].map(|()| matrix.add(&[]).unwrap());
/// let file = matrix.add(&[reader, writer]).unwrap();
/// assert!(matrix.is_subtype(file, writer) && !matrix.is_subtype(reader, writer));
/// ```
#[derive(Clone, Debug, Default)]
pub struct SubtypeMatrix {
    /// Supertypes come first, so a row ends with the bit of its own type.
    rows: Vec<Box<[u64]>>,
}

impl SubtypeMatrix {
    /// No types.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a type and gives its number, unless a direct supertype has yet to be added.
    pub fn add(&mut self, supertypes: &[usize]) -> Option<usize> {
        let new = self.rows.len();
        let mut row = vec![0; new / 64 + 1];
        row[new / 64] = 1 << (new % 64);
        for &supertype in supertypes {
            row.iter_mut().zip(self.rows.get(supertype)?).for_each(|(word, more)| *word |= more);
        }
        self.rows.push(row.into());
        Some(new)
    }

    /// Whether `ty` is `supertype` or descends from it, in constant time.
    pub fn is_subtype(&self, ty: usize, supertype: usize) -> bool {
        self.row(ty).get(supertype / 64).is_some_and(|word| word >> (supertype % 64) & 1 == 1)
    }

    /// A bit for each supertype, from the low end of the first word, for tests at run time. Words
    /// of zeros at the end are left out.
    pub fn row(&self, ty: usize) -> &[u64] {
        self.rows.get(ty).map_or(&[], |row| row)
    }
}

//! Reads the tables that the generator packs; `image.rs` in `lindworm-lexer-automata` has the layout.

/// The state that is never left.
pub(crate) const DEAD: u16 = 0;

#[derive(Clone, Copy)]
pub(crate) struct Tables<'a> {
    classes: &'a [u8; 256],
    width: usize,
    modes: &'a [[[u8; 2]; 3]],
    verdicts: &'a [[[u8; 2]; 5]],
    rows: &'a [[u8; 2]],
}

/// What an accepting state accepts. The automata of a context are given by their starts.
pub(crate) struct Verdict {
    pub rule: u16,
    pub guard: u16,
    /// The verdict to try if the guard matches.
    pub otherwise: u16,
    pub head: u16,
    pub tail: u16,
}

impl<'a> Tables<'a> {
    #[inline]
    pub fn new(image: &'a [u8]) -> Self {
        let (classes, rest) = image.split_first_chunk().expect("the generator wrote the tables");
        let words = rest.as_chunks().0;
        let [width, modes, verdicts] =
            [0, 1, 2].map(|at| usize::from(u16::from_le_bytes(words[at])));
        let (modes, words) = words[3..].split_at(3 * modes);
        let (verdicts, rows) = words.split_at(5 * verdicts);
        Self { classes, width, modes: modes.as_chunks().0, verdicts: verdicts.as_chunks().0, rows }
    }

    /// A mode's start inside a line, its start of a line, and 1 + its rule for the end of input.
    #[inline]
    pub fn mode(&self, index: usize) -> [u16; 3] {
        self.modes.get(index).map_or([0; 3], |words| words.map(u16::from_le_bytes))
    }

    #[inline(always)]
    pub fn next(&self, state: u16, byte: u8) -> u16 {
        let class = self.classes[byte as usize] as usize;
        u16::from_le_bytes(self.rows[state as usize * self.width + 1 + class])
    }

    /// The number of the state's verdict, or 0 if it accepts nothing.
    #[inline(always)]
    pub fn accepts(&self, state: u16) -> u16 {
        u16::from_le_bytes(self.rows[state as usize * self.width])
    }

    /// Whether no byte leads on from the state.
    pub fn is_final(&self, state: u16) -> bool {
        self.rows[state as usize * self.width..][1..self.width].iter().all(|&word| word == [0; 2])
    }

    #[inline(always)]
    pub fn verdict(&self, number: u16) -> Verdict {
        let word = |at: usize| u16::from_le_bytes(self.verdicts[number as usize][at]);
        Verdict { rule: word(0), guard: word(1), otherwise: word(2), head: word(3), tail: word(4) }
    }
}

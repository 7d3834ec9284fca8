//! Counts the values that wait in registers for a reader, as instructions are issued.

/// The values of a block that are read in it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Values {
    /// The writer of each, unless it comes from outside.
    writers: Vec<Option<u32>>,
    /// Each instruction with a value that it reads, in order of instruction.
    reads: Vec<(u32, u32)>,
}

impl Values {
    pub(crate) fn add(&mut self, writer: Option<usize>) -> u32 {
        self.writers.push(writer.map(|at| at as u32));
        self.writers.len() as u32 - 1
    }

    pub(crate) fn read(&mut self, reader: usize, value: u32) {
        self.reads.push((reader as u32, value));
    }

    fn read_by(&self, reader: usize) -> impl Iterator<Item = usize> {
        let first = self.reads.partition_point(|read| (read.0 as usize) < reader);
        let own = self.reads[first..].iter().take_while(move |read| read.0 as usize == reader);
        own.map(|read| read.1 as usize)
    }
}

pub(crate) struct Pressure<'a> {
    values: &'a Values,
    /// The reads that each value still waits for.
    readers: Vec<u32>,
    /// How many values each instruction writes.
    results: Vec<u32>,
    pub(crate) live: usize,
}

impl<'a> Pressure<'a> {
    pub(crate) fn new(values: &'a Values, instructions: usize) -> Self {
        let (mut readers, mut results) = (vec![0; values.writers.len()], vec![0; instructions]);
        values.reads.iter().for_each(|read| readers[read.1 as usize] += 1);
        values.writers.iter().flatten().for_each(|&at| results[at as usize] += 1);
        let live = values.writers.iter().filter(|writer| writer.is_none()).count();
        Self { values, readers, results, live }
    }

    /// How many values would be live after an instruction.
    pub(crate) fn after(&self, at: usize) -> usize {
        let ended = self.values.read_by(at).filter(|&value| self.readers[value] == 1).count();
        (self.live + self.results[at] as usize).saturating_sub(ended)
    }

    pub(crate) fn issue(&mut self, at: usize) {
        self.live = self.after(at);
        self.values.read_by(at).for_each(|value| self.readers[value] -= 1);
    }
}

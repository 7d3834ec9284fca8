//! A list of numbers for each key, in two flat arrays (compressed sparse rows).

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Lists {
    /// Where each list starts, and then where the last one ends.
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    /// No lists yet; add them in key order with `push` and `close`.
    pub fn with_capacity(keys: usize, items: usize) -> Self {
        let mut starts = Vec::with_capacity(keys + 1);
        starts.push(0);
        Self { starts, items: Vec::with_capacity(items) }
    }

    /// Groups `(key, item)` pairs by a stable counting sort.
    pub fn group(keys: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut lists = Self::sized(keys, pairs.clone().map(|(key, _)| key));
        pairs.for_each(|(key, item)| lists.place(key, item));
        lists.starts.pop();
        lists
    }

    /// Room for an item for each of `mentions`. Until all are placed, `starts[key + 1]` is the
    /// next free place in the list of `key`.
    #[inline]
    fn sized(keys: usize, mentions: impl Iterator<Item = u32>) -> Self {
        let mut starts = filled(keys + 2, 0);
        mentions.for_each(|key| starts[key as usize + 2] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        Self { starts, items: filled(total as usize, 0) }
    }

    #[inline]
    fn place(&mut self, key: u32, item: u32) {
        let next = &mut self.starts[key as usize + 1];
        self.items[*next as usize] = item;
        *next += 1;
    }

    #[inline]
    pub fn push(&mut self, item: u32) {
        self.items.push(item);
    }

    #[inline]
    pub fn close(&mut self) {
        self.starts.push(self.items.len() as u32);
    }

    /// The list of `key`, which is empty if there is no such key.
    #[inline]
    pub fn get(&self, key: u32) -> &[u32] {
        match self.starts.get(key as usize..key as usize + 2) {
            Some(&[start, end]) => &self.items[start as usize..end as usize],
            _ => &[],
        }
    }

    #[inline]
    pub fn key_count(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    pub fn items(&self) -> &[u32] {
        &self.items
    }

    /// Where each list starts and the last one ends, and the items.
    pub fn parts(&self) -> (&[u32], &[u32]) {
        (&self.starts, &self.items)
    }

    pub fn pairs(&self) -> impl Iterator<Item = (u32, u32)> + Clone {
        (0..self.key_count() as u32).flat_map(|key| self.get(key).iter().map(move |&i| (key, i)))
    }

    /// Rewrites each item, or drops it.
    pub fn filter_map(&mut self, mut rewrite: impl FnMut(u32) -> Option<u32>) {
        let (mut read, mut kept) = (0, 0);
        for end in &mut self.starts {
            for at in std::mem::replace(&mut read, *end as usize)..*end as usize {
                if let Some(item) = rewrite(self.items[at]) {
                    self.items[kept] = item;
                    kept += 1;
                }
            }
            *end = kept as u32;
        }
        self.items.truncate(kept);
    }

    /// For each item below `keys`, the keys whose lists hold it.
    pub fn transposed(&self, keys: usize) -> Self {
        let mut transposed = Self::sized(keys, self.items.iter().copied());
        for (key, &[start, end]) in (0..).zip(self.starts.array_windows()) {
            self.items[start as usize..end as usize]
                .iter()
                .for_each(|&item| transposed.place(item, key));
        }
        transposed.starts.pop();
        transposed
    }
}

/// Like `vec![value; length]`, which for zeros takes the allocator's slower path for small blocks.
#[inline]
pub(crate) fn filled(length: usize, value: u32) -> Vec<u32> {
    let mut items = Vec::with_capacity(length + 1);
    items.resize(length, value);
    items
}

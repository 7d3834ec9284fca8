//! Sixteen bytes at a step: the kernels that find the end of a run.
//!
//! On x86-64 they use SSE2, which every such processor has, so there is nothing to detect and
//! they inline into generated code. Elsewhere they use arithmetic on two 64-bit words.

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
pub use portable::Block;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub use sse2::Block;

const WIDTH: usize = 16;

/// The `N` bytes from `at` on, for one comparison with a bound that a loop can keep.
#[inline(always)]
#[allow(unsafe_code)]
pub fn window<const N: usize>(input: &[u8], at: usize) -> Option<&[u8; N]> {
    if at >= input.len().saturating_sub(N) {
        std::hint::cold_path();
        return None;
    }
    // SAFETY: `at + N < input.len()`, and the sum cannot overflow, by the test above.
    unsafe { input.get_unchecked(at..at + N) }.first_chunk()
}

#[inline(always)]
#[allow(unsafe_code)]
fn search<const N: usize>(
    input: &[u8],
    mut at: usize,
    stops: impl Fn(&[u8; N]) -> Option<usize>,
) -> Option<usize> {
    // Most runs end in the first block, which is kept clear of the loop's bookkeeping.
    let found = match stops(window(input, at)?) {
        Some(offset) => at + offset,
        None => loop {
            at += WIDTH;
            if let Some(offset) = stops(window(input, at)?) {
                break at + offset;
            }
        },
    };
    // SAFETY: both callers give an offset within a block, which lies within the window. This
    // spares the scanner a bounds check on the byte that ends the run.
    unsafe { std::hint::assert_unchecked(found < input.len()) };
    Some(found)
}

/// The position of the first byte from `at` on that `stops` marks.
#[inline(always)]
pub fn find(input: &[u8], at: usize, stops: impl Fn(Block) -> Block) -> Option<usize> {
    search(
        input,
        at,
        #[inline(always)]
        |bytes| stops(Block::load(bytes)).first(),
    )
}

/// Like [`find`], but `stops` also sees the byte after each.
#[inline(always)]
pub fn find_pair(input: &[u8], at: usize, stops: impl Fn(Block, Block) -> Block) -> Option<usize> {
    search(
        input,
        at,
        #[inline(always)]
        |bytes: &[u8; WIDTH + 1]| {
            stops(Block::load(bytes.first_chunk()?), Block::load(bytes.last_chunk()?)).first()
        },
    )
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[allow(unsafe_code)]
mod sse2 {
    use std::arch::x86_64::*;

    /// Sixteen bytes, or a mark (the top bit) for each of sixteen bytes.
    #[derive(Clone, Copy)]
    pub struct Block(__m128i);

    impl Block {
        #[inline(always)]
        pub(crate) fn load(bytes: &[u8; 16]) -> Self {
            // SAFETY: SSE2 is enabled, and the unaligned load reads exactly the 16 borrowed bytes.
            Self(unsafe { _mm_loadu_si128(bytes.as_ptr().cast()) })
        }

        /// Marks the bytes equal to `byte`.
        #[inline(always)]
        pub fn is(self, byte: u8) -> Self {
            // SAFETY: SSE2 is enabled, and no memory is touched.
            Self(unsafe { _mm_cmpeq_epi8(self.0, _mm_set1_epi8(byte as i8)) })
        }

        /// Marks the bytes from `first` to `last`.
        #[inline(always)]
        pub fn within(self, first: u8, last: u8) -> Self {
            // The comparison is signed, so `first` is moved to the least signed byte.
            let shift = 0x80u8.wrapping_sub(first);
            // SAFETY: SSE2 is enabled, and no memory is touched.
            let above = unsafe {
                let shifted = _mm_add_epi8(self.0, _mm_set1_epi8(shift as i8));
                _mm_cmpgt_epi8(shifted, _mm_set1_epi8(last.wrapping_add(shift) as i8))
            };
            Self(above).invert()
        }

        /// Sets the bit that makes a letter lower case.
        #[inline(always)]
        pub fn fold(self) -> Self {
            self.or(Self::load(&[0x20; 16]))
        }

        /// Marks what either marks.
        #[inline(always)]
        pub fn or(self, other: Self) -> Self {
            // SAFETY: SSE2 is enabled, and no memory is touched.
            Self(unsafe { _mm_or_si128(self.0, other.0) })
        }

        /// Marks what both mark.
        #[inline(always)]
        pub fn and(self, other: Self) -> Self {
            // SAFETY: SSE2 is enabled, and no memory is touched.
            Self(unsafe { _mm_and_si128(self.0, other.0) })
        }

        /// Marks what is not marked.
        #[inline(always)]
        pub fn invert(self) -> Self {
            // SAFETY: SSE2 is enabled, and no memory is touched.
            Self(unsafe { _mm_xor_si128(self.0, _mm_set1_epi8(-1)) })
        }

        /// Zero if the blocks agree in the bits of `care`.
        #[inline(always)]
        pub(crate) fn differences(self, other: Self, care: Self) -> usize {
            // SAFETY: SSE2 is enabled, and no memory is touched.
            let same =
                unsafe { _mm_movemask_epi8(_mm_cmpeq_epi8(self.and(care).0, other.and(care).0)) };
            same as usize ^ 0xffff
        }

        /// The index of the first marked byte.
        #[inline(always)]
        pub(crate) fn first(self) -> Option<usize> {
            // SAFETY: SSE2 is enabled, and no memory is touched.
            let marks = unsafe { _mm_movemask_epi8(self.0) };
            (marks != 0).then(|| marks.trailing_zeros() as usize)
        }
    }
}

#[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
mod portable {
    const ONES: u64 = u64::MAX / 255;
    const TOPS: u64 = ONES * 0x80;

    /// Sixteen bytes, or a mark (the top bit) for each of sixteen bytes.
    #[derive(Clone, Copy)]
    pub struct Block(u64, u64);

    /// Marks the bytes that are at least `bound`. No borrow crosses from one byte to the next.
    #[inline(always)]
    fn at_least(word: u64, bound: u8) -> u64 {
        let low = (word | TOPS) - ONES * u64::from(bound & 0x7f);
        if bound < 0x80 { low | word } else { low & word }
    }

    impl Block {
        #[inline(always)]
        pub(crate) fn load(bytes: &[u8; 16]) -> Self {
            let whole = u128::from_le_bytes(*bytes);
            Self(whole as u64, (whole >> 64) as u64)
        }

        #[inline(always)]
        fn map(self, change: impl Fn(u64) -> u64) -> Self {
            Self(change(self.0), change(self.1))
        }

        /// Marks the bytes equal to `byte`.
        #[inline(always)]
        pub fn is(self, byte: u8) -> Self {
            self.map(|word| !at_least(word ^ (ONES * u64::from(byte)), 1))
        }

        /// Marks the bytes from `first` to `last`.
        #[inline(always)]
        pub fn within(self, first: u8, last: u8) -> Self {
            self.map(|word| at_least(word, first) & at_least(!word, !last))
        }

        /// Sets the bit that makes a letter lower case.
        #[inline(always)]
        pub fn fold(self) -> Self {
            self.map(|word| word | (ONES * 0x20))
        }

        /// Marks what either marks.
        #[inline(always)]
        pub fn or(self, other: Self) -> Self {
            Self(self.0 | other.0, self.1 | other.1)
        }

        /// Marks what both mark.
        #[inline(always)]
        pub fn and(self, other: Self) -> Self {
            Self(self.0 & other.0, self.1 & other.1)
        }

        /// Marks what is not marked.
        #[inline(always)]
        pub fn invert(self) -> Self {
            self.map(|word| !word)
        }

        /// Zero if the blocks agree in the bits of `care`.
        #[inline(always)]
        pub(crate) fn differences(self, other: Self, care: Self) -> usize {
            usize::from((self.0 ^ other.0) & care.0 | (self.1 ^ other.1) & care.1 != 0)
        }

        /// The index of the first marked byte.
        #[inline(always)]
        pub(crate) fn first(self) -> Option<usize> {
            let marks = u128::from(self.1 & TOPS) << 64 | u128::from(self.0 & TOPS);
            (marks != 0).then(|| marks.trailing_zeros() as usize / 8)
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// Holds a kernel to the definition, on every operation and at every position.
    macro_rules! check {
        ($block:ty, $bytes:expr, $first:expr, $last:expr, $byte:expr) => {{
            let within = |b: u8| ($first..=$last).contains(&b);
            let mut bytes: [u8; 16] = $bytes;
            for at in 0..16 {
                bytes.rotate_left(1);
                let find = |test: &dyn Fn(u8) -> bool| bytes.iter().position(|&b| test(b));
                let block = <$block>::load(&bytes);
                let (range, one) = (block.within($first, $last), block.is($byte));
                let (mut other, mut care) = (bytes, [0; 16]);
                (other[at], care[at]) = ($byte, $first);
                let differences = block.differences(<$block>::load(&other), <$block>::load(&care));
                prop_assert_eq!(differences == 0, (bytes[at] ^ $byte) & $first == 0);
                prop_assert_eq!(range.first(), find(&within));
                prop_assert_eq!(one.first(), find(&|b| b == $byte));
                prop_assert_eq!(
                    range.or(one).invert().first(),
                    find(&|b| !within(b) && b != $byte)
                );
                prop_assert_eq!(range.and(one).first(), find(&|b| within(b) && b == $byte));
                prop_assert_eq!(
                    block.fold().within($first, $last).first(),
                    find(&|b| within(b | 0x20))
                );
            }
        }};
    }

    fn byte() -> impl Strategy<Value = u8> {
        prop_oneof![any::<u8>(), 0..2u8, 0x7e..0x82u8, 0xfe..=0xffu8]
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Default::default()
        })]

        #[test]
        fn both_kernels_match_the_definition(
            bytes in proptest::array::uniform16(byte()), a in byte(), b in byte(), one in byte()
        ) {
            check!(super::Block, bytes, a.min(b), a.max(b), one);
            check!(super::portable::Block, bytes, a.min(b), a.max(b), one);
        }
    }
}

//! Sixteen bytes at a step: the kernels that find the end of a run.
//!
//! On x86-64 they use SSE2, which every such processor has, so there is nothing to detect and
//! they inline into generated code. Elsewhere they use arithmetic on two 64-bit words.
//!
//! What is `pub` here is part of [`crate::v1`], and never changes.

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
pub use portable::Block;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub use sse2::Block;

const WIDTH: usize = 16;
/// How many blocks a long run takes at a step.
const STRIDE: usize = 4;

/// The `N` bytes from `at` on.
#[inline(always)]
pub(crate) fn window<const N: usize>(input: &[u8], at: usize) -> Option<&[u8; N]> {
    input.get(at..)?.first_chunk()
}

/// The position of the first byte from `at` on that `stops` marks.
#[inline(always)]
pub fn find(input: &[u8], at: usize, stops: impl Fn(Block) -> Block) -> Option<usize> {
    find_pair(
        input,
        at,
        #[inline(always)]
        move |block, _| stops(block),
    )
}

/// Like [`find`], but `stops` also sees the byte after each.
#[inline(always)]
#[allow(unsafe_code)]
pub fn find_pair(input: &[u8], at: usize, stops: impl Fn(Block, Block) -> Block) -> Option<usize> {
    let end = match marks(window::<{ WIDTH + 1 }>(input, at)?, &stops)? {
        0 => find_far(input, at + WIDTH, stops)?,
        found => at + found.trailing_zeros() as usize,
    };
    // SAFETY: either way, `end` is the position of a mark, and each mark stands for a byte of a
    // window on the input. This spares the scanner a bounds check on the byte that ends the run.
    unsafe { std::hint::assert_unchecked(end < input.len()) };
    Some(end)
}

/// The rest of a long run. It takes several blocks a round, since the fewer the rounds, the better
/// their number is predicted. Inlined, the loop would cost the scanner its registers.
#[inline(never)]
fn find_far(input: &[u8], mut at: usize, stops: impl Fn(Block, Block) -> Block) -> Option<usize> {
    loop {
        let (bytes, mut found) = (window::<{ STRIDE * WIDTH + 1 }>(input, at)?, 0);
        for block in 0..STRIDE {
            found |= marks(&bytes[block * WIDTH..], &stops)? << (block * WIDTH);
        }
        if found != 0 {
            return Some(at + found.trailing_zeros() as usize);
        }
        at += STRIDE * WIDTH;
    }
}

/// A bit for each of the first 16 bytes that `stops` marks.
#[inline(always)]
fn marks(bytes: &[u8], stops: &impl Fn(Block, Block) -> Block) -> Option<u64> {
    let (first, second) = (bytes.first_chunk()?, bytes[1..].first_chunk()?);
    Some(stops(Block::load(first), Block::load(second)).marks().into())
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

        /// A bit for each marked byte.
        #[inline(always)]
        pub(crate) fn marks(self) -> u16 {
            // SAFETY: SSE2 is enabled, and no memory is touched.
            unsafe { _mm_movemask_epi8(self.0) as u16 }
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

        /// A bit for each marked byte.
        #[inline(always)]
        pub(crate) fn marks(self) -> u16 {
            // The product has the eight top bits side by side in its top byte.
            let gathered = self.map(|word| (word & TOPS).wrapping_mul(0x0002_0408_1020_4081) >> 56);
            (gathered.1 << 8 | gathered.0) as u16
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
                let find = |test: &dyn Fn(u8) -> bool| {
                    bytes.iter().rfold(0, |marks, &b| marks << 1 | u16::from(test(b)))
                };
                let block = <$block>::load(&bytes);
                let (range, one) = (block.within($first, $last), block.is($byte));
                let (mut other, mut care) = (bytes, [0; 16]);
                (other[at], care[at]) = ($byte, $first);
                let differences = block.differences(<$block>::load(&other), <$block>::load(&care));
                prop_assert_eq!(differences == 0, (bytes[at] ^ $byte) & $first == 0);
                prop_assert_eq!(range.marks(), find(&within));
                prop_assert_eq!(one.marks(), find(&|b| b == $byte));
                prop_assert_eq!(
                    range.or(one).invert().marks(),
                    find(&|b| !within(b) && b != $byte)
                );
                prop_assert_eq!(range.and(one).marks(), find(&|b| within(b) && b == $byte));
                prop_assert_eq!(
                    block.fold().within($first, $last).marks(),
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

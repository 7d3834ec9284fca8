//! The two kinds of input: text and bytes.

use std::ops::{Index, Range};

/// What a scanner reads: `str` or `[u8]`. No other type can implement it.
pub trait Source:
    sealed::Sealed + AsRef<[u8]> + Index<Range<usize>, Output = Self> + 'static
{
}

impl Source for str {}
impl Source for [u8] {}

pub(crate) mod sealed {
    use std::borrow::Borrow;

    pub trait Sealed {
        type Buffer: Borrow<Self> + Default;

        /// The first place at or after `at` where a token may begin. It is at most the length.
        fn boundary(&self, at: usize) -> usize;

        /// Appends as much as is valid. Gives how much that is, and whether what remains is wrong
        /// rather than incomplete.
        fn append(buffer: &mut Self::Buffer, bytes: &[u8]) -> (usize, bool);

        /// Drops the text before a boundary.
        fn discard(buffer: &mut Self::Buffer, end: usize);
    }

    impl Sealed for str {
        type Buffer = String;

        #[inline]
        fn boundary(&self, at: usize) -> usize {
            self.ceil_char_boundary(at)
        }

        fn append(buffer: &mut String, bytes: &[u8]) -> (usize, bool) {
            let (valid, wrong) = match str::from_utf8(bytes) {
                Ok(text) => (text, false),
                Err(error) => {
                    let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
                    (valid, error.error_len().is_some())
                }
            };
            buffer.push_str(valid);
            (valid.len(), wrong)
        }

        fn discard(buffer: &mut String, end: usize) {
            buffer.drain(..end);
        }
    }

    impl Sealed for [u8] {
        type Buffer = Vec<u8>;

        #[inline]
        fn boundary(&self, at: usize) -> usize {
            at.min(self.len())
        }

        fn append(buffer: &mut Vec<u8>, bytes: &[u8]) -> (usize, bool) {
            buffer.extend_from_slice(bytes);
            (bytes.len(), false)
        }

        fn discard(buffer: &mut Vec<u8>, end: usize) {
            buffer.drain(..end);
        }
    }
}

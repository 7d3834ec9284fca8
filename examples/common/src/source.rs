//! Source files as people save them: with a byte-order mark, in UTF-16, in Latin-1, with CRLF.

use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Reads a file, or standard input for `-`, and [`decode`]s it.
pub fn load(path: &Path) -> io::Result<String> {
    read(path).map(decode)
}

/// Reads a file, or standard input for `-`, through [`decode_bytes`].
pub fn load_bytes(path: &Path) -> io::Result<Vec<u8>> {
    read(path).map(decode_bytes)
}

/// Reads a file, or standard input for `-`, byte for byte.
pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    if path != Path::new("-") {
        return std::fs::read(path);
    }
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Like [`decode_bytes`], then reads whatever is not UTF-8 as Latin-1 (Windows-1252). So one stray
/// byte leaves the rest of a UTF-8 file as it is.
pub fn decode(bytes: Vec<u8>) -> String {
    String::from_utf8(decode_bytes(bytes)).unwrap_or_else(|error| {
        let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
        let chunks = error.as_bytes().utf8_chunks();
        chunks.flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())]).collect()
    })
}

/// Drops a byte-order mark, turns UTF-16 into UTF-8 and every line end into `\n`.
///
/// All other bytes stay as they are, for languages whose string literals hold bytes.
pub fn decode_bytes(mut bytes: Vec<u8>) -> Vec<u8> {
    if let Some(encoding) = utf16(&bytes) {
        bytes = encoding.decode_with_bom_removal(&bytes).0.into_owned().into_bytes();
    } else if bytes.starts_with(b"\xEF\xBB\xBF") {
        bytes.drain(..3);
    }
    if bytes.contains(&b'\r') {
        let mut after_return = false;
        bytes.retain_mut(|byte| {
            let keep = !(after_return && *byte == b'\n');
            after_return = *byte == b'\r';
            if after_return {
                *byte = b'\n';
            }
            keep
        });
    }
    bytes
}

/// Recognises UTF-16 by its mark or, since programs are mostly ASCII, by its zero bytes.
fn utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(256)];
    let mostly = |unit: fn(&[u8]) -> bool| {
        bytes.len().is_multiple_of(2)
            && head.chunks_exact(2).filter(|u| unit(u)).count() * 4 > head.len()
    };
    if bytes.starts_with(b"\xFF\xFE") || mostly(|u| u[0] != 0 && u[1] == 0) {
        Some(UTF_16LE)
    } else if bytes.starts_with(b"\xFE\xFF") || mostly(|u| u[0] == 0 && u[1] != 0) {
        Some(UTF_16BE)
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_saved_form_decodes_to_the_same_text() {
        let clean = "x = 'é';\ny\n";
        let le = |s: &str| s.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
        let be = |s: &str| s.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>();
        let marked = format!("\u{feff}{clean}");
        let forms = [
            marked.clone().into_bytes(),
            clean.replace('\n', "\r\n").into_bytes(),
            clean.replace('\n', "\r").into_bytes(),
            b"x = '\xe9';\ny\n".to_vec(),
            le(clean),
            be(clean),
            le(&marked),
            be(&marked),
        ];
        for form in forms {
            assert_eq!(decode(form), clean);
        }
    }

    #[test]
    fn a_stray_byte_spoils_nothing_else() {
        assert_eq!(decode(b"\xc3\xa9 \x80 \xe9\xa0".to_vec()), "é € é\u{a0}");
    }

    #[test]
    fn bytes_outside_utf8_are_kept() {
        assert_eq!(decode_bytes(b"\"\xe9\"\r\n".to_vec()), b"\"\xe9\"\n");
    }
}

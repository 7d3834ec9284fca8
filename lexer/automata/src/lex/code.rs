//! Finds the end of an action, in C or in Rust, without understanding it.

use crate::Error;

/// The length of the comment that `code` begins with.
fn comment(code: &str) -> Option<usize> {
    if code.starts_with("//") {
        return Some(code.find('\n').unwrap_or(code.len()));
    }
    Some(code.strip_prefix("/*")?.find("*/").map_or(code.len(), |end| end + 4))
}

/// The length of the literal that `code` begins with, or else of its first character.
fn literal(code: &str) -> usize {
    let bytes = code.as_bytes();
    let hashes = bytes[1..].iter().take(256).take_while(|&&byte| byte == b'#').count();
    let quoted = |quote: u8, limit: usize| {
        let mut at = 1;
        while at < limit.min(bytes.len()) && bytes[at] != quote {
            at += if bytes[at] == b'\\' { 2 } else { 1 };
        }
        (bytes.get(at) == Some(&quote)).then_some(at + 1)
    };
    let first = code.ceil_char_boundary(1);
    match bytes {
        [b'r', ..] if bytes.get(hashes + 1) == Some(&b'"') => {
            let close = format!("\"{}", &code[1..=hashes]);
            code[hashes + 2..].find(&close).map_or(code.len(), |at| at + 2 * hashes + 3)
        }
        [b'"', ..] => quoted(b'"', usize::MAX).unwrap_or(code.len()),
        [b'\'', b'\\', ..] => quoted(b'\'', 12).unwrap_or(1),
        // Without a closing quote after one character, it is a lifetime.
        [b'\'', ..] => quoted(b'\'', code.ceil_char_boundary(2)).unwrap_or(1),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] if !code.starts_with("br") => {
            bytes.iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count()
        }
        _ => first,
    }
}

/// The end of the first line, from `start` on, at which all brackets are closed.
pub(super) fn end(text: &str, start: usize) -> Result<usize, Error> {
    let (mut at, mut braces, mut others) = (start, 0usize, 0usize);
    while let Some(&byte) = text.as_bytes().get(at) {
        match byte {
            b'\n' if braces == 0 && others == 0 => return Ok(at),
            b'{' => braces += 1,
            b'}' => braces = braces.saturating_sub(1),
            // Inside braces, `#if` may leave other brackets unbalanced.
            b'(' | b'[' if braces == 0 => others += 1,
            b')' | b']' if braces == 0 => others = others.saturating_sub(1),
            _ => {}
        }
        let length = comment(&text[at..]).unwrap_or_else(|| literal(&text[at..]));
        let closed = text[at..at + length].ends_with("*/");
        if (byte == b'"' || text[at..].starts_with("/*")) && at + length == text.len() {
            let is_closed = if byte == b'"' { length > 1 && text.ends_with('"') } else { closed };
            if !is_closed {
                return Err(Error::syntax(at..at + 1, "this is never closed"));
            }
        }
        at += length;
    }
    if braces + others > 0 {
        let span = start..text.ceil_char_boundary(start + 1);
        return Err(Error::syntax(span, "a bracket in this code is never closed"));
    }
    Ok(at)
}

pub(crate) fn without_comments(mut code: &str) -> String {
    let mut bare = String::new();
    while !code.is_empty() {
        let (length, is_comment) =
            comment(code).map_or_else(|| (literal(code), false), |n| (n, true));
        bare += if is_comment { " " } else { &code[..length] };
        code = &code[length..];
    }
    bare
}

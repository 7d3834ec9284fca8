//! Writes each benchmark scanner four times from one list of rules: for our derive, logos, re2c
//! and flex. Tokens are numbered from 1 in the order of the list, and 0 is an error.

use std::path::Path;

use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, Hir, HirKind};
use regex_syntax::utf8::{Utf8Sequence, Utf8Sequences};

struct Language {
    name: &'static str,
    /// Whether it reads text. Bytes are the faster setting for every tool, where they will do.
    unicode: bool,
    words: &'static str,
    patterns: &'static [&'static str],
    skipped: &'static [&'static str],
}

// No pattern matches NUL, so that re2c can use it as a sentinel and check no bounds.
const LANGUAGES: [Language; 3] = [
    Language {
        name: "c",
        unicode: false,
        words: "auto break case char const continue default do double else enum extern float for \
                goto if inline int long register restrict return short signed sizeof static struct \
                switch typedef union unsigned void volatile while _Alignas _Alignof _Atomic _Bool \
                _Complex _Generic _Imaginary _Noreturn _Static_assert _Thread_local \
                [ ] ( ) { } . -> ++ -- & * + - ~ ! / % << >> < > <= >= == != ^ | && || ? : ; ... \
                = *= /= %= += -= <<= >>= &= ^= |= , # ##",
        patterns: &[
            "[A-Za-z_][A-Za-z0-9_]*",
            "(0[xX][0-9a-fA-F]+|[0-9]+)[uUlL]*",
            r"(([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)[fFlL]?",
            r"[LuU]?'([^'\\\n\x00]|\\[^\x00])+'",
            r#"(u8|[LuU])?"([^"\\\n\x00]|\\[^\x00])*""#,
        ],
        skipped: &[
            r"[ \t\n\x0b\x0c\r]+",
            r"\\\n",
            r"/\*([^*\x00]|\*+[^*/\x00])*\*+/",
            r"//[^\n\x00]*",
        ],
    },
    Language {
        name: "json",
        unicode: false,
        words: "{ } [ ] : , true false null",
        patterns: &[
            r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?",
            r#""([^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*""#,
        ],
        skipped: &[r"[ \t\n\r]+"],
    },
    Language {
        name: "unicode",
        unicode: true,
        words: "let fn if else while return ( ) { } , ; . = == + - * <",
        patterns: &[r"[\p{XID_Start}_]\p{XID_Continue}*", "[0-9]+"],
        skipped: &[r"[ \t\n\r]+"],
    },
];

pub fn generate() {
    let folder = std::env::var("OUT_DIR").expect("cargo sets OUT_DIR");
    for language in &LANGUAGES {
        let files = [
            ("ours.rs", language.derive(false)),
            ("logos.rs", language.derive(true)),
            ("re", language.re2c()),
            ("l", language.flex()),
        ];
        for (extension, text) in files {
            let path = Path::new(&folder).join(format!("{}.{extension}", language.name));
            std::fs::write(path, text).expect("OUT_DIR can be written");
        }
    }
}

impl Language {
    fn derive(&self, logos: bool) -> String {
        let prefix = if self.unicode { "" } else { "b" };
        let mut text = match (logos, self.unicode) {
            (true, _) => format!("#[derive(logos::Logos)]\n#[logos(utf8 = {})]\n", self.unicode),
            (false, true) => "#[derive(lindworm_lexer::Lex)]\n".to_owned(),
            (false, false) => "#[derive(lindworm_lexer::Lex)]\n#[lexer(bytes)]\n".to_owned(),
        };
        for pattern in self.skipped {
            text += &format!(
                "#[{}(skip({prefix}{pattern:?}))]\n",
                if logos { "logos" } else { "lexer" }
            );
        }
        text += "pub enum Token {\n";
        let words = self.words.split(' ').map(|word| ("token", word));
        let rules = words.chain(self.patterns.iter().map(|&pattern| ("regex", pattern)));
        for ((attribute, pattern), number) in rules.zip(1..) {
            text += &format!("#[{attribute}({prefix}{pattern:?})] T{number} = {number},\n");
        }
        text + "}\n"
    }

    /// The rules in the syntax that re2c and flex share, with C actions.
    fn rules(&self, skip: &str) -> String {
        let spell = |pattern: &&str| {
            let mut parser = ParserBuilder::new().unicode(self.unicode).utf8(self.unicode).build();
            bytewise(&parser.parse(pattern).expect("the patterns above are valid"))
        };
        let tokens = self
            .words
            .split(' ')
            .map(|word| format!("{word:?}"))
            .chain(self.patterns.iter().map(spell));
        let tokens =
            tokens.zip(1..).map(|(pattern, number)| format!("{pattern} {{ TOKEN({number}); }}\n"));
        tokens.chain(self.skipped.iter().map(|p| format!("{} {{ {skip} }}\n", spell(p)))).collect()
    }

    fn re2c(&self) -> String {
        format!(
            r#"#include "harness.h"
#define TOKEN(kind) sum = mix(sum, kind, start - input, YYCURSOR - input); continue
uint64_t scan(unsigned char *input, size_t size) {{
    const unsigned char *YYCURSOR = input, *YYMARKER, *start;
    uint64_t sum = 0;
    for (;;) {{
        start = YYCURSOR;
/*!re2c
re2c:define:YYCTYPE = "unsigned char";
re2c:yyfill:enable = 0;
{}[\x00] {{ return sum; }}
* {{ TOKEN(0); }}
*/
    }}
}}
"#,
            self.rules("continue;")
        )
    }

    fn flex(&self) -> String {
        format!(
            r#"%option noyywrap nounput noinput never-interactive batch 8bit
%{{
#include "harness.h"
#define YY_DECL static uint64_t tokens(const char *input, uint64_t sum)
#define TOKEN(kind) sum = mix(sum, kind, yytext - input, yytext - input + yyleng)
%}}
%%
{}.|\n {{ TOKEN(0); }}
<<EOF>> {{ return sum; }}
%%
uint64_t scan(unsigned char *input, size_t size) {{
    YY_BUFFER_STATE buffer = yy_scan_buffer((char *)input, size + 2);
    uint64_t sum = tokens((char *)input, 0);
    yy_delete_buffer(buffer);
    return sum;
}}
"#,
            self.rules("")
        )
    }
}

fn class(ranges: impl Iterator<Item = (u8, u8)>) -> String {
    format!("[{}]", ranges.map(|(a, b)| format!("\\x{a:02x}-\\x{b:02x}")).collect::<String>())
}

/// A pattern over bytes, in which a Unicode class is spelled out in UTF-8.
fn bytewise(hir: &Hir) -> String {
    let all = |parts: &[Hir]| parts.iter().map(bytewise).collect::<Vec<_>>();
    match hir.kind() {
        HirKind::Literal(text) => text.0.iter().map(|&b| class([(b, b)].into_iter())).collect(),
        HirKind::Class(Class::Bytes(set)) => class(set.iter().map(|r| (r.start(), r.end()))),
        HirKind::Class(Class::Unicode(set)) => {
            let sequences: Vec<_> =
                set.iter().flat_map(|r| Utf8Sequences::new(r.start(), r.end())).collect();
            trie(&sequences, 0)
        }
        HirKind::Repetition(repetition) => {
            match (bytewise(&repetition.sub), repetition.min, repetition.max) {
                (body, 0, None) => format!("({body})*"),
                (body, 0, Some(1)) => format!("({body})?"),
                (body, min, None) => format!("({body}){{{min},}}"),
                (body, min, Some(max)) => format!("({body}){{{min},{max}}}"),
            }
        }
        HirKind::Capture(group) => bytewise(&group.sub),
        HirKind::Concat(parts) => all(parts).concat(),
        HirKind::Alternation(parts) => format!("({})", all(parts).join("|")),
        HirKind::Empty | HirKind::Look(_) => unreachable!("the patterns above have none"),
    }
}

fn trie(sequences: &[Utf8Sequence], depth: usize) -> String {
    let branch = |group: &[Utf8Sequence]| {
        let range = group[0].as_slice()[depth];
        let rest = if group[0].len() > depth + 1 { trie(group, depth + 1) } else { String::new() };
        class([(range.start, range.end)].into_iter()) + &rest
    };
    let groups = sequences.chunk_by(|a, b| a.as_slice()[depth] == b.as_slice()[depth]);
    format!("({})", groups.map(branch).collect::<Vec<_>>().join("|"))
}

//! Seeded inputs, of about 4 MB each.

use lindworm_lexer_testing::Random;
use serde_json::{Value, json};

const SIZE: usize = 4 << 20;

/// A word of 1 to 12 letters of one script: mostly Latin, else Greek, Cyrillic, Han or Hangul.
fn word(random: &mut Random, international: bool) -> String {
    let scripts = [
        ('a', 26),
        ('a', 26),
        ('a', 26),
        ('α', 25),
        ('а', 32),
        ('а', 32),
        ('一', 6000),
        ('가', 2000),
    ];
    let (first, letters) = if international { random.pick(&scripts) } else { scripts[0] };
    let length =
        if letters > 100 { 1 + random.below(4) } else { 2 + random.below(6) + random.below(6) };
    let letter = |_| match first {
        'a' if international && random.one_in(20) => random.pick(&['é', 'ü', 'ñ', 'ø']),
        _ => char::from_u32(first as u32 + random.below(letters) as u32).unwrap_or(first),
    };
    (0..length).map(letter).collect()
}

fn record(random: &mut Random, depth: usize) -> Value {
    let sentence = |random: &mut Random| {
        let international = random.one_in(8);
        let words: Vec<_> =
            (0..1 + random.below(14)).map(|_| word(random, international)).collect();
        words.join(if random.one_in(10) { "\n" } else { " " })
    };
    json!({
        "id": random.below(100_000_000),
        "name": word(random, false),
        "description": if random.one_in(4) { Value::Null } else { sentence(random).into() },
        "url": format!("https://example.org/{}/{}", word(random, false), word(random, false)),
        "active": random.one_in(2),
        "position": [random.below(360_000) as f64 / 1000.0 - 180.0, random.below(9000) as f64 / 100.0],
        "tags": (0..random.below(4)).map(|_| word(random, false)).collect::<Vec<_>>(),
        "children": (0..random.below(depth + 1)).map(|_| record(random, depth - 1)).collect::<Vec<_>>(),
    })
}

/// Records like those of a web API, indented or not.
pub fn json(indented: bool) -> String {
    let (random, mut text) = (&mut Random(1), String::new());
    while text.len() < SIZE {
        let record = record(random, 2);
        text += &if indented { format!("{record:#}\n") } else { format!("{record}\n") };
    }
    text
}

/// A program whose names are in several scripts. Each letter of a template is a name or a number.
pub fn unicode() -> String {
    let templates = [
        "let N = N + D;",
        "N = N(N, N);",
        "if N < N { return N; } else { N = D; }",
        "N.N(N * D - N);",
        "while N == N { N(N); }",
        "fn N(N, N) { return N.N; }",
        "let N = N.N.N();",
    ];
    let (random, mut text) = (&mut Random(2), String::new());
    let names: Vec<_> = (0..5000).map(|_| word(random, true)).collect();
    while text.len() < SIZE {
        text += &"    ".repeat(random.below(3));
        for c in random.pick(&templates).chars().chain(['\n']) {
            match c {
                'N' => text += &names[random.below(names.len())],
                'D' => text += &random.below(2000).to_string(),
                _ => text.push(c),
            }
        }
    }
    text
}

//! Random `.l` files, each given as it is to flex and to the lexer crate, must give the same tokens.

use std::fs;
use std::process::Command;

use lindworm_benches::{Result, process};
use lindworm_lexer::{Scanner, Spec};
use lindworm_lexer_testing::{MODES, Random, Rule, RuleSet, Syntax};

const INPUTS: usize = 40;

/// Each argument is an input. Unmatched input, which flex echoes, is shown as rule -1.
const PROLOGUE: &str = r#"%{
static int end;
#define YY_USER_ACTION end += yyleng;
#define SHOW(rule) printf("%d:%d-%d ", rule, end - (int)yyleng, end)
#define ECHO SHOW(-1)
%}
"#;
const EPILOGUE: &str = r#"%%
int main(int count, char **inputs) {
    for (int n = 1; n < count; n++) {
        yy_scan_string(inputs[n]);
        end = 0;
        BEGIN(INITIAL);
        yylex();
        puts("");
    }
}
"#;

fn action(index: usize, rule: &Rule) -> String {
    match rule.begin {
        _ if rule.skip => "/* skipped */".to_owned(),
        Some(mode) => format!("{{\n  SHOW({index});\n  BEGIN({});\n}}", MODES[mode]),
        None => format!("SHOW({index});"),
    }
}

fn ours(set: &RuleSet, scanner: &Scanner, input: &str) -> String {
    let (mut lexer, mut shown) = (scanner.lexer_of_bytes(input.as_bytes()), String::new());
    while let Some((rule, span)) = lexer.next() {
        shown += &format!("{}:{}-{} ", rule.map_or(-1, |rule| rule as i64), span.start, span.end);
        let mode = rule.ok().and_then(|rule| scanner.mode(MODES[set.rules[rule].begin?]));
        lexer.begin(mode.unwrap_or(lexer.mode()));
    }
    shown
}

pub fn run(full: bool) -> Result<String> {
    let folder = tempfile::tempdir()?;
    let command = |program: &str| {
        let mut command = Command::new(program);
        command.current_dir(&folder).env("LC_ALL", "C");
        command
    };
    let (mut files, mut tokens, mut dangerous) = (0, 0, 0);
    for seed in 0..if full { 2000 } else { 150 } {
        let (set, random) = (RuleSet::new(seed, Syntax::Flex), &mut Random(seed));
        let options = format!("%option noyywrap {}\n", if seed % 5 == 0 { "caseless" } else { "" });
        let text = [&options, PROLOGUE, &set.to_lex(action), EPILOGUE].concat();
        let scanner = Scanner::new(&Spec::from_lex(&text)?)?;
        fs::write(folder.path().join("s.l"), &text)?;
        let flex = command("flex")
            .args(["-o", "s.c", "s.l"])
            .output()
            .map_err(|e| format!("cannot run flex: {e}"))?;
        let warnings = String::from_utf8_lossy(&flex.stderr);
        if !flex.status.success() {
            return Err(format!("flex refuses seed {seed}: {warnings}\n{text}").into());
        }
        // Here flex says itself that it may split head and tail wrongly.
        if warnings.contains("dangerous trailing context") {
            dangerous += 1;
            continue;
        }
        process::run(command("cc").args(["-w", "-o", "s", "s.c"]))?;
        let inputs: Vec<_> = (0..INPUTS).map(|n| set.input(random, 5 * n)).collect();
        let output =
            String::from_utf8(process::run(command("timeout").args(["10", "./s"]).args(&inputs))?)?;
        let mut lines = output.lines();
        for input in &inputs {
            let (ours, theirs) = (ours(&set, &scanner, input), lines.next().unwrap_or("nothing"));
            if ours != theirs {
                return Err(
                    format!("seed {seed}:\n{text}\n{input:?}\nours {ours}\nflex {theirs}").into()
                );
            }
            tokens += ours.matches(' ').count();
        }
        files += 1;
    }
    Ok(format!(
        "{files} rule sets give flex's {tokens} tokens; {dangerous} more are left out, as flex calls their trailing context dangerous"
    ))
}

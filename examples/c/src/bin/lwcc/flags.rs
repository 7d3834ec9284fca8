//! gcc's long tail of flags: those that set a switch, those that change nothing, and response files.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

use lindworm_c::{Options, Standard};

/// Without their `-f` or `-fno-`: flags that tune the code, harden it or shape messages. A program
/// means the same without them. Each entry is a prefix.
const HARMLESS: &str = "aggressive-loop align- allow-store associative-math asynchronous-unwind branch- \
    caller-saves cf-protection code-hoisting color-diagnostics crossjumping cse- data-sections \
    debug- defer-pop delete- devirtualize diagnostics- dollars-in-identifiers dwarf2- eliminate- \
    exceptions excess-precision expensive- fast-math fat-lto file-prefix-map finite- float-store fp- \
    function-sections gcse gnu-unique guess- hosted ident if-conversion inline input-charset=UTF-8 \
    exec-charset=UTF-8 ipa- ivopts jump-tables keep- loop- lto macro-prefix-map math-errno max-errors \
    merge- message-length move- omit-frame-pointer optimize- peel- peephole PIE pie plt predictive- \
    prefetch- random-seed reciprocal-math record-gcc rename- reorder- rounding-math rtti sched \
    semantic-interposition show- shrink- signed-bitfields signed-zeros split- stack- strength-reduce \
    strict- thread-jumps tls-model toplevel- track- trapping-math tree- trivial-auto unit-at unroll- \
    unsafe- unswitch- unwind-tables use-linker var-tracking vect verbose-asm visibility-inlines web \
    whole-program working-directory wrapv-pointer zero-";

/// Those of them that do change the meaning when they are turned off.
const NEEDED: [&str; 2] = ["hosted", "signed-bitfields"];

/// Without their `-m` or `-mno-`: instructions that code may do without, and tuning. Each is a prefix.
const HINTS: &str = "3dnow abm accumulate- adx aes align- avx bmi branch-cost cet crc32 cx16 f16c fma \
    gfni inline- lzcnt mmx movbe omit-leaf- pclmul popcnt prefer- rdrnd rdseed sahf sha shstk sse3 sse4 \
    ssse3 stackrealign tls- vaes vpclmul vzeroupper xop xsave";

/// The same for what always holds, and so has no `-mno-` form.
const TARGET: &str = "64 abi=sysv arch= cmodel=small fpmath=sse ieee-fp red-zone sse tune=";

fn is_listed(name: &str, prefixes: &str) -> bool {
    prefixes.split(' ').any(|prefix| name.starts_with(prefix))
}

pub fn apply(flag: &str, options: &mut Options) -> Result<(), String> {
    match flag {
        "-pedantic-errors" | "--pedantic-errors" => options.pedantic_errors = true,
        "-nostdinc" => options.no_standard_folders = true,
        "-trigraphs" => options.trigraphs = true,
        "-fvisibility=hidden" | "-fvisibility=internal" => options.hidden = true,
        "-fvisibility=default" | "-fvisibility=protected" => options.hidden = false,
        "-pedantic" | "--pedantic" | "-pipe" | "-C" | "-CC" => {}
        _ if flag.starts_with("-W") => {
            options.warning_flags.push(flag.replace("-Werror-", "-Werror="))
        }
        _ if flag.starts_with("-g") => {
            options.debug |= !flag.starts_with("-gno-") && !flag.starts_with("-gz")
        }
        _ if flag.strip_prefix("-m").is_some_and(|name| {
            is_listed(name, TARGET) || is_listed(name.trim_start_matches("no-"), HINTS)
        }) => {}
        _ if flag.strip_prefix("-f").is_some_and(|name| feature(name, options)) => {}
        _ => return Err(format!("the flag `{flag}` is not supported")),
    }
    Ok(())
}

/// Obeys `-fNAME` or `-fno-NAME`, if it is known.
fn feature(name: &str, options: &mut Options) -> bool {
    let (name, on) = name.strip_prefix("no-").map_or((name, true), |name| (name, false));
    match name {
        "wrapv" => options.wrapping = on,
        "strict-overflow" => options.wrapping = !on,
        "strict-aliasing" => options.loose_aliasing = !on,
        "unsigned-char" => options.unsigned_char = on,
        "signed-char" => options.unsigned_char = !on,
        "short-enums" => options.short_enums = on,
        "common" => options.common = on,
        "freestanding" => options.freestanding = on,
        "gnu89-inline" => options.gnu89_inline = on,
        "permissive" => options.permissive = on,
        "preprocessed" => options.preprocessed = on,
        _ if name.starts_with("builtin") => options.no_builtins = !on,
        _ if name.starts_with("sanitize") => return !on,
        _ => return is_listed(name, HARMLESS) && (on || !NEEDED.contains(&name)),
    }
    true
}

pub fn standard(flag: &str) -> Result<Standard, String> {
    let name = flag.split_once('=').map_or("", |(_, name)| name);
    let year = match name
        .trim_start_matches("gnu")
        .trim_start_matches('c')
        .trim_start_matches("iso9899:")
    {
        "89" | "90" | "1990" | "199409" => 1989,
        "99" | "9x" | "1999" => 1999,
        "11" | "1x" | "2011" => 2011,
        "17" | "18" | "2017" | "2018" => 2017,
        _ => {
            return Err(format!(
                "the standard `{name}` is not supported: use c89, c99, c11, c17 or their gnu forms"
            ));
        }
    };
    Ok(Standard { year, gnu: name.starts_with("gnu") })
}

pub fn is_for_linker(flag: &str) -> bool {
    let prefixes = ["-Wl,", "-fuse-ld=", "-static", "-shared"];
    prefixes.iter().any(|prefix| flag.starts_with(prefix))
        || matches!(
            flag,
            "-pie"
                | "-no-pie"
                | "-rdynamic"
                | "-s"
                | "-r"
                | "-nostdlib"
                | "-nostartfiles"
                | "-nodefaultlibs"
        )
}

/// The value in `-Ivalue` or `--flag=value`.
pub fn joined_value(argument: &OsStr, flag: &str) -> Option<OsString> {
    let rest = &argument.as_bytes()[flag.len()..];
    let value = rest.strip_prefix(b"=").filter(|_| flag.starts_with("--")).unwrap_or(rest);
    (!rest.is_empty()).then(|| OsStr::from_bytes(value).into())
}

/// Replaces each `@FILE` with the words in it. As in gcc, one that cannot be read stays as it is.
pub fn expand_response_files(mut arguments: Vec<OsString>) -> Result<Vec<OsString>, String> {
    const MOST_FILES: usize = 2000;
    let (mut expanded, mut files) = (Vec::new(), 0);
    arguments.reverse();
    while let Some(argument) = arguments.pop() {
        let path = argument.as_bytes().strip_prefix(b"@").map(OsStr::from_bytes);
        match path.and_then(|path| lindworm_examples_common::load_bytes(path.as_ref()).ok()) {
            Some(_) if files == MOST_FILES => {
                return Err(format!("more than {MOST_FILES} response files are named"));
            }
            Some(text) => {
                files += 1;
                arguments.extend(words(&text).into_iter().rev());
            }
            None => expanded.push(argument),
        }
    }
    Ok(expanded)
}

/// Splits at white space, which quotes and backslashes protect.
fn words(text: &[u8]) -> Vec<OsString> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<Vec<u8>>, None);
    let mut bytes = text.iter().copied();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => word.get_or_insert_default().extend(bytes.next()),
            _ if quote == Some(byte) => quote = None,
            b'"' | b'\'' if quote.is_none() => {
                (quote, _) = (Some(byte), word.get_or_insert_default())
            }
            _ if quote.is_none() && byte.is_ascii_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(byte),
        }
    }
    words.into_iter().chain(word).map(OsString::from_vec).collect()
}

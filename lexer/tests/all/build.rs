//! The build-script helper.

use std::fs;

use lindworm_lexer::ErrorKind;
use lindworm_lexer::build::Build;

const RULES: &str = "%option token-type=\"u8\" unicode\n%%\né+  1\n\" \"  ;\n";

#[test]
fn every_saved_form_gives_the_same_scanner() {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("t.l"), folder.path().join("t.rs"));
    let generate = |bytes: &[u8]| {
        fs::write(&input, bytes).unwrap();
        fs::read_to_string(Build::new(&input).output(&output).run().unwrap()).unwrap()
    };
    let clean = generate(RULES.as_bytes());
    assert!(!clean.contains("unsafe"));
    let marked = format!("\u{feff}{}", RULES.replace('\n', "\r\n"));
    let forms: [Vec<u8>; 5] = [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        RULES.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        RULES.chars().map(|c| c as u8).collect(),
        RULES.trim_end().into(),
    ];
    assert!(forms.iter().all(|form| generate(form) == clean));
    assert!(generate(b"%%\n\x80\xc3\xa9 x") == generate("%%\n€é x".as_bytes()));
}

#[test]
fn a_failure_has_its_place_and_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("t.l"), folder.path().join("t.rs"));
    fs::write(&input, "%%\né{NONE}\n").unwrap();
    fs::write(&output, "old").unwrap();
    let error = Build::new(&input).output(&output).run().unwrap_err();
    assert!(error.to_string().ends_with("t.l:2:2: `NONE` is not defined"), "{error}");
    assert_eq!(fs::read_to_string(&output).unwrap(), "old");
    fs::write(&input, RULES).unwrap();
    assert_eq!(Build::new(&input).output(&input).run().unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(fs::read_to_string(&input).unwrap(), RULES);
}

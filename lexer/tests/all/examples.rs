//! Textbook LEX programs, and what they print.

use crate::matches;

fn texts<'a>(rules: &str, input: &'a str, rule: usize) -> Vec<&'a str> {
    matches(rules, input).into_iter().filter(|found| found.0 == rule).map(|found| found.1).collect()
}

#[test]
fn runs_of_capitals() {
    let found =
        texts("%%\n[A-Z]+ show();\n.|\\n ;\n", "wewevWEUFWIGhHkkH\nsdcwehSDWEhTkFLksewT\n", 1);
    assert_eq!(found, ["WEUFWIG", "H", "H", "SDWE", "T", "FL", "T"]);
}

#[test]
fn numbered_lines_without_the_blank_ones() {
    let input = "kurrtototr\ndvure\n\n  \n123456789\n\neuhoyo854\nshacg345845nkfg\n";
    let rules = "%%\n^[ ]*\\n\n\\n line++;\n.* show();\n";
    assert_eq!(
        texts(rules, input, 3),
        ["kurrtototr", "dvure", "123456789", "euhoyo854", "shacg345845nkfg"]
    );
    assert_eq!(texts(rules, input, 2).len(), 5);
}

#[test]
fn declarations_are_filtered_out() {
    let rules = "sp [ \\t]*\nname [a-z_][a-z0-9_]*\nitem {name}(\"[\"[0-9]+\"]\")?\n\
                 list ({item}{sp},{sp})*{sp}{item}{sp}\n%%\n(int|float){sp}{list}{sp}; save();\n";
    let input = "wjwkfb1webg2; int ab, float cd, ef;\newl2efo24hg2jhrto;ty;\n\
                 int ght,asjhew[37],fuir,gj[45]; sdkvbwrkb;\nfloat ire,dehj[80];\nsdvjkjkw\n";
    assert_eq!(
        texts(rules, input, 1),
        ["float cd, ef;", "int ght,asjhew[37],fuir,gj[45];", "float ire,dehj[80];"]
    );
    assert_eq!(
        texts(rules, input, 0).concat(),
        "wjwkfb1webg2; int ab, \newl2efo24hg2jhrto;ty;\n sdkvbwrkb;\n\nsdvjkjkw\n"
    );
}

#[test]
fn reserved_words_names_and_integers() {
    let rules = "q [uUlL]?\n%%\nif|else|while|switch word();\n[a-zA-Z_][a-zA-Z_0-9]* name();\n\
                 0[xX][0-9A-F]+{q} hex();\n0[0-7]+{q} octal();\n[0-9]+{q} decimal();\n.|\\n ;\n";
    let expected = [
        (2, "uorme"),
        (1, "while"),
        (4, "0345L"),
        (2, "A"),
        (5, "456U"),
        (2, "B"),
        (3, "0x786l"),
        (2, "HABC"),
        (2, "b0x34"),
    ];
    assert_eq!(matches(rules, "uorme while\n0345LA 456UB 0x786lHABC\nb0x34\n"), expected);
}

#[test]
fn floats_before_blanks() {
    let rules = "d [0-9]\ne [Ee][-+]?{d}+\nq [fFlL]?\nb [ \\t\\n]+\n%%\n{d}+{e}{q}/{b} no_fraction();\n\
                 {d}*\\.{d}+{e}?{q}/{b} fraction();\n{d}+\\.{d}*{e}?{q}/{b} point();\n.|\\n ;\n";
    let input =
        "123 345.. 4565.3 675e-5 523.4e+2 98.1e5 234.3.4\n345. .234E+09L 987E-6F 5432.E71\n";
    let expected = [
        (2, "4565.3"),
        (1, "675e-5"),
        (2, "523.4e+2"),
        (2, "98.1e5"),
        (2, "3.4"),
        (3, "345."),
        (2, ".234E+09L"),
        (1, "987E-6F"),
        (3, "5432.E71"),
    ];
    assert_eq!(matches(rules, input), expected);
}

#[test]
fn a_desk_calculator() {
    let rules = "%%\n[ ] /* blank */\n[0-9]+\\.?|[0-9]*\\.[0-9]+ number();\n[A-Za-z][A-Za-z0-9]* name();\n\
                 \"++\" up();\n\"--\" down();\n\"$\" end();\n\\n|. other();\n";
    let expected = [(3, "a1"), (4, "++"), (7, "+"), (2, ".5"), (7, "*"), (2, "2."), (6, "$")];
    assert_eq!(matches(rules, "a1+++ .5*2. $"), expected);
}

#[test]
fn the_longest_match_and_fortran_loops() {
    assert_eq!(
        matches("%%\ninteger a();\n[a-z]+ b();\n\" \"\n", "integers integer"),
        [(2, "integers"), (1, "integer")]
    );
    let rules = "w [A-Z0-9]\n%%\nDO/{w}*={w}*, keyword();\n[A-Z]{w}* name();\n";
    assert_eq!(matches(rules, "DO10I=10,86")[0], (1, "DO"));
    assert_eq!(matches(rules, "DO10I=10.86")[0], (2, "DO10I"));
}

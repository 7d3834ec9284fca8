//! Errors when compiling and when running.

use crate::lwpc_on;

#[test]
fn each_fault_is_reported_once() {
    let source = "var a: integer;
  a: real; b: nosuch;
procedure P(var x: integer); forward;
begin
  b := b + 1; b.c[2]^ := 3;
  a := 1.5;
  P(3); P(a, a);
  for a := 1 to 2 do a := 0;
  case a of 1..3: ; 2: end; break
end.";
    let expected = [
        "2:3: error: `a` is already declared",
        "1:5: note: it is first declared here",
        "2:15: error: `nosuch` is not declared",
        "3:11: error: `P` has no body",
        "6:8: error: expected integer, found real",
        "7:5: error: this is not a variable",
        "7:9: error: expected 1 argument, found 2",
        "8:22: error: this variable cannot be changed here",
        "9:21: error: this label is already used",
        "9:29: error: `break` belongs in a loop",
    ];
    assert_eq!(lwpc_on("run", "t.pas", source).messages(), expected);
}

#[test]
fn the_parser_goes_on_after_an_error() {
    let run =
        lwpc_on("run", "t.pas", "var a integer;\nbegin\n  a := (1 + ;\n  if a = 1 writeln\nend.");
    let lines: Vec<&str> = run.messages().iter().map(|message| &message[..2]).collect();
    assert_eq!(lines, ["1:", "3:", "4:"]);
}

#[test]
fn refusals_name_what_they_refuse() {
    for (source, expected) in [
        ("uses crt; begin end.", "`uses` is not supported"),
        ("var s: string; begin end.", "`string` is not supported"),
        ("var n: Int64; begin end.", "`Int64` is not supported"),
        ("begin with x do end.", "`with` is not supported"),
        ("{$I other} begin end.", "this compiler directive is not supported"),
        ("type r = record case b: boolean of end; begin end.", "variant records are not supported"),
        ("var a: array of char; begin end.", "open and dynamic arrays are not supported"),
        ("var p: ^char; c: char; begin p := @c end.", "`@` is not supported, except"),
        ("var a: array[integer] of char; begin end.", "this type takes more than"),
        (
            "var a, b: array[1..200000000] of char; procedure P; var c, d: array[1..200000000] of char; begin end; begin end.",
            "take more than",
        ),
        (
            "type a = record x: char end; b = record x: char end; var p: a; q: b; begin p := q end.",
            "expected a, found b",
        ),
        (
            "type a = class procedure M; override; end; begin end.",
            "no ancestor has a virtual method",
        ),
        ("var d: 1..9; begin d := 10 end.", "10 is outside 1..9"),
        ("begin { end.", "this comment does not end"),
        ("", "unexpected end of input"),
        (
            &format!("begin write({}1{}) end.", "(".repeat(2000), ")".repeat(2000)),
            "nest more than 1000 deep",
        ),
        (
            &format!("var a: integer; begin a := a{} end.", "+a".repeat(12_000)),
            "more than 10000 levels deep",
        ),
        (
            &format!("begin {} end.", "while false do ".repeat(5000)),
            "loops nest more than 1000 deep",
        ),
    ] {
        let run = lwpc_on("run", "t.pas", source);
        assert!(run.messages().iter().any(|message| message.contains(expected)), "{}", run.errors);
    }
}

#[test]
fn run_time_errors_give_their_line() {
    let declarations = "type A = class procedure M; virtual; abstract; end; B = class(A); Color = (Red);
        var o: A; p: ^char; d: 1..9; v: array[1..3] of char; n: integer; f: procedure; c: Color;
        procedure Deep; var big: array[1..9999] of integer; begin big[n + 1] := n; Deep; n := big[n + 1] end;";
    for (statement, expected) in [
        ("d := n", "5:6: error: range error"),
        ("v[n] := 'a'", "5:3: error: range error"),
        ("v[n + 4] := 'a'", "5:3: error: range error"),
        ("c := succ(c)", "5:6: error: range error"),
        ("p^ := 'a'", "5:1: error: nil dereference"),
        ("o.M", "5:1: error: nil dereference"),
        ("f", "5:1: error: nil dereference"),
        ("o := A.Create as B", "5:6: error: the object is not of this class"),
        ("n := 1 mod n", "5:6: error: division by zero"),
        ("write(1 / n)", "5:7: error: division by zero"),
        ("write(ln(n))", "5:7: error: the function has no value for this argument"),
        ("new(p); dispose(p); dispose(p)", "5:21: error: this was already freed"),
        ("A.Create.M", "1:26: error: this abstract method was called"),
        ("Deep", "3:19: error: stack overflow"),
    ] {
        let run = lwpc_on(
            "run",
            "t.pas",
            format!("{declarations}\nbegin write('before');\n{statement}\nend."),
        );
        assert_eq!((run.messages(), &*run.output), (vec![expected], "before"));
    }
}

#[test]
fn statuses() {
    assert_eq!(lwpc_on("run", "t.pas", "begin halt(7) end.").status, Some(7));
    assert_eq!(lwpc_on("run --gc some", "t.pas", "begin end.").status, Some(2));
}

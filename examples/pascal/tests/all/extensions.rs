//! What Free Pascal lacks: two parameter modes, dynamic scope, collection, and RASCAL/2.

use crate::{lwpc_on, output};

#[test]
fn value_reference_and_value_result() {
    for (mode, expected) in [("", "2"), ("var", "12"), ("inout", "11"), ("name", "12")] {
        let source = format!(
            "var a: integer;
             procedure Q; begin a := a + 1 end;
             procedure R({mode} x: integer); begin x := x + 10; Q end;
             begin a := 1; R(a); write(a) end."
        );
        assert_eq!(output("", &source), expected);
    }
}

#[test]
fn the_swap_that_fails_by_name() {
    let source = |mode| {
        format!(
            "var i: integer; a: array[1..5] of integer;
procedure Swap({mode} x, y: integer); var t: integer; begin t := x; x := y; y := t end;
begin i := 1; a[i] := 10; Swap(i, a[i]); write(i, ' ', a[1]) end."
        )
    };
    for (mode, expected) in [("", "1 10"), ("var", "10 1"), ("inout", "10 1")] {
        assert_eq!(output("", &source(mode)), expected);
    }
    assert_eq!(lwpc_on("run", "t.pas", source("name")).messages(), ["3:37: error: range error"]);
}

#[test]
fn jensens_device_and_knuths_test() {
    let source = "
        function Sum(name i: integer; n: integer; name term: real): real;
        var k: integer;
        begin for k := 1 to n do begin i := k; Result := Result + term end end;
        function A(k: integer; name x1, x2, x3, x4, x5: integer): integer;
          function B: integer; begin dec(k); B := A(k, B(), x1, x2, x3, x4) end;
        begin if k <= 0 then A := x4 + x5 else A := B end;
        procedure Run; var i, j: integer;
        begin write(Sum(i, 3, Sum(j, i, i * j)):0:0, ' ', A(10, 1, -1, -1, 1, 0)) end;
        begin Run end.";
    for options in ["--access links", "--access display --no-opt"] {
        assert_eq!(output(options, source), "25 -67");
    }
}

#[test]
fn references_survive_both_modes() {
    let source = "
        type P = ^integer; Pair = record a, b: P end;
        var g: Pair;
        function Box(n: integer): P; begin new(Result); Result^ := n end;
        procedure Turn(inout x: Pair; name fresh: P);
        begin g.a := nil; g.b := nil; x.b := x.a; x.a := fresh; write(fresh^, fresh = fresh) end;
        begin g.a := Box(1); g.b := Box(2); Turn(g, Box(3)); Box(4); write(g.a^, g.b^) end.";
    for gc in ["none", "refcount", "marksweep"] {
        assert_eq!(output(&format!("--gc {gc} --gc-stress"), source), "3FALSE31");
    }
}

#[test]
fn a_place_found_by_name_outlives_the_next_evaluation() {
    let start = "
        type Row = array[1..2] of integer; P = ^Row;
        var made: integer; again: procedure;
        function Box: P; begin inc(made); new(Result); Result^[1] := made; Result^[2] := 1 end;
        function Sum(a: P; b: integer): integer; begin Sum := a^[1] + b end;
        function Churn: integer; var run: procedure;
        begin run := again; again := nil; if assigned(run) then run(); Box; Box; Churn := 0 end;
        procedure Show(var a: integer; name b: integer); begin write(b); Churn; write(a) end;
        procedure Pass(name x: integer); begin Show(x, x) end;
        procedure Part(name x: Row); begin Pass(x[1]) end;
        procedure Pick(name x: Row); begin write(x[x[2] + Churn]) end;
        procedure Twice(name x: integer);
          procedure Inner; begin write(x) end;
        begin again := @Inner; write(x) end;";
    for (call, expected) in [
        ("Pass(Box^[1])", "21"),
        ("Part(Box^)", "21"),
        ("Pick(Box^)", "1"),
        ("Twice(Sum(Box, Churn))", "21"),
    ] {
        for options in ["--gc refcount", "--gc marksweep --access display", "--gc none --no-opt"] {
            let source = format!("{start} begin {call} end.");
            assert_eq!(
                output(&format!("{options} --gc-stress"), &source),
                expected,
                "{call} {options}"
            );
        }
    }
}

#[test]
fn static_and_dynamic_scope() {
    let source = "
        var r: real;
        procedure Show; begin write(r:6:3) end;
        procedure Small; var r: real; begin r := 0.125; Show end;
        procedure Other; var r: char; begin Show end;
        procedure Passed(var r: real); begin Other end;
        var s: real;
        begin r := 0.25; s := 2; Show; Small; Other; Passed(s) end.";
    assert_eq!(output("--scope static", source), " 0.250 0.250 0.250 0.250");
    for scope in ["--scope deep", "--scope shallow"] {
        assert_eq!(output(scope, source), " 0.250 0.125 0.250 2.000");
    }
}

#[test]
fn a_closure_passed_as_a_parameter() {
    let source = "
        procedure Main;
        var x: integer;
          function F(y: integer): integer; begin F := x * y end;
          function G(function h(y: integer): integer): integer; var x: integer;
          begin x := 7; G := h(3) + x end;
        begin x := 4; write(G(F)) end;
        begin Main end.";
    for (options, expected) in
        [("--access links", "19"), ("--access display", "19"), ("--scope deep", "28")]
    {
        assert_eq!(output(options, source), expected);
    }
}

#[test]
fn only_collectors_reclaim_garbage() {
    let source = "
        type P = ^Node; Node = record next: P; load: array[1..250] of integer end;
        function Cycle: P; begin new(Result); Result^.next := Result end;
        var i: integer;
        begin for i := 1 to 30000 do Cycle; write('done') end.";
    for gc in ["refcount", "marksweep"] {
        assert_eq!(output(&format!("--heap-limit 8 --gc {gc}"), source), "done");
    }
    let run = lwpc_on("run --heap-limit 8 --gc none", "t.pas", source);
    assert_eq!(run.messages(), ["3:34: error: out of memory"]);
}

#[test]
fn calls_are_devirtualised_where_no_subclass_overrides() {
    let loads = |class: &str| {
        let source = format!(
            "type A = class procedure M; virtual; end; B = class(A) procedure M; override; end;
             procedure A.M; begin end; procedure B.M; begin end;
             var x: {class}; begin x.M end."
        );
        lwpc_on("ir --no-opt --gc none", "t.pas", source).output.matches("load").count()
    };
    assert_eq!((loads("A"), loads("B")), (2, 0));
}

#[test]
fn rascal() {
    let source = "
        PROGRAM Euclid (INPUT, OUTPUT);
        CONST first = 1071; second = +462; yes = TRUE;
        VAR a, b, for: INTEGER; done: BOOLEAN;
        BEGIN
          a := first; b := second; done := NOT yes;
          WHILE NOT done DO BEGIN for := a MOD b; a := b; b := for; done := b = 0; END;
          IF a > 20 THEN WRITELN(a); ELSE ;
          REPEAT a := a DIV 2; WRITE(a); UNTIL a <= 1;
        END;";
    assert_eq!(lwpc_on("run", "t.ras", source).output, "21\n10521");
    let run =
        lwpc_on("run", "t.ras", "program p; var x: real; begin x := true; write(1 + true); end;");
    let expected = [
        "1:19: error: `real` is not declared",
        "1:50: error: `+` does not apply to integer and boolean",
    ];
    assert_eq!(run.messages(), expected);
}

program Nesting;
var g: integer;
procedure A(depth: integer);
var x: integer;
  procedure Bump; begin x := x + depth; inc(g) end;
  procedure B(var y: integer);
  var z: integer;
    function C(n: integer): integer;
      procedure D; begin Bump; y := y + z; C := n + x end;
    begin if n > 0 then z := z + C(n - 1); D end;
  begin z := 1; z := C(2); if depth < 3 then A(depth + 1); write(z, ' ') end;
begin x := 10 * depth; B(x); writeln(x) end;
begin g := 0; A(1); writeln(g) end.

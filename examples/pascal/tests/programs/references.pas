program References;
var a: array[1..3] of integer; i: integer;
procedure Swap(var x, y: integer); var t: integer; begin t := x; x := y; y := t end;
procedure Both(var x, y: integer); begin x := x + 1; y := y * 10 end;
procedure Pass(var x: integer; out name: integer); begin Both(x, x); name := x end;
procedure Keep(x: integer); begin Both(x, x); write(x, ' ') end;
begin
  i := 1; a[1] := 3; a[2] := 0; a[3] := 7;
  Swap(i, a[i]); writeln(i, a[1], a[3]);
  Pass(i, a[2]); Keep(i); writeln(i, ' ', a[2])
end.

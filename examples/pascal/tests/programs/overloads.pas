program Overloads;
type Color = (Red, Green); Pair = record a, b: integer end;
procedure Show(n: integer); overload; begin writeln('integer ', n) end;
procedure Show(x: real); overload; begin writeln('real ', x:0:1) end;
procedure Show(c: char); overload; begin writeln('char ', c) end;
procedure Show(c: Color); overload; begin writeln('color ', c) end;
procedure Show(p: Pair); overload; begin Show(p.a); Show(p.b / 2) end;
function Mix(a, b: integer; c: real): integer; begin Mix := 1 end;
function Mix(a: real; b: integer; c: real): integer; begin Mix := 2 end;
var p: Pair; small: 1..9;
begin
  p.a := 4; p.b := 5; small := 3;
  Show(1); Show(1.5); Show('x'); Show(Green); Show(p); Show(small);
  writeln(Mix(1, 2, 3), Mix(1.5, 2, 3))
end.

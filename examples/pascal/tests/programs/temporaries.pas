program Temporaries;
{ Each statement holds an object that no variable refers to while something else allocates. }
type Box = ^Content; Content = record n: integer; inner: Box end; Pair = record a, b: Box end;
var g: Box; p: Pair; boxes: array[1..2] of Pair;
function Make(n: integer): Box; begin new(Result); Result^.n := n; Result^.inner := nil end;
function Both(a, b: Box): Pair; begin Make(0); Result.a := a; Result.b := b end;
function Sum(p: Pair; q: Box): integer; begin Make(0); Sum := p.a^.n + p.b^.n + q^.n end;
procedure Drop(var n: integer); var other: Box; begin g := nil; other := Make(5); inc(n); writeln(n, other^.n) end;
begin
  writeln(Sum(Both(Make(1), Make(20)), Make(300)));
  g := Make(41); Drop(g^.n);
  p := Both(Make(6), Make(7)); p := Both(p.b, p.a); boxes[1] := p; boxes[2] := boxes[1];
  p := Both(nil, nil); boxes[1] := p; boxes[2] := boxes[2];
  writeln(Make(8)^.n + Make(9)^.n, boxes[2].a^.n, boxes[2].b^.n);
  g := Make(1); g^.inner := Make(2); g^.inner^.inner := Make(3); g^ := g^.inner^; Make(4);
  writeln(g^.n, g^.inner^.n)
end.

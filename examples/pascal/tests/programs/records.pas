program Records;
type
  Point = record x, y: real end;
  Figure = record tag: char; corners: array[0..2] of Point; closed: boolean; name: integer; end;
var f, g: Figure; i: integer;
function At(x, y: real): Point; begin At.x := x; At.y := y end;
procedure Shift(var p: Point; by: Point); begin p.x := p.x + by.x; by.y := by.y * 2; p.y := p.y + by.y end;
begin
  f.tag := 't'; f.closed := true; f.name := 9;
  for i := 0 to 2 do f.corners[i] := At(i, i * i);
  g := f;
  for i := 0 to 2 do Shift(g.corners[i], f.corners[2]);
  for i := 0 to 2 do writeln(f.corners[i].y:5:1, g.corners[i].x:5:1, g.corners[i].y:5:1);
  writeln(g.tag, g.closed, g.name, At(3, 4).y:4:1)
end.

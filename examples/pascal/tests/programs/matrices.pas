program Matrices;
type Matrix = array[1..3, 1..3] of integer;
const Start: Matrix = ((1, 1, 0), (0, 1, 1), (1, 0, 1));
var m, copy: Matrix; k: integer;
function Times(const a, b: Matrix): Matrix;
var i, j, k: integer;
begin
  for i := 1 to 3 do for j := 1 to 3 do
  begin
    Result[i, j] := 0;
    for k := 1 to 3 do Result[i][j] := Result[i, j] + a[i, k] * b[k, j]
  end
end;
procedure Show(m: Matrix);
var i, j: integer;
begin
  m[1] := m[3];
  for i := 1 to 3 do begin for j := 1 to 3 do write(m[i, j]:6); writeln end
end;
begin
  m := Start; copy := m;
  for k := 1 to 3 do m := Times(m, Times(m, Start));
  Show(m); Show(copy); writeln(m[1, 1], ' ', Times(copy, copy)[2, 3])
end.

program Queens;
const N = 8;
var column: array[1..N] of boolean; up: array[2..2 * N] of boolean; down: array[1 - N..N - 1] of boolean; found: integer;
procedure Place(row: integer);
var c: integer;
  procedure Mark(taken: boolean); begin column[c] := taken; up[row + c] := taken; down[row - c] := taken end;
begin
  if row > N then inc(found)
  else for c := 1 to N do
    if not (column[c] or up[row + c] or down[row - c]) then begin Mark(true); Place(row + 1); Mark(false) end
end;
begin Place(1); writeln(found) end.

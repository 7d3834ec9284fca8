program Booleans;
var p, q: boolean; calls: integer;
function Note(b: boolean): boolean; begin inc(calls); Note := b end;
begin
  calls := 0;
  for p := false to true do
    for q := false to true do
      writeln(p:6, q:6, p and q:6, p or q:6, p xor q:6, not p:6, p < q:6, p = q:6, ord(p):2);
  if Note(false) and Note(true) then writeln('wrong');
  if Note(true) or Note(true) then writeln(calls);
  p := not (Note(true) and (Note(false) or not Note(false)));
  writeln(p, ' ', calls)
end.

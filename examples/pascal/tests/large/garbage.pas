{ Ten million nodes of a thousand bytes, in cycles of two that nothing frees. }
program garbage;
type
  link = ^node;
  node = record other: link; id: integer; load: array[1..247] of integer end;
var a, b: link; i, count: integer; sum: real;
begin
  for i := 0 to 4999999 do
  begin
    new(a); a^.id := 2 * i;
    new(b); b^.id := 2 * i + 1;
    a^.other := b; b^.other := a;
    sum := sum + a^.other^.id + b^.other^.id;
    count := count + 2
  end;
  writeln(count, ' ', sum:0:0);
  readln
end.

program Sieve;
const Limit = 100000;
var composite: packed array[2..Limit] of boolean; i, j, count, last: integer;
begin
  for i := 2 to Limit do
    if not composite[i] then
    begin
      inc(count); last := i; j := 2 * i;
      while j <= Limit do begin composite[j] := true; inc(j, i) end
    end;
  writeln(count:8, last:8); halt; writeln('never')
end.

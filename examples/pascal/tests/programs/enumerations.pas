program Enumerations;
type Day = (Mon, Tue, Wed, Thu, Fri, Sat, Sun); Weekday = Mon..Fri;
var d: Day; w: Weekday; hours: array[Day] of integer;
begin
  for d := low(Day) to high(Day) do hours[d] := 8 * ord(d < Sat);
  for w := high(Weekday) downto low(Weekday) do write(w:5, hours[w], ' ');
  writeln;
  d := succ(Tue); w := d; inc(d, 3); dec(w);
  writeln(d, ' ', w, ' ', pred(d), ' ', ord(d), ' ', Day(6), ' ', d > w, ' ', low(hours))
end.

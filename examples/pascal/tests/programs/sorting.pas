program Sorting;
const N = 500;
type Vector = array[1..N] of integer;
var v: Vector; i, seed, check: integer;
procedure Sort(var a: Vector);
  procedure Part(low, high: integer);
  var i, j, pivot, t: integer;
  begin
    i := low; j := high; pivot := a[(low + high) div 2];
    repeat
      while a[i] < pivot do inc(i);
      while a[j] > pivot do dec(j);
      if i <= j then begin t := a[i]; a[i] := a[j]; a[j] := t; inc(i); dec(j) end
    until i > j;
    if low < j then Part(low, j);
    if i < high then Part(i, high)
  end;
begin Part(1, N) end;
begin
  seed := 42; check := 0;
  for i := 1 to N do begin seed := (seed * 16807) mod 2147483647; v[i] := seed mod 1000 - 500 end;
  Sort(v);
  for i := 1 to N do check := (check * 31 + v[i]) mod 1000003;
  writeln(v[1], ' ', v[N div 2], ' ', v[N], ' ', check)
end.

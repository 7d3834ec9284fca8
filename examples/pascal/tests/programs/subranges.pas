program Subranges;
const N = 5; Least = -N;
type Index = Least..N - 1; Digit = '0'..'9';
var i: Index; d: Digit; squares: array[Index] of 0..N * N; sum: integer;
function Twice(n: Index): integer; begin Result := 2 * n end;
begin
  sum := 0;
  for i := low(squares) to high(squares) do squares[i] := i * i;
  for i := Least to N - 1 do sum := sum + squares[i] + Twice(i);
  d := '7'; i := ord(d) - ord('9');
  writeln(sum, ' ', d, ' ', i, ' ', i / 4:0:2, ' ', low(Index), ' ', high(Digit))
end.

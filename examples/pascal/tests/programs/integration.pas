program Integration;
type Curve = function(x: real): real;
function Simpson(f: Curve; a, b: real; n: integer): real;
var h: real; i: integer;
begin
  h := (b - a) / n; Result := f(a) + f(b);
  for i := 1 to n - 1 do Result := Result + (2 + 2 * ord(odd(i))) * f(a + i * h);
  Result := Result * h / 3
end;
function Quarter(x: real): real; begin Quarter := 4 / (1 + x * x) end;
function Wave(x: real): real; begin Wave := sin(x) * exp(-x) end;
begin writeln(Simpson(@Quarter, 0, 1, 100):0:10, Simpson(@Wave, 0, 3, 64):14:10) end.

program Recursion;
function Fib(n: integer): integer;
begin if n < 2 then exit(n); Fib := Fib(n - 1) + Fib(n - 2) end;
function Ackermann(m, n: integer): integer;
begin
  if m = 0 then Result := n + 1
  else if n = 0 then Result := Ackermann(m - 1, 1)
  else Result := Ackermann(m - 1, Ackermann(m, n - 1))
end;
var left: integer;
function Countdown: integer;
begin dec(left); Countdown := 1; if left > 0 then Countdown := Countdown + Countdown() end;
begin left := 6; writeln(Fib(22), ' ', Ackermann(2, 30), ' ', Countdown) end.

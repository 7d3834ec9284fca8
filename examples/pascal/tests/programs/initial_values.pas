program InitialValues;
const Primes: array[0..4] of integer = (2, 3, 5, 7, 11); Half: real = 0.5;
var total: integer = 100; letter: char = 'q';
function Next: integer;
const count: integer = 0;
var step: integer = 2;
begin step := step + 1; count := count + step; Next := count end;
var i: integer;
begin
  for i := 0 to 4 do total := total + Primes[i];
  write(Next, ' '); writeln(Next, ' ', total * Half:0:1, letter)
end.

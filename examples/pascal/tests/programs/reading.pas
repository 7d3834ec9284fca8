program Reading(input, output);
var n, i, v, sum, lines: integer; x: real; c, d: char;
begin
  readln(n); sum := 0;
  for i := 1 to n do begin read(v); sum := sum + v end;
  readln; readln(x, v); read(c, d); readln;
  writeln(sum, ' ', x * v:0:2, ' ', d, c);
  lines := 0;
  while not eof do
  begin
    while not eoln do begin read(c); if c <> ' ' then write(c) end;
    readln; inc(lines); write('|')
  end;
  writeln(lines)
end.

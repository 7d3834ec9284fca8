program Loops;
var i, j, n: integer;
begin
  n := 3;
  for i := 1 to n do begin n := 10; write(i) end;
  for i := 5 to 4 do write('never');
  for i := maxint - 1 to maxint do write(' ', i);
  writeln; i := 0;
  while true do
  begin
    inc(i);
    if odd(i) then continue;
    if i > 8 then break;
    for j := i downto 0 do begin if j = i - 3 then break; if j = 4 then continue; write(j, ' ') end
  end;
  writeln;
  repeat dec(i); if i mod 3 = 0 then continue; write(i); until i <= 3;
  writeln;;
  if i = 3 then if n = 0 then writeln('a') else writeln('b')
end.

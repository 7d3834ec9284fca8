program ProcedureVariables;
type Operation = function(a, b: integer): integer; Action = procedure;
var table: array[0..2] of Operation; act: Action; i: integer;
function Plus(a, b: integer): integer; begin Plus := a + b end;
function Times(a, b: integer): integer; begin Times := a * b end;
function Pick(n: integer): Operation; begin if n = 0 then Pick := @Plus else Pick := @Times end;
procedure Hello; begin writeln('hello') end;
begin
  table[0] := Pick(0); table[1] := nil; table[2] := Pick(1);
  for i := 0 to 2 do if assigned(table[i]) then write(table[i](6, 7), ' ');
  writeln(table[0] = @Plus, table[1] = nil);
  act := @Hello; act; act()
end.

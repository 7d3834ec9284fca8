program ManOrBoy;
{$modeswitch nestedprocvars}
type Fn = function: integer is nested;
function A(k: integer; x1, x2, x3, x4, x5: Fn): integer;
  function B: integer; forward;
  function Again: integer; begin Again := A(k, @B, x1, x2, x3, x4) end;
  function B: integer; begin dec(k); B := Again end;
var first: integer;
begin if k <= 0 then begin first := x4(); A := first + x5() end else A := B end;
procedure Run;
var k: integer;
  function One: integer; begin One := 1 end;
  function Minus: integer; begin Minus := -1 end;
  function Zero: integer; begin Zero := 0 end;
begin for k := 0 to 12 do write(A(k, @One, @Minus, @Minus, @One, @Zero), ' '); writeln end;
begin Run end.

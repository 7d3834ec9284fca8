program Closures;
{$modeswitch nestedprocvars}
type Fn = function(y: integer): integer is nested;
function Apply(h: Fn): integer; var x: integer; begin x := 7; Apply := h(3) + x end;
procedure Each(n: integer; procedure visit(i: integer));
begin if n > 0 then begin Each(n - 1, visit); visit(n) end end;
procedure Outer(x: integer);
var sum: integer;
  function F(y: integer): integer; begin F := x * y end;
  procedure Middle(scale: integer);
    procedure Add(i: integer); begin sum := sum + scale * F(i) end;
  begin Each(4, @Add) end;
begin sum := 0; Middle(10); writeln(Apply(@F), ' ', sum) end;
begin Outer(4); Outer(5) end.

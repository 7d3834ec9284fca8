program Reals;
var x, y: real; i: integer;
begin
  x := 0.25; writeln(x, -x); writeln(x:10, x:1, x:12, x:30); writeln(x:0:1, x:8:3);
  x := 1.005; y := 2.675; writeln(x:0:2, ' ', y:0:2, ' ', y:0:0, ' ', x:0:20);
  x := 1e20; y := -0.001; writeln(x:0:2, ' ', y:0:1, ' ', y:0:5, y:12);
  x := 9.9996; writeln(x:0:3, ' ', x:9, ' ', x:0:0); x := 1e300; writeln(x:0:2);
  i := 7; x := i / 2; y := i; writeln(x, y:6:2, x < y, ' ', x = 3.5, ' ', i > x);
  writeln(trunc(x), round(x), round(x - 1), trunc(-x), round(-x), abs(-x):5:1, sqr(x):7:2);
  writeln(sqrt(y):0:9, sin(y):12:8, cos(y):12:8, exp(x):12:6, ln(y):12:8, arctan(y):12:8, pi:9:5)
end.

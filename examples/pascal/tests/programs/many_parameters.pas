program ManyParameters;
function Weigh(a, b, c, d, e, f, g: integer; p, q, r, s, t, u, v, w, x: real; yes: boolean; z: char): real;
  function Inner: real; begin Inner := g + x + ord(z) end;
begin
  Weigh := a + 2 * b + 3 * c + 4 * d + 5 * e + 6 * f + p + q * r + s * t + u * v + w;
  if yes then Weigh := Weigh + Inner
end;
begin writeln(Weigh(1, 2, 3, 4, 5, 6, -7, 1, 2, 3, 4, 5, 6, 7, 8, 9.5, true, #250):0:1) end.

program Arithmetic;
const Big = 2000000000; Mask = $FF;
var a, b, c: integer;
begin
  a := 17; b := -5;
  writeln(a + b, ' ', a - b, ' ', a * b, ' ', a div b, ' ', a mod b, ' ', b div a, ' ', b mod a);
  writeln(-a div 2, ' ', 2 + 3 * 4 - 6 div 4, ' ', (2 + 3) * (4 - 6), ' ', abs(b), ' ', sqr(b));
  writeln(a and 5, ' ', a or 6, ' ', a xor Mask, ' ', not a, ' ', a shl 3, ' ', a shr 2, ' ', b shr 28);
  a := Big; c := a + a;
  writeln(a + a, ' ', c, ' ', (a + a) div 4, ' ', maxint, ' ', low(integer), ' ', a shl 2);
  b := -1; writeln(a div b, ' ', a mod b, ' ', odd(b), ' ', odd(a), ' ', succ(b), ' ', pred(b));
  inc(a); inc(a, 10); dec(b); dec(b, 5); writeln(a, ' ', b, ' ', sqr(a), ' ', 1 shl 31, ' ', (b + 1) shl 30)
end.

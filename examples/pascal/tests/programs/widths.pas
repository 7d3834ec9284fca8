program Widths;
const Area = sqr(-100000);
var i, j, k: integer;
function Same: integer; begin Same := i end;
begin
  i := -123457; j := 31; k := -3;
  writeln(1 shl j, ' ', 1 shl (j + 2), ' ', -8 shr (k + 4), ' ', Same shr 1, ' ', not i shl j);
  writeln((i and k) shr 1, ' ', (i and (k + 1)) shr 1, ' ', (i shl 1) shr 1, ' ', (+i) shr 1, ' ', succ(i) shr 1);
  writeln(sqr(Same), ' ', sqr(i or 1), ' ', sqr(i + 1), ' ', Area);
  i := -maxint - 1;
  writeln(abs(i), ' ', abs(i + k), ' ', pred(i));
  writeln(&17, ' ', %101, ' ', 'a'#$42#67, ' ', TObject(nil) = nil)
end.

program Forwards;
function IsOdd(n: integer): boolean; forward;
function IsEven(n: integer): boolean; begin IsEven := (n = 0) or IsOdd(n - 1) end;
function IsOdd(n: integer): boolean; begin IsOdd := (n <> 0) and IsEven(n - 1) end;
procedure Forward; begin writeln('not reserved') end;
begin writeln(IsEven(10), IsOdd(10), IsOdd(77)); Forward; end.

program Lists;
type List = ^Cell; Cell = record value: integer; next: List end;
var l, p: List; i: integer;
function Cons(value: integer; next: List): List;
begin new(Result); Result^.value := value; Result^.next := next end;
function Reverse(l: List): List;
var rest: List;
begin
  Result := nil;
  while l <> nil do begin rest := l^.next; l^.next := Result; Result := l; l := rest end
end;
function Append(a, b: List): List;
begin if a = nil then Append := b else Append := Cons(a^.value, Append(a^.next, b)) end;
begin
  l := nil;
  for i := 1 to 5 do l := Cons(i, l);
  l := Append(Cons(8, Cons(9, nil)), Append(Reverse(l), Cons(0, nil)));
  l^.next^ := l^.next^.next^;
  while assigned(l) do begin write(l^.value); p := l; l := l^.next; dispose(p) end;
  writeln
end.

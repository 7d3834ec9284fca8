program Rings;
type Link = ^Person; Person = record id: integer; next, previous: Link end;
function Survivor(n, step: integer): integer;
var first, p: Link; i: integer;
begin
  new(first); first^.id := 1; first^.next := first; first^.previous := first;
  for i := 2 to n do
  begin
    new(p); p^.id := i; p^.next := first; p^.previous := first^.previous;
    p^.previous^.next := p; first^.previous := p
  end;
  while p^.next <> p do
  begin
    for i := 1 to step do p := p^.next;
    p^.previous^.next := p^.next; p^.next^.previous := p^.previous; p := p^.previous
  end;
  Survivor := p^.id
end;
var n: integer;
begin for n := 38 to 43 do write(Survivor(n, 3), ' '); writeln end.

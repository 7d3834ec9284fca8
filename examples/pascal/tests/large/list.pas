{ A list of ten million nodes is traced while it grows, and reclaimed when it is dropped. }
program list;
type
  link = ^node;
  node = record next: link end;
var head, p: link; round, i, count: integer;
begin
  for round := 1 to 2 do
  begin
    head := nil;
    for i := 1 to 10000000 do begin new(p); p^.next := head; head := p end;
    count := 0;
    while p <> nil do begin inc(count); p := p^.next end;
    writeln(count)
  end
end.

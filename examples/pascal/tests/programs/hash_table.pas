program HashTable;
const Size = 31;
type Chain = ^Entry; Entry = record key, count: integer; next: Chain end; Buckets = array[0..Size - 1] of Chain;
var table: ^Buckets; i, h, most: integer; e: Chain;
function Find(key: integer): Chain;
var at: integer;
begin
  at := key mod Size; Result := table^[at];
  while (Result <> nil) and (Result^.key <> key) do Result := Result^.next;
  if Result <> nil then exit;
  new(Result); Result^.key := key; Result^.count := 0; Result^.next := table^[at]; table^[at] := Result
end;
begin
  new(table); h := 7; most := 0;
  for i := 0 to Size - 1 do table^[i] := nil;
  for i := 1 to 2000 do begin h := h * 1103515245 + 12345; inc(Find(h shr 16 and 127)^.count) end;
  for i := 0 to 127 do begin e := Find(i); if e^.count > most then begin most := e^.count; write(i, ':', most, ' ') end end;
  writeln(h)
end.

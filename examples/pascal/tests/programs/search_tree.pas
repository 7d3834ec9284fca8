program SearchTree;
type Tree = ^Node; Node = record key: integer; left, right: Tree end;
var root: Tree; i, seed: integer;
procedure Insert(var t: Tree; key: integer);
begin
  if t = nil then begin new(t); t^.key := key; t^.left := nil; t^.right := nil end
  else if key < t^.key then Insert(t^.left, key)
  else if key > t^.key then Insert(t^.right, key)
end;
procedure Remove(var t: Tree; key: integer);
var old: Tree;
begin
  if t = nil then exit;
  if key < t^.key then Remove(t^.left, key)
  else if key > t^.key then Remove(t^.right, key)
  else if t^.left = nil then begin old := t; t := t^.right; dispose(old) end
  else begin
    old := t^.left;
    while old^.right <> nil do old := old^.right;
    t^.key := old^.key; Remove(t^.left, old^.key)
  end
end;
procedure Show(t: Tree); begin if t <> nil then begin Show(t^.left); write(t^.key, ' '); Show(t^.right) end end;
begin
  root := nil; seed := 1;
  for i := 1 to 60 do begin seed := seed * 75 mod 65537; Insert(root, seed mod 50) end;
  for i := 0 to 16 do Remove(root, 3 * i);
  Show(root); writeln
end.

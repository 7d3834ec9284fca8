program Hiding;
type
  TBase = class procedure Plain; procedure Late; virtual; procedure Both; end;
  TMiddle = class(TBase) procedure Plain; procedure Late; reintroduce; virtual; end;
  TLast = class(TMiddle) count: integer; procedure Late; override; end;
var count: integer;
procedure TBase.Plain; begin write('base.plain ') end;
procedure TBase.Late; begin write('base.late '); inc(count) end;
procedure TBase.Both; begin Plain; Late end;
procedure TMiddle.Plain; begin write('middle.plain ') end;
procedure TMiddle.Late; begin write('middle.late ') end;
procedure TLast.Late; begin inherited Late; write('last.late '); inc(count, 10) end;
var b: TBase; m: TMiddle;
begin
  count := 0; m := TLast.Create; b := m;
  b.Plain; b.Late; m.Plain; m.Late; m.Both; writeln(count, ' ', TLast(m).count)
end.

program ClassTests;
type
  TAnimal = class end; TBird = class(TAnimal) wings: integer end; TOwl = class(TBird); TFish = class(TAnimal);
var zoo: array[0..4] of TAnimal; i: integer; o: TObject;
procedure Feed(a: TAnimal); overload; begin write('animal ') end;
procedure Feed(b: TBird); overload; begin write('bird ') end;
begin
  zoo[0] := TAnimal.Create; zoo[1] := TBird.Create; zoo[2] := TOwl.Create; zoo[3] := TFish.Create; zoo[4] := nil;
  for i := 0 to 4 do
  begin
    o := zoo[i];
    writeln(o is TAnimal:6, o is TBird:6, o is TOwl:6, o is TFish:6, o = zoo[2]:6);
    if o is TBird then (o as TBird).wings := 2 * i
  end;
  Feed(zoo[2]); Feed(zoo[2] as TOwl); Feed(TFish(zoo[3]));
  writeln(TBird(zoo[2]).wings, (zoo[4] as TFish) = nil)
end.

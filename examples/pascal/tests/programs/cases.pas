program Cases;
type Suit = (Clubs, Diamonds, Hearts, Spades);
var i: integer; c: char; s: Suit;
begin
  for i := -2 to 12 do
    case i of
      0: write('zero ');
      1, 3, 5..7: write('some ');
      -1: ;
      8..10: case odd(i) of true: write('odd '); false: continue end;
      12: break;
    else write('other'); write(' ')
    end;
  writeln;
  for c := 'a' to 'f' do case c of 'a', 'e': write('V'); 'b'..'d': write('c') end;
  for s := Clubs to Spades do case s of Diamonds, Hearts: write(' red') otherwise write(' black') end;
  writeln
end.

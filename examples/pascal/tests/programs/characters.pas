PROGRAM Characters; (* letter (* nested *) case *) // is free
CONST Greeting = 'It''s ' + 'here'; Star = '*';
VAR c: Char; counts: ARRAY['a'..'e'] OF Integer;
BEGIN
  WriteLn(Greeting, Star:3, '|', 'ab':5, '|', 'abcdef':2, '', '''', #65#66'c'#10'next');
  FOR C := 'a' TO 'e' DO counts[c] := Ord(c) - ORD('a');
  For c := 'e' DownTo 'a' Do Write(c, counts[c], Chr(Ord(c) - 32), Succ(c), ' ');
  WRITELN; c := Chr(200); writeln(ord(c), ' ', c > 'z', ' ', ord(high(char)), ' ', integer(c), char(66))
END.
Anything may follow the last full stop: { ' ?

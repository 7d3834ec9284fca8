program Shapes;
type
  TShape = class
  private
    id: integer;
  public
    constructor Create(n: integer);
    function Area: real; virtual; abstract;
    procedure Describe; virtual;
  end;
  TRectangle = class(TShape)
    w, h: real;
    constructor Create(n: integer; width, height: real);
    function Area: real; override;
  end;
  TSquare = class(TRectangle) procedure Describe; override; end;
  TCircle = class(TShape) r: real; function Area: real; override; end;
constructor TShape.Create(n: integer); begin inherited Create; id := n end;
procedure TShape.Describe; begin writeln('shape ', id, ' has area ', Area:0:2) end;
constructor TRectangle.Create(n: integer; width, height: real); begin inherited Create(n); w := width; Self.h := height end;
function TRectangle.Area: real; begin Area := w * h end;
procedure TSquare.Describe; begin write('square '); inherited end;
function TCircle.Area: real; begin Result := pi * sqr(r) end;
var all: array[1..3] of TShape; c: TCircle; i: integer;
begin
  c := TCircle.Create(3); writeln(c.Area:0:1); c.r := 2;
  all[1] := TRectangle.Create(1, 2, 3.5); all[2] := TSquare.Create(2, 4, 4); all[3] := c;
  for i := 1 to 3 do begin all[i].Describe; all[i].Free end
end.

program ExpressionTree;
type
  TVisitor = class;
  TExpr = class function Accept(v: TVisitor): integer; virtual; abstract; end;
  TNumber = class(TExpr) n: integer; constructor Make(value: integer); function Accept(v: TVisitor): integer; override; end;
  TBinary = class(TExpr)
    op: char; left, right: TExpr;
    constructor Make(l: TExpr; c: char; r: TExpr);
    function Accept(v: TVisitor): integer; override;
  end;
  TVisitor = class
    function Visit(e: TNumber): integer; virtual; overload;
    function Visit(e: TBinary): integer; virtual; overload;
  end;
  TCounter = class(TVisitor) seen: integer; function Visit(e: TNumber): integer; override; overload; end;
constructor TNumber.Make(value: integer); begin n := value end;
function TNumber.Accept(v: TVisitor): integer; begin Accept := v.Visit(Self) end;
constructor TBinary.Make(l: TExpr; c: char; r: TExpr); begin left := l; op := c; right := r end;
function TBinary.Accept(v: TVisitor): integer; begin Accept := v.Visit(Self) end;
function TVisitor.Visit(e: TNumber): integer; begin Result := e.n end;
function TVisitor.Visit(e: TBinary): integer;
  function Side(x: TExpr): integer; begin Side := x.Accept(Self) end;
begin if e.op = '+' then Result := Side(e.left) + Side(e.right) else Result := Side(e.left) * Side(e.right) end;
function TCounter.Visit(e: TNumber): integer; begin inc(seen); Result := inherited Visit(e) + 1 end;
function Build(depth: integer): TExpr;
begin
  if depth = 0 then exit(TNumber.Make(1));
  Build := TBinary.Make(Build(depth - 1), chr(ord('*') + depth mod 2), Build(depth - 1))
end;
var e: TExpr; c: TCounter;
begin
  e := Build(5); c := TCounter.Create;
  write(e.Accept(TVisitor.Create), ' ', e.Accept(c), ' '); writeln(c.seen)
end.

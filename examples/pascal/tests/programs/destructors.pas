program Destructors;
type
  TNode = class
    id: integer; next: TNode;
    constructor Create(n: integer; rest: TNode);
    destructor Destroy; override;
  end;
  TLoud = class(TNode) destructor Destroy; override; end;
constructor TNode.Create(n: integer; rest: TNode); begin id := n; next := rest end;
destructor TNode.Destroy; begin write('<', id); next.Free; write('>'); inherited Destroy end;
destructor TLoud.Destroy; begin write('!'); inherited end;
var n: TNode;
begin
  n := TNode.Create(1, TLoud.Create(2, TNode.Create(3, nil)));
  n.Destroy; n := nil; n.Free; writeln
end.

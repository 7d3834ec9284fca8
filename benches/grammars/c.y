// C99, in the layers of the standard. Statements are split into open and closed ones, because
// lalrpop has no other way to settle the dangling else.
%token NAME TYPE_NAME NUMBER STRING
%%
unit: external | unit external ;
external: specifiers declarator block | declaration | ';' ;

primary: NAME | NUMBER | strings | '(' expression ')' ;
strings: STRING | strings STRING ;
postfix
    : primary
    | postfix '[' expression ']' | postfix '(' ')' | postfix '(' arguments ')'
    | postfix '.' tag | postfix "->" tag | postfix "++" | postfix "--"
    | '(' type ')' '{' initializers '}'
    ;
arguments: assignment | arguments ',' assignment ;
unary
    : postfix
    | "++" unary | "--" unary | prefix cast | "sizeof" unary | "sizeof" '(' type ')'
    ;
prefix: '&' | '*' | '+' | '-' | '~' | '!' ;
cast: unary | '(' type ')' cast ;
product: cast | product '*' cast | product '/' cast | product '%' cast ;
sum: product | sum '+' product | sum '-' product ;
shift: sum | shift "<<" sum | shift ">>" sum ;
relation: shift | relation '<' shift | relation '>' shift | relation "<=" shift | relation ">=" shift ;
equality: relation | equality "==" relation | equality "!=" relation ;
bit_and: equality | bit_and '&' equality ;
bit_xor: bit_and | bit_xor '^' bit_and ;
bit_or: bit_xor | bit_or '|' bit_xor ;
and: bit_or | and "&&" bit_or ;
or: and | or "||" and ;
conditional: or | or '?' expression ':' conditional ;
assignment: conditional | unary assign assignment ;
assign: '=' | "*=" | "/=" | "%=" | "+=" | "-=" | "<<=" | ">>=" | "&=" | "^=" | "|=" ;
expression: assignment | expression ',' assignment ;

declaration: specifiers ';' | specifiers definitions ';' ;
specifiers: specifier | specifiers specifier ;
specifier: "typedef" | "extern" | "static" | "auto" | "register" | "inline" | type_part ;
type_parts: type_part | type_parts type_part ;
type_part
    : "void" | "char" | "short" | "int" | "long" | "float" | "double" | "signed" | "unsigned" | "_Bool"
    | TYPE_NAME | qualifier
    | record tag | record '{' fields '}' | record tag '{' fields '}'
    | "enum" tag | "enum" enum_body | "enum" tag enum_body
    ;
qualifier: "const" | "restrict" | "volatile" ;
record: "struct" | "union" ;
tag: NAME | TYPE_NAME ;
fields: field | fields field ;
field: type_parts ';' | type_parts members ';' ;
members: member | members ',' member ;
member: declarator | ':' conditional | declarator ':' conditional ;
enum_body: '{' enumerators '}' | '{' enumerators ',' '}' ;
enumerators: enumerator | enumerators ',' enumerator ;
enumerator: NAME | NAME '=' conditional ;
definitions: definition | definitions ',' definition ;
definition: declarator | declarator '=' initializer ;
declarator: direct | pointer direct ;
direct: NAME | '(' declarator ')' | direct suffix ;
suffix: '[' ']' | '[' assignment ']' | '(' ')' | '(' parameters ')' | '(' parameters ',' "..." ')' ;
pointer: '*' | pointer '*' | pointer qualifier ;
parameters: parameter | parameters ',' parameter ;
parameter: specifiers | specifiers declarator | specifiers abstract ;
type: type_parts | type_parts abstract ;
abstract: pointer | direct_abstract | pointer direct_abstract ;
direct_abstract: '(' abstract ')' | suffix | direct_abstract suffix ;
initializer: assignment | '{' initializers '}' | '{' initializers ',' '}' ;
initializers: element | initializers ',' element ;
element: initializer | designators '=' initializer ;
designators: designator | designators designator ;
designator: '[' conditional ']' | '.' tag ;

statement: open | closed ;
open
    : "if" '(' expression ')' statement
    | "if" '(' expression ')' closed "else" open
    | head open
    ;
closed: simple | "if" '(' expression ')' closed "else" closed | head closed ;
head
    : NAME ':' | "case" conditional ':' | "default" ':'
    | "switch" '(' expression ')' | "while" '(' expression ')'
    | "for" '(' clause clause ')' | "for" '(' clause clause expression ')'
    | "for" '(' declaration clause ')' | "for" '(' declaration clause expression ')'
    ;
clause: ';' | expression ';' ;
simple
    : block | clause
    | "do" statement "while" '(' expression ')' ';'
    | "goto" NAME ';' | "continue" ';' | "break" ';' | "return" clause
    ;
block: '{' '}' | '{' items '}' ;
items: item | items item ;
item: declaration | statement ;

%token STRING NUMBER
%%
value: object | array | STRING | NUMBER | "true" | "false" | "null" ;
object: '{' '}' | '{' members '}' ;
members: member | members ',' member ;
member: STRING ':' value ;
array: '[' ']' | '[' values ']' ;
values: value | values ',' value ;

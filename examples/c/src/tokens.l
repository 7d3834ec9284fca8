/* The preprocessing tokens of C11 (6.4). Lines are already spliced, and keywords are names. */

LETTER      [A-Za-z_$]
HEX         [0-9A-Fa-f]
EXTENDED    [\x80-\xff]|\\u{HEX}{4}|\\U{HEX}{8}
IN_CHAR     [^'\\\n]|\\.
IN_STRING   [^"\\\n]|\\.

%%

[ \t\v\f\r]+                            ;
"/*"([^*]|"*"+[^*/])*"*"+"/"            ;
"//"[^\n]*                              ;
"/*"                                    Lexeme::OpenComment
\n                                      Lexeme::Newline

{LETTER}({LETTER}|[0-9])*               Lexeme::Spelled(Kind::Name)
({LETTER}|{EXTENDED})({LETTER}|[0-9]|{EXTENDED})*  Lexeme::ExtendedName
"."?[0-9]([0-9.]|{LETTER}|{EXTENDED}|[eEpP][-+])*  Lexeme::Spelled(Kind::Number)
[LuU]?'{IN_CHAR}*'                      Lexeme::Spelled(Kind::Char)
([LuU]|u8)?\"{IN_STRING}*\"             Lexeme::Spelled(Kind::String)
'{IN_CHAR}*                             Lexeme::Spelled(Kind::Stray)
\"{IN_STRING}*                          Lexeme::Spelled(Kind::Stray)

"("                                     Lexeme::Punctuator(words::LPAREN)
")"                                     Lexeme::Punctuator(words::RPAREN)
"["                                     Lexeme::Punctuator(words::LBRACKET)
"]"                                     Lexeme::Punctuator(words::RBRACKET)
"{"                                     Lexeme::Punctuator(words::LBRACE)
"}"                                     Lexeme::Punctuator(words::RBRACE)
"."                                     Lexeme::Punctuator(words::DOT)
"->"                                    Lexeme::Punctuator(words::ARROW)
"++"                                    Lexeme::Punctuator(words::INCREMENT)
"--"                                    Lexeme::Punctuator(words::DECREMENT)
"&"                                     Lexeme::Punctuator(words::AMPERSAND)
"*"                                     Lexeme::Punctuator(words::STAR)
"+"                                     Lexeme::Punctuator(words::PLUS)
"-"                                     Lexeme::Punctuator(words::MINUS)
"~"                                     Lexeme::Punctuator(words::TILDE)
"!"                                     Lexeme::Punctuator(words::BANG)
"/"                                     Lexeme::Punctuator(words::SLASH)
"%"                                     Lexeme::Punctuator(words::PERCENT)
"<<"                                    Lexeme::Punctuator(words::SHL)
">>"                                    Lexeme::Punctuator(words::SHR)
"<"                                     Lexeme::Punctuator(words::LT)
">"                                     Lexeme::Punctuator(words::GT)
"<="                                    Lexeme::Punctuator(words::LE)
">="                                    Lexeme::Punctuator(words::GE)
"=="                                    Lexeme::Punctuator(words::EQ)
"!="                                    Lexeme::Punctuator(words::NE)
"^"                                     Lexeme::Punctuator(words::CARET)
"|"                                     Lexeme::Punctuator(words::BAR)
"&&"                                    Lexeme::Punctuator(words::AND)
"||"                                    Lexeme::Punctuator(words::OR)
"?"                                     Lexeme::Punctuator(words::QUESTION)
":"                                     Lexeme::Punctuator(words::COLON)
";"                                     Lexeme::Punctuator(words::SEMICOLON)
"..."                                   Lexeme::Punctuator(words::ELLIPSIS)
"="                                     Lexeme::Punctuator(words::ASSIGN)
"*="                                    Lexeme::Punctuator(words::MUL_ASSIGN)
"/="                                    Lexeme::Punctuator(words::DIV_ASSIGN)
"%="                                    Lexeme::Punctuator(words::REM_ASSIGN)
"+="                                    Lexeme::Punctuator(words::ADD_ASSIGN)
"-="                                    Lexeme::Punctuator(words::SUB_ASSIGN)
"<<="                                   Lexeme::Punctuator(words::SHL_ASSIGN)
">>="                                   Lexeme::Punctuator(words::SHR_ASSIGN)
"&="                                    Lexeme::Punctuator(words::AND_ASSIGN)
"^="                                    Lexeme::Punctuator(words::XOR_ASSIGN)
"|="                                    Lexeme::Punctuator(words::OR_ASSIGN)
","                                     Lexeme::Punctuator(words::COMMA)
"#"                                     Lexeme::Punctuator(words::HASH)
"##"                                    Lexeme::Punctuator(words::PASTE)
"<:"                                    Lexeme::Punctuator(words::DI_LBRACKET)
":>"                                    Lexeme::Punctuator(words::DI_RBRACKET)
"<%"                                    Lexeme::Punctuator(words::DI_LBRACE)
"%>"                                    Lexeme::Punctuator(words::DI_RBRACE)
"%:"                                    Lexeme::Punctuator(words::DI_HASH)
"%:%:"                                  Lexeme::Punctuator(words::DI_PASTE)

/* A configuration language, over bytes. Its stored scanner has no actions but changes of mode. */
%option caseless noyywrap
%x STRING
%%
[ \t\r\n]+                  ;
"/*"(?~"*/")                ;
^#[^\n]*                    directive();
include                     |
section                     |
true                        |
false                       |
on                          |
off                         |
[a-z_][a-z0-9_]*            word();
[0-9]+/".."                 |
[0-9]+("."[0-9]+)?          number();
"$"[!%&*:<>@^|~135acegik]+  sigils();
(?u:\p{Greek}+)             greek();
-/(?!-)                     |
".."                        |
=                           |
,                           mark();
<STRING>[^"]+               text();
<<EOF>>                     end();

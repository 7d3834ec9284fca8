/* A file for flex, as it is. */
%top{
#include <stdio.h>
}
%option noyywrap reentrant prefix="calc" header-file = "calc.h"
%{
static const char *percent = "%}";
%}
  static int depth;
%e 1019
%x QUOTED

ID      {LETTER}({LETTER}|[[:digit:]])*
LETTER  [[:alpha:]_]  /* defined after its use */

%%
    int local = 0;
%{
    depth = 0;
%}
    /* Keywords first. */
while           { return WHILE; /* } */ }
{ID}            {
#if A
                  if (a) (
#else
                  if (b) (
#endif
                      puts("}"), putchar('}'), putchar('\''));
                }
[ \t\n]+        { /* nothing */ }
\"              BEGIN(QUOTED);
<QUOTED>[^"]+   %{ ECHO;
                %}
%%
int main(void) { return yylex(); }

/* No actions, so its parser builds a tree. */
%token Open Close
%%
pairs: %empty | pairs Open pairs Close ;

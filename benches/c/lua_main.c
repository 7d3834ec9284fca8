/* Runs a Lua script with the standard libraries: lua SCRIPT [SCALE]. */
#include <stdio.h>
#include <stdlib.h>

#include "lauxlib.h"
#include "lualib.h"

int main(int argc, char **argv) {
    if (argc < 2) return 2;
    lua_State *state = luaL_newstate();
    luaL_openlibs(state);
    lua_pushinteger(state, argc > 2 ? atoi(argv[2]) : 1);
    lua_setglobal(state, "SCALE");
    int failed = luaL_dofile(state, argv[1]);
    if (failed) fprintf(stderr, "%s\n", lua_tostring(state, -1));
    lua_close(state);
    return failed;
}

/* Runs a file of SQL and prints every row and error: sqlite SCRIPT [SCALE]. */
#include <stdio.h>
#include <stdlib.h>

#include "sqlite3.h"

static void run(sqlite3 *database, const char *sql, int scale) {
    while (*sql) {
        sqlite3_stmt *statement;
        if (sqlite3_prepare_v2(database, sql, -1, &statement, &sql) != SQLITE_OK) {
            fprintf(stderr, "%s\n", sqlite3_errmsg(database));
            exit(1);
        }
        if (!statement) continue;
        if (sqlite3_bind_parameter_count(statement)) sqlite3_bind_int(statement, 1, scale);
        while (sqlite3_step(statement) == SQLITE_ROW) {
            for (int i = 0; i < sqlite3_column_count(statement); i++) {
                const unsigned char *text = sqlite3_column_text(statement, i);
                printf("%s|", text ? (const char *)text : "NULL");
            }
            putchar('\n');
        }
        if (sqlite3_finalize(statement) != SQLITE_OK) printf("error: %s\n", sqlite3_errmsg(database));
    }
}

int main(int argc, char **argv) {
    static char script[1 << 16];
    FILE *file = argc > 1 ? fopen(argv[1], "r") : NULL;
    sqlite3 *database;
    if (!file || !fread(script, 1, sizeof script - 1, file)) return 2;
    /* An empty name is a temporary database, which spills to a file. */
    if (sqlite3_open("", &database) != SQLITE_OK) return 1;
    run(database, script, argc > 2 ? atoi(argv[2]) : 1);
    return sqlite3_close(database);
}

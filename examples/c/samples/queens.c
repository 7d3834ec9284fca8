/* Counts the ways to place N queens on a chessboard, and draws the first. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static bool is_safe(const int columns[], int row, int column) {
    for (int above = 0; above < row; above++) {
        int sideways = abs(columns[above] - column);
        if (sideways == 0 || sideways == row - above) return false;
    }
    return true;
}

static void draw(int size, const int columns[size]) {
    for (int row = 0; row < size; row++) {
        for (int column = 0; column < size; column++) printf(" %c", columns[row] == column ? 'Q' : '.');
        putchar('\n');
    }
}

static void place(int size, int columns[size], int row, long *solutions) {
    if (row == size) {
        if (++*solutions == 1) draw(size, columns);
        return;
    }
    for (int column = 0; column < size; column++) {
        if (!is_safe(columns, row, column)) continue;
        columns[row] = column;
        place(size, columns, row + 1, solutions);
    }
}

int main(int argc, char *argv[]) {
    int size = argc > 1 ? atoi(argv[1]) : 8;
    if (size < 1 || size > 16) {
        fprintf(stderr, "usage: queens [SIZE], where SIZE is from 1 to 16\n");
        return 2;
    }
    int columns[size];
    long solutions = 0;
    place(size, columns, 0, &solutions);
    printf("%d queens: %ld solutions\n", size, solutions);
}

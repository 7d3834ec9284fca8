/* flags: -std=c89 */
int printf();
static count = 2;
total;

scale(n, factor, name) char *name; float factor; { printf("%s %f\n", name, factor); return n * factor; }
double promoted(char, float);
double promoted(c, f) char c; register float f; { return c + f; }
extern __inline__ int replaced() { return 1; }
int replaced() { return 2; }
int restrict = 1, inline = 2, typeof = 3;

main(argc, argv) char **argv;
{
    auto local = later(3) + replaced();
    total = scale(count, 2.5f, "what??!");
    printf("%d %d %f %d\n", total, local, promoted(1, 2), restrict + inline + typeof);
    return 0;
}

later(c) unsigned char c; { return c + 1; }

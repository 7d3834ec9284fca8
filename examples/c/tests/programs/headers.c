/* flags: -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 */
#include <arpa/inet.h>
#include <assert.h>
#include <ctype.h>
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <fenv.h>
#include <inttypes.h>
#include <iso646.h>
#include <locale.h>
#include <math.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <regex.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <stdnoreturn.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <termios.h>
#include <threads.h>
#include <time.h>
#include <ucontext.h>
#include <unistd.h>
#include <wctype.h>
#include "show.h"

static noreturn void finish(void) { exit(0); }

int main(void) {
    struct stat status;
    fd_set set;
    float number;
    char text[64];
    INT(sizeof status); INT(sizeof(struct sigaction)); INT(sizeof(ucontext_t)); INT(sizeof(regex_t));
    INT(sizeof(struct tcphdr)); INT(sizeof(struct sockaddr_storage)); INT(sizeof(fenv_t)); INT(PATH_MAX);
    INT(stat("/", &status) == 0 and S_ISDIR(status.st_mode)); INT(htonl(1)); INT(toupper('a'));
    FD_ZERO(&set); FD_SET(3, &set); INT(FD_ISSET(3, &set)); INT(WEXITSTATUS(0x300)); INT(true);
    INT(sscanf("0x1p2", "%a", &number)); REAL(number); TEXT(PRIu64); REAL(M_PIl);
    INT(close(-1)); TEXT(strerror_r(errno, text, sizeof text));
    assert(number == 4);
    static_assert(sizeof(intmax_t) == 8, "");
    finish();
}

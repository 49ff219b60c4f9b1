#include "clients/cli/terminal.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

static volatile sig_atomic_t interrupted;
static struct termios original;

static void interrupt(int signal_number)
{
    (void)signal_number;
    interrupted = true;
}

void catch_interrupts(void)
{
    const struct sigaction action = {.sa_handler = interrupt};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGHUP, &action, NULL);
}

bool is_interrupted(void)
{
    return interrupted;
}

static void give_back(void)
{
    fputs("\033[?25h\033[?1049l", stdout);
    fflush(stdout);
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &original);
}

bool terminal_take(void)
{
    if (!isatty(STDOUT_FILENO) || tcgetattr(STDIN_FILENO, &original) != 0)
        return false;
    struct termios raw = original;
    raw.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
    raw.c_cc[VSUSP] = _POSIX_VDISABLE; /* the shell would get the screen as it is now */
    tcsetattr(STDIN_FILENO, TCSANOW, &raw);
    atexit(give_back);
    setvbuf(stdout, NULL, _IOFBF, 1 << 16); /* so that a screen is drawn at once */
    fputs("\033[?1049h\033[?25l", stdout);
    return true;
}

int terminal_key(double seconds)
{
    unsigned char key = 0;
    if (poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, (int)(seconds * 1000)) <= 0)
        return 0;
    if (read(STDIN_FILENO, &key, 1) != 1)
        interrupted = true;
    /* An arrow or function key is Escape with more behind it, and means nothing here. */
    int waiting = 0;
    if (key == '\033' && ioctl(STDIN_FILENO, FIONREAD, &waiting) == 0 && waiting) {
        tcflush(STDIN_FILENO, TCIFLUSH);
        return 0;
    }
    return key;
}

void terminal_size(int *rows, int *columns)
{
    struct winsize size = {0};
    ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
    *rows = size.ws_row ? size.ws_row : 24;
    *columns = size.ws_col ? size.ws_col : 80;
}

void print_bar(double share, int width)
{
    putchar('[');
    for (int i = 0; i < width; i++)
        putchar(i < share * width - 0.01 ? '#' : '.');
    putchar(']');
}

/* The little that the live commands need of a terminal. */
#pragma once

#include <stdbool.h>

/* From now on, Ctrl-C and the like only make is_interrupted true. */
void catch_interrupts(void);
bool is_interrupted(void);

/* Takes over the screen and the keys until the program ends. False if there is no terminal. */
bool terminal_take(void);

/* The next key, or 0 if none comes in that time. */
int terminal_key(double seconds);

void terminal_size(int *rows, int *columns);

/* A bar of `width` cells, filled to `share`. */
void print_bar(double share, int width);

/* Text as people save it, turned into UTF-8 with \n line ends, and back out to a terminal.
 * Any thread may call these functions. */
#pragma once

#include <stddef.h>
#include <stdio.h>

#include "protocol/report.h"

/* Reads UTF-8, UTF-16 or UTF-32, with a byte-order mark or without, or else Windows Latin-1.
 * Takes over `bytes`, which has a zero after its last. Returns a string to free, or NULL when the
 * report has failed. */
char *text_decode(char *bytes, size_t size, Report *report);

/* The length in bytes of the well-formed UTF-8 character that `text` begins with, or 0. */
size_t text_char_bytes(const char *text);

/* Replaces each byte that is not well-formed UTF-8 by a question mark. */
void text_mend(char *text);

/* Writes control characters and malformed bytes as \xNN, so that they cannot drive a terminal or
 * forge a line of a log. */
void text_print_escaped(FILE *file, const char *text);

/* OSC address patterns: ? * [a-z] [!a-z] {one,other}. None of them crosses a slash, and letter case
 * is ignored. Any thread may call these functions. */
#pragma once

#include <stdbool.h>

bool address_is_pattern(const char *address);

/* Takes time in proportion to each length, whatever the pattern. */
bool pattern_matches(const char *pattern, const char *address);

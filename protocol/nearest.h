/* Finds the name that a typo was meant to be. Start from {.typo = word}, offer every candidate,
 * then ask for the hint. */
#pragma once

#include <stddef.h>

#include "protocol/bounds.h"

typedef struct {
    const char *typo;
    const char *best;
    size_t edits;
    char hint[MAX_ADDRESS_BYTES + 32];
} Nearest;

void nearest_offer(Nearest *nearest, const char *candidate);

/* "; did you mean NAME?", or "" when nothing came close. */
const char *nearest_hint(Nearest *nearest);

#pragma once

#include <stddef.h>

/* A file that is compiled in, as scripts/embed prints it. */
typedef struct {
    const char *name;
    const unsigned char *bytes;
    size_t size;
} Embedded;

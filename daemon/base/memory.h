#pragma once

#include <stdlib.h>
#include <string.h>

/* Zeroed, aligned to a cache line, and with every page mapped, so that the audio thread meets no
 * page fault in it. NULL without memory; give it to free. Not for the audio thread itself. */
static inline void *allocate_mapped(size_t bytes)
{
    bytes = (bytes / 64 + 1) * 64;
    void *memory = aligned_alloc(64, bytes);
    if (memory)
        explicit_bzero(memory, bytes);
    return memory;
}

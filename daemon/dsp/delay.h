/* A delay line that is written a block at a time and read without wrapping: the end of the ring is
 * mirrored in front of its start. A waveguide shorter than a block reads on into the samples
 * being written. One thread at a time may use a Delay. */
#pragma once

#include <string.h>

#include "daemon/dsp/block.h"

enum { DELAY_MIRROR = BLOCK + MAX_TAPS };

typedef struct {
    float *ring;
    int size;
    int length; /* how far back the oldest sample is */
    int next;
} Delay;

static inline int delay_size(int length)
{
    return length > BLOCK ? round_up(length, BLOCK) : 2 * BLOCK;
}

static inline int delay_floats(int length)
{
    return DELAY_MIRROR + delay_size(length);
}

/* `memory` is aligned, zeroed, and delay_floats long. Returns the `length` samples of the past,
 * oldest first, for the caller to fill. */
static inline float *delay_init(Delay *delay, float *memory, int length)
{
    const int size = delay_size(length);
    float *ring = memory + DELAY_MIRROR;
    *delay = (Delay){ring, size, length, size};
    return delay->ring + size - length;
}

static inline void delay_wrap(Delay *delay)
{
    if (delay->next == delay->size) {
        memmove(delay->ring - DELAY_MIRROR, delay->ring + delay->size - DELAY_MIRROR,
                DELAY_MIRROR * sizeof(float));
        delay->next = 0;
    }
}

static inline const float *delay_oldest(const Delay *delay)
{
    const int start = delay->next - delay->length;
    /* Not a branch, which among many delays is a toss-up. */
    return delay->ring + start + (delay->size & -(start < -DELAY_MIRROR));
}

/* Returns the next block to write, with at least a block of the past in front of it. `oldest` is
 * where to read BLOCK + MAX_TAPS samples, each before the frame of the same number is
 * written. */
static inline float *delay_advance(Delay *delay, const float **oldest)
{
    delay_wrap(delay);
    *oldest = delay_oldest(delay);
    delay->next += BLOCK;
    return delay->ring + delay->next - BLOCK;
}

/* The reader checks afterwards whether the writer has come round, as with a sequence lock. The
 * samples are relaxed atomics, which are plain moves. */
#include "daemon/record/tape.h"

#include <stdatomic.h>

#include "daemon/base/memory.h"
#include "daemon/dsp/block.h"

struct Tape {
    int references;
    int channels;
    int64_t size; /* in frames, a whole number of blocks */
    _Atomic int64_t end;
    _Atomic int64_t held;
    _Atomic float samples[];
};

Tape *tape_new(int channels, int64_t frames)
{
    const int64_t size = (frames / BLOCK + 2) * BLOCK;
    const uint64_t bytes = sizeof(Tape) + (uint64_t)(size * channels) * sizeof(float);
    Tape *tape = bytes < SIZE_MAX / 2 ? allocate_mapped((size_t)bytes) : NULL;
    if (!tape)
        return NULL;
    tape->references = 1;
    tape->channels = channels;
    tape->size = size;
    tape->held = INT64_MAX;
    return tape;
}

Tape *tape_share(Tape *tape)
{
    tape->references++;
    return tape;
}

void tape_release(Tape *tape)
{
    if (tape && --tape->references == 0)
        free(tape);
}

void tape_hold(Tape *tape, int64_t frame)
{
    tape->held = frame;
}

int64_t tape_end(const Tape *tape)
{
    return atomic_load_explicit(&tape->end, memory_order_acquire);
}

void tape_write(void *tape, const float *blocks)
{
    Tape *own = tape;
    const int64_t end = tape_end(own);
    _Atomic float *out = own->samples + end % own->size * own->channels;
    atomic_thread_fence(memory_order_release);
    for (int n = 0; n < BLOCK; n++)
        for (int channel = 0; channel < own->channels; channel++)
            atomic_store_explicit(out++, blocks[channel * BLOCK + n], memory_order_relaxed);
    atomic_store_explicit(&own->end, end + BLOCK, memory_order_release);
}

bool tape_has_room(void *tape)
{
    const Tape *own = tape;
    return tape_end(own) + 2 * BLOCK - own->size <= own->held;
}

int tape_read(const Tape *tape, int64_t first_frame, int count, float *out)
{
    const int64_t total = tape->size * tape->channels;
    int64_t at = first_frame % tape->size * tape->channels;
    for (int i = 0; i < count * tape->channels; i++) {
        out[i] = atomic_load_explicit(&tape->samples[at], memory_order_relaxed);
        at = at + 1 < total ? at + 1 : 0;
    }
    atomic_thread_fence(memory_order_acquire);
    const int64_t overrun = tape_end(tape) + BLOCK - tape->size - first_frame;
    const int lost = (int)clamp((double)overrun, 0, count);
    memset(out, 0, (size_t)(lost * tape->channels) * sizeof(float));
    return lost;
}

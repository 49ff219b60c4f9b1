/* Asks for voices' memory a little before their turn. It changes no result. For the audio thread.
 */
#pragma once

#include "daemon/voices/voice.h"

/* Unless inlined, GCC drops these as idle. */
#define PREFETCH static inline __attribute__((always_inline)) void

/* Hundreds of voices overflow the first-level cache, so each is fetched NEAR_VOICES before its
 * turn. More than CROWD overflow the second level too, and new voices were written by another core:
 * with more than RUSH of those, each is also fetched FAR_VOICES ahead. */
typedef enum { REACH_NEAR, REACH_FAR } Reach;
enum { CROWD = 1024, RUSH = 16, NEAR_VOICES = 2, FAR_VOICES = 6 };

/* A voice of up to so many cache lines is fetched whole. A new one is at its busiest, and uses more
 * of itself.
 */
enum { WHOLE_LINES = 56, NEW_WHOLE_LINES = 3 * WHOLE_LINES };

static inline bool prefetch_reaches_far(int count, int newcomers)
{
    return count > CROWD || newcomers > RUSH;
}

/* Into the second cache, which can wait for many more lines at once than the first. */
PREFETCH prefetch_from_memory(const void *from, size_t bytes)
{
#pragma GCC unroll 4
    for (size_t at = 0; at < bytes; at += ALIGNMENT)
        __builtin_prefetch((const char *)from + at, 0, 2);
}

/* What pool_add looks at. */
PREFETCH prefetch_newcomer(const Voice *voice)
{
    prefetch_from_memory(&voice->choke, 1);
    prefetch_from_memory(&voice->age, 1);
}

/* What voice_shape looks at. */
PREFETCH prefetch_envelope(const Voice *voice)
{
    prefetch_from_memory(voice, offsetof(Voice, render));
}

PREFETCH prefetch_in_crowd(const Voice *voice)
{
    if (voice->plain_blocks <= 0)
        prefetch_envelope(voice);
    if (voice->blocks_ahead && voice->routes & ROUTE_SKETCH) {
        prefetch_from_memory(voice->sketch + SKETCH_POINTS, 1);
    } else if (voice->blocks_ahead) {
        prefetch_from_memory(voice->next_read, (size_t)voice->next_lines * ALIGNMENT);
    } else if (voice->lines <= (voice->age <= 0 ? NEW_WHOLE_LINES : WHOLE_LINES)) {
        prefetch_from_memory(voice + 1, (size_t)voice->lines * ALIGNMENT - sizeof *voice);
    } else {
        prefetch_from_memory(voice + 1, 3 * ALIGNMENT);
        prefetch_from_memory(voice->next_read, (size_t)voice->next_lines * ALIGNMENT);
    }
}

/* While it is the turn of voices[0], which has 2 * FAR_VOICES after it. */
PREFETCH prefetch_beyond(Voice *const *voices, Reach reach)
{
    if (reach == REACH_FAR) {
        prefetch_from_memory(&voices[2 * FAR_VOICES]->render, 1);
        prefetch_in_crowd(voices[FAR_VOICES]);
    }
    __builtin_prefetch(&voices[2 * NEAR_VOICES]->render);
    __builtin_prefetch(voices[2 * NEAR_VOICES] + 1);
    const float *samples = voices[NEAR_VOICES]->next_read;
#pragma GCC unroll 8
    for (int n = 0; samples && n <= BLOCK; n += MAX_LANES)
        __builtin_prefetch(samples + n);
}

/* What an instrument implements, and what it may use. An instrument is a struct that begins with a
 * Voice, a Create for the control thread, and a Render for the audio thread. Its signal peaks near
 * 1 and knows nothing of amp, pan or envelope. */
#pragma once

#include <math.h>

#include "daemon/dsp/random.h"
#include "daemon/voices/params.h"
#include "daemon/voices/voice.h"

/* NULL without memory. */
typedef Voice *Create(const Hit *hit);

/* An instrument's descriptor. instruments.c lists them. */
typedef struct {
    Spec spec;
    Create *create;
} Instrument;

/* Zeroed memory for an instrument, with its Voice set up from the hit. */
void *voice_allocate(const Hit *hit, size_t bytes, Render *render);

static inline double hit_number(const Hit *hit, Key key)
{
    return hit->command->number[key];
}

/* The start of a random sequence; each `use` gets another. */
static inline uint32_t hit_random(const Hit *hit, uint32_t use)
{
    return random_sequence((uint32_t)hit_number(hit, KEY_SEED), use);
}

/* Lets /voice/set move the pitch, which voice_pitch then tells, as far as the range of the first
 * parameter that is a pitch. */
void voice_allow_bends(Voice *voice, const Hit *hit);

double voice_bent_pitch(const Voice *voice);

/* The factor on the hit's frequency during this block. */
static inline double voice_pitch(const Voice *voice)
{
    return voice->is_bent ? voice_bent_pitch(voice) : 1;
}

/* Stands for so many blocks from this one on, or as many of them as are plain. A voice that has
 * done so does it again until a block is not plain. */
static inline const float *voice_give_sketches(Voice *voice, const float *sketches, int blocks)
{
    voice->blocks_ahead = (uint8_t)(blocks - 1);
    voice->routes |= ROUTE_SKETCH;
    return voice->sketch = sketches;
}

/* Has what the next block will read fetched early. */
static inline void voice_will_read(Voice *voice, const void *memory, int floats)
{
    voice->next_read = memory;
    voice->next_lines = (uint8_t)(floats / MAX_LANES < UINT8_MAX ? floats / MAX_LANES : UINT8_MAX);
}

/* Stands for so many plain blocks, which follow each other in memory. `next_read` steps through
 * them. */
static inline const float *voice_give_blocks(Voice *voice, const float *frames, int blocks)
{
    voice->blocks_ahead = (uint8_t)(blocks - 1);
    voice_will_read(voice, frames + BLOCK, BLOCK + MAX_LANES);
    return frames;
}

/* How many frames of this block lie before the voice begins. */
static inline int voice_early_frames(const Voice *voice)
{
    return voice->age < 0 ? (int)-voice->age : 0;
}

void pan_gains(double pan, float gains[2]);

/* Any quicker would click. */
#define SHORTEST_FADE_SECONDS 0.003

/* ln(1000): a level of exp(-LN_60_DB) is 60 dB down. */
#define LN_60_DB 6.907755278982137

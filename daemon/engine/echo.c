#include "daemon/engine/echo.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A new time or feedback is faded in, which neither clicks nor bends the pitch. */
#define CHANGE_SECONDS 0.03

typedef struct {
    int frames;
    float feedback;
} Tap;

typedef struct {
    Effect effect;
    double rate_hz;
    float beats, beats_per_minute, feedback;
    Tap tap, old_tap;
    double change_frames, since_change_frames;
    /* Since it was cleared. What is older counts as silence, so clearing need not touch memory. */
    int64_t written_frames;
    bool is_mapped; /* the control thread's */
    int size;       /* of each side's ring, in whole blocks */
    float rings[];  /* each is followed by a copy of its first block */
} Echo;

static float *ring_of(Echo *echo, int side)
{
    return echo->rings + (ptrdiff_t)side * (echo->size + BLOCK);
}

static size_t rings_bytes(int size)
{
    return 2 * (size_t)(size + BLOCK) * sizeof(float);
}

static void take_settings(Echo *echo)
{
    const double frames = round(60.0 * echo->beats / echo->beats_per_minute * echo->rate_hz);
    const Tap wanted = {(int)clamp(frames, BLOCK, echo->size), echo->feedback};
    const bool is_changing = echo->since_change_frames < echo->change_frames;
    if (!echo->written_frames) {
        echo->tap = wanted;
        echo->since_change_frames = echo->change_frames;
    } else if (!is_changing &&
               (wanted.frames != echo->tap.frames || wanted.feedback != echo->tap.feedback)) {
        echo->old_tap = echo->tap;
        echo->tap = wanted;
        echo->since_change_frames = 0;
    }
    echo->effect.longest_gap_frames = echo->tap.frames + echo->change_frames;
}

/* Adds what the tap hears, through `fade` if there is one, to the output and to the new block. */
static void add_tap(Echo *echo, const Kernels *kernels, int side, Tap tap, const Ramp *fade,
                    float *out, float *newest)
{
    const int64_t first = echo->written_frames - tap.frames;
    if (first <= -BLOCK)
        return;
    ALIGNED float heard[BLOCK];
    memcpy(heard, ring_of(echo, side) + (first + echo->size) % echo->size, sizeof heard);
    if (first < 0)
        memset(heard, 0, (size_t)-first * sizeof(float));
    if (fade)
        ramp_apply(fade, kernels, heard, heard, echo->since_change_frames);
    kernels->add(out, heard, 1);
    kernels->add(newest, heard, tap.feedback);
}

static void process(Effect *effect, const Kernels *kernels, const float *in, float *out)
{
    Echo *echo = (Echo *)effect;
    take_settings(echo);
    const bool is_changing = echo->since_change_frames < echo->change_frames;
    const Ramp rise = ramp_smooth(0, echo->change_frames, 0, 1);
    const Ramp fall = ramp_smooth(0, echo->change_frames, 1, 0);
    const int64_t at = echo->written_frames % echo->size;
    memset(out, 0, 2 * BLOCK * sizeof(float));
    for (int side = 0; side < 2; side++, out += BLOCK) {
        ALIGNED float newest[BLOCK] = {0};
        if (in)
            memcpy(newest, in + side * BLOCK, sizeof newest);
        add_tap(echo, kernels, side, echo->tap, is_changing ? &rise : NULL, out, newest);
        if (is_changing)
            add_tap(echo, kernels, side, echo->old_tap, &fall, out, newest);
        memcpy(ring_of(echo, side) + at, newest, sizeof newest);
        if (at == 0)
            memcpy(ring_of(echo, side) + echo->size, newest, sizeof newest);
    }
    echo->written_frames += BLOCK;
    echo->since_change_frames += BLOCK;
}

static void clear(Effect *effect)
{
    ((Echo *)effect)->written_frames = 0;
}

Effect *echo_new(double rate_hz)
{
    const int size = round_up((int)ceil(60.0 * MAX_ECHO_BEATS / MIN_BPM * rate_hz), BLOCK);
    Echo *echo = calloc(1, sizeof(Echo) + rings_bytes(size));
    if (!echo)
        return NULL;
    *echo = (Echo){{process, clear, 0},
                   rate_hz,
                   .beats = 1,
                   .beats_per_minute = MIN_BPM,
                   .change_frames = CHANGE_SECONDS * rate_hz,
                   .size = size};
    return &echo->effect;
}

void echo_map_memory(Effect *effect)
{
    Echo *echo = (Echo *)effect;
    if (!echo->is_mapped)
        explicit_bzero(echo->rings, rings_bytes(echo->size));
    echo->is_mapped = true;
}

void echo_set_beats(Effect *effect, float beats)
{
    ((Echo *)effect)->beats = beats;
}

void echo_set_tempo(Effect *effect, float beats_per_minute)
{
    ((Echo *)effect)->beats_per_minute = beats_per_minute;
}

void echo_set_feedback(Effect *effect, float feedback)
{
    ((Echo *)effect)->feedback = feedback;
}

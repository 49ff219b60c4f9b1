/* Plays a source that has a sample rate of its own. The step is the source's samples per frame.
 * One thread at a time may use a Stream. */
#pragma once

#include "daemon/dsp/kernels.h"

typedef enum {
    /* Cheap and without delay, for a source with little near or above half of either rate. */
    STREAM_CUBIC,
    /* Band-limited, and 8 samples of the lower rate late, so that even the onset is. Between them
     * these two cover steps up to SINC_MAX_STEP, and from 1 on. */
    STREAM_SINC_UP,
    STREAM_SINC_DOWN,
} StreamKind;

/* Writes the source's next block. The stream's `history` of earlier samples lies before `out`, so a
 * waveguide needs no other memory. */
typedef void Producer(void *context, const Kernels *kernels, float *out);

typedef struct {
    StreamKind kind;
    int filled, capacity, history;
    Position position;
    float *samples;
} Stream;

int stream_floats(StreamKind kind, double max_step, int history);

/* `memory` is aligned, zeroed, and `floats` long. Returns the history, for the caller to fill. */
float *stream_init(Stream *stream, StreamKind kind, float *memory, int floats, int history);

/* Before the first read: the source begins this many frames into the block. */
void stream_start(Stream *stream, int frames, double step);

/* After the start, for a STREAM_SINC_UP whose onset may be abrupt. */
void stream_cancel_delay(Stream *stream);

/* The oldest samples that the source will look back to. */
static inline const float *stream_next_read(const Stream *stream)
{
    return stream->samples + stream->filled - stream->history;
}

/* `out` has room for MAX_LANES floats more than a block. Returns `out`, or for a STREAM_CUBIC that
 * needs no interpolation, the source's own samples, which last until the next read. */
const float *stream_read(Stream *stream, const Kernels *kernels, float *out, double step,
                         Producer *produce, void *context);

/* ---- In place of stream_read, for a STREAM_CUBIC whose step has always been 1. `frames` is whole
 * blocks: at most as many as the `max_step` that stream_floats was given. ---- */

/* Returns how many samples the caller must write to `*out` before it takes so many frames. */
int stream_extend(Stream *stream, int frames, float **out);

static inline const float *stream_take(Stream *stream, int frames)
{
    const float *samples = stream->samples + (stream->position >> 32) + 1;
    stream->position += (Position)frames << 32;
    return samples;
}

/* The end of what was last taken, to be read again. */
static inline void stream_put_back(Stream *stream, int frames)
{
    stream->position -= (Position)frames << 32;
}

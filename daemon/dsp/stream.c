#include "daemon/dsp/stream.h"

#include <math.h>
#include <string.h>

static Position to_position(double samples)
{
    return (Position)(int64_t)(samples * 0x1p32);
}

/* Readers touch a little more than they use. */
enum { MARGIN = MAX_LANES };

enum { CUBIC_REACH = 4 };

/* In front of its samples, a STREAM_SINC_DOWN keeps the moments of its last frames. */
static int moment_floats(StreamKind kind)
{
    return kind == STREAM_SINC_DOWN ? SINC_TERMS * SINC_TAPS : 0;
}

int stream_floats(StreamKind kind, double max_step, int history)
{
    /* With as much again as the history to spare, moving that down costs no more than writing it
     * did. */
    const int span = (int)(BLOCK * max_step) + SINC_TAPS + MAX_LANES;
    return round_up((span > history ? span : history) + history, MAX_LANES) + BLOCK + MAX_LANES +
           MARGIN + moment_floats(kind);
}

float *stream_init(Stream *stream, StreamKind kind, float *memory, int floats, int history)
{
    const int capacity = floats - moment_floats(kind) - MARGIN;
    *stream = (Stream){kind, round_up(history, MAX_LANES), capacity, .history = history};
    stream->samples = memory + moment_floats(kind);
    return stream->samples + stream->filled - history;
}

void stream_start(Stream *stream, int frames, double step)
{
    static const int leads[] = {
        [STREAM_CUBIC] = 1, [STREAM_SINC_UP] = SINC_TAPS - 1, [STREAM_SINC_DOWN] = 0};
    /* What the memory came with stands for the time before the source. */
    const Position early = (Position)frames * to_position(step);
    const int lead = leads[stream->kind];
    const int first = round_up((int)(early >> 32) + 1 + lead, MAX_LANES);
    if (first > stream->filled) {
        memmove(stream->samples + first - stream->filled, stream->samples,
                (size_t)stream->filled * sizeof(float));
        stream->filled = first;
    }
    stream->position = ((Position)(stream->filled - lead) << 32) - early;
}

void stream_cancel_delay(Stream *stream)
{
    if (stream->kind == STREAM_SINC_UP)
        stream->position += to_position(SINC_TAPS / 2.0);
}

/* The transpose of read_sinc: every sample is spread over the frames around it, through the
 * moments of the samples that fall within each frame. So the work per sample is small, however
 * large the step. */
static void read_down(const Stream *stream, const Kernels *kernels, float *out, Position stride)
{
    float *kept = stream->samples - moment_floats(stream->kind);
    ALIGNED Moments moments;
    for (int d = 0; d < SINC_TERMS; d++)
        memcpy(moments[d], kept + d * SINC_TAPS, SINC_TAPS * sizeof(float));
    kernels->sum_moments(moments, stream->samples, stream->position, stride);
    memset(out, 0, BLOCK * sizeof(float));
    for (int d = 0; d < SINC_TERMS; d++) {
        ALIGNED float part[BLOCK];
        kernels->convolve(part, moments[d], sinc_terms[d], SINC_TAPS, BLOCK);
        kernels->add(out, part, 0x1p32f / (float)stride);
        memcpy(kept + d * SINC_TAPS, moments[d] + BLOCK, SINC_TAPS * sizeof(float));
    }
}

/* Moves down what is still to be read, and the history. */
static void make_room(Stream *stream)
{
    const int reached = (int)(stream->position >> 32);
    const int oldest = stream->filled - stream->history;
    const int used = (reached < oldest ? reached : oldest) & -MAX_LANES;
    stream->filled -= used;
    stream->position -= (Position)used << 32;
    memmove(stream->samples, stream->samples + used, (size_t)stream->filled * sizeof(float));
}

/* Room that is kept for a bend would only crowd the cache. */
static bool has_spread(const Stream *stream)
{
    return stream->filled > 2 * (stream->history + BLOCK);
}

int stream_extend(Stream *stream, int frames, float **out)
{
    const int lack = (int)(stream->position >> 32) + frames + CUBIC_REACH - 1 - stream->filled;
    const int count = lack > 0 ? round_up(lack, BLOCK) : 0;
    if (stream->filled + count > stream->capacity || has_spread(stream))
        make_room(stream);
    *out = stream->samples + stream->filled;
    stream->filled += count;
    return count;
}

const float *stream_read(Stream *stream, const Kernels *kernels, float *out, double step,
                         Producer *produce, void *context)
{
    const StreamKind kind = stream->kind;
    const Position stride = to_position(step);
    const Position last_frames_reach =
        kind == STREAM_SINC_DOWN ? stride + ONE_SAMPLE
                                 : to_position(kind == STREAM_CUBIC ? CUBIC_REACH : SINC_TAPS);
    const Position reach = (BLOCK - 1) * stride + last_frames_reach;
    const bool is_direct =
        kind == STREAM_CUBIC && stride == ONE_SAMPLE && !(uint32_t)stream->position;
    if (is_direct && has_spread(stream))
        make_room(stream);
    for (; (int)((stream->position + reach) >> 32) > stream->filled; stream->filled += BLOCK) {
        if (stream->filled + BLOCK > stream->capacity)
            make_room(stream);
        produce(context, kernels, stream->samples + stream->filled);
    }
    const float *result = out;
    if (is_direct)
        result = stream->samples + (stream->position >> 32) + 1;
    else if (kind == STREAM_CUBIC)
        kernels->read_cubic(out, stream->samples, stream->position, stride);
    else if (kind == STREAM_SINC_UP)
        kernels->read_sinc(out, stream->samples, stream->position, stride);
    else
        read_down(stream, kernels, out, stride);
    stream->position += BLOCK * stride;
    return result;
}

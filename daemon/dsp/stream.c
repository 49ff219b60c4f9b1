#include "daemon/dsp/stream.h"

#include <math.h>
#include <string.h>

static Position to_position(double samples)
{
    return (Position)(int64_t)(samples * 0x1p32);
}

/* Readers touch a little more than they use. */
enum { MARGIN = MAX_LANES };

int stream_floats(StreamKind kind, double max_step, int history)
{
    if (kind == STREAM_SINC_DOWN)
        return STREAM_DOWN_FLOATS;
    /* With as much again as the history to spare, moving that down costs no more than writing it
     * did. */
    const int span = (int)(BLOCK * max_step) + SINC_TAPS + MAX_LANES;
    return round_up((span > history ? span : history) + history, MAX_LANES) + BLOCK + MAX_LANES +
           MARGIN;
}

float *stream_init(Stream *stream, StreamKind kind, float *memory, int floats, int history)
{
    *stream = (Stream){kind, round_up(history, MAX_LANES), floats - MARGIN, .history = history};
    stream->samples = memory;
    return memory + stream->filled - history;
}

void stream_start(Stream *stream, int frames, double step)
{
    if (stream->kind == STREAM_SINC_DOWN) {
        stream->next_frame = frames;
        stream->position = BLOCK;
        return;
    }
    /* What the memory came with stands for the time before the source. */
    const Position early = (Position)frames * to_position(step);
    const int lead = stream->kind == STREAM_CUBIC ? 1 : SINC_TAPS - 1;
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
static void read_down(Stream *stream, const Kernels *kernels, float *out, double step,
                      Source *source, void *context)
{
    float(*moments)[STREAM_ROW] = (float(*)[STREAM_ROW])(stream->samples + BLOCK);
    const double frames_per_sample = 1 / step;
    double at = stream->next_frame;
    size_t index = (size_t)stream->position;
    for (int frame = 0; frame < BLOCK; frame++) {
        float sums[SINC_TERMS] = {0};
        while (at < frame + 1) {
            if (index == BLOCK) {
                source(context, kernels, stream->samples);
                index = 0;
            }
            const float m = (float)(frame + 0.5 - at);
            float term = stream->samples[index++];
#pragma GCC unroll 8
            for (int d = 0; d < SINC_TERMS; d++) {
                sums[d] += term;
                term *= m;
            }
            at += frames_per_sample;
        }
        for (int d = 0; d < SINC_TERMS; d++)
            moments[d][SINC_TAPS + frame] = sums[d];
    }
    stream->next_frame = at - BLOCK;
    stream->position = index;

    memset(out, 0, BLOCK * sizeof(float));
    for (int d = 0; d < SINC_TERMS; d++) {
        ALIGNED float part[BLOCK];
        kernels->convolve(part, moments[d], sinc_terms[d], SINC_TAPS, BLOCK);
        kernels->add(out, part, (float)frames_per_sample);
        memcpy(moments[d], moments[d] + BLOCK, SINC_TAPS * sizeof(float));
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

void stream_read(Stream *stream, const Kernels *kernels, float *out, double step, Source *source,
                 void *context)
{
    if (stream->kind == STREAM_SINC_DOWN) {
        read_down(stream, kernels, out, step, source, context);
        return;
    }
    const bool is_cubic = stream->kind == STREAM_CUBIC;
    const Position stride = to_position(step);
    const Position reach = (BLOCK - 1) * stride + ((Position)(is_cubic ? 4 : SINC_TAPS) << 32);
    for (; (int)((stream->position + reach) >> 32) > stream->filled; stream->filled += BLOCK) {
        if (stream->filled + BLOCK > stream->capacity)
            make_room(stream);
        source(context, kernels, stream->samples + stream->filled);
    }
    (is_cubic ? kernels->read_cubic : kernels->read_sinc)(out, stream->samples, stream->position,
                                                          stride);
    stream->position += BLOCK * stride;
}

#include "daemon/dsp/noise.h"

#include <math.h>
#include <string.h>

#include "daemon/dsp/random.h"

/* Of uniform samples within ±1. */
#define WHITE_DENSITY (1.0 / 3 / 24000)
/* Pink is as dense as white here, which makes its RMS about 0.28. */
#define PINK_CROSSING_HZ 750.0
#define LOWEST_HZ 8.0

double noise_density(Color color, double hz)
{
    if (color == COLOR_WHITE)
        return WHITE_DENSITY;
    if (color == COLOR_PINK)
        return WHITE_DENSITY * PINK_CROSSING_HZ / hz;
    /* Every bit forgets itself in 16 samples. */
    const double corner_hz = NOISE_RATE_HZ / (16 * 2 * M_PI);
    return 2 / (3 * M_PI * corner_hz * (1 + hz * hz / (corner_hz * corner_hz)));
}

static Filter filters[COLOR_GRAY + 1];

/* Pink has a 6 dB shelf every two octaves. Where the highest lies makes up for the warping of
 * frequencies near half the rate. */
__attribute__((constructor)) static void design_filters(void)
{
    Cascade cascade = {{section_shelf(corner_at(LOWEST_HZ / NOISE_RATE_HZ), 0, 1)}, 1, 1};
    filter_design(&filters[COLOR_GRAY], &cascade);
    for (int i = 0; i < FILTER_MAX_ORDER - 1; i++)
        cascade.sections[cascade.count++] = section_shelf(ldexp(0.45, -2 * i), 1, 0.5);
    cascade.gain = 1 / sqrt(cascade_power(&cascade, corner_at(PINK_CROSSING_HZ / NOISE_RATE_HZ)));
    filter_design(&filters[COLOR_PINK], &cascade);
}

static StreamKind kind_for(double step)
{
    return step <= SINC_MAX_STEP ? STREAM_SINC_UP : STREAM_SINC_DOWN;
}

static int floats_for(double step)
{
    return step == 1 ? 0 : stream_floats(kind_for(step), step, 0);
}

size_t noise_bytes(double rate_hz)
{
    return (size_t)floats_for(NOISE_RATE_HZ / rate_hz) * sizeof(float);
}

void noise_init(Noise *noise, float *memory, Color color, uint32_t counter, double rate_hz)
{
    *noise = (Noise){color, counter, random_bits(~counter), .step = NOISE_RATE_HZ / rate_hz};
    if (noise->step != 1)
        stream_init(&noise->stream, kind_for(noise->step), memory, floats_for(noise->step), 0);
}

static void generate(void *context, const Kernels *kernels, float *out)
{
    Noise *noise = context;
    const int silent = noise->silent_samples;
    noise->silent_samples = 0;
    kernels->noise(out, noise->counter - (uint32_t)silent, noise->color == COLOR_GRAY ? 16 : 1);
    noise->counter += (uint32_t)(BLOCK - silent);
    if (noise->color == COLOR_GRAY) {
        /* As zeros, the silent samples each flip bit 16, which is easily undone. */
        if (silent)
            memset(out, 0, (size_t)silent * sizeof(float));
        noise->word = kernels->flip_bits(out, noise->word ^ (silent % 2 ? 1U << 16 : 0));
    }
    if (silent)
        memset(out, 0, (size_t)silent * sizeof(float));
    if (noise->color != COLOR_WHITE)
        kernels->filter(out, out, &filters[noise->color], noise->filter_state, BLOCK);
}

void noise_render(Noise *noise, const Kernels *kernels, float *out, int silent_frames)
{
    if (noise->step == 1) {
        noise->silent_samples = silent_frames;
        generate(noise, kernels, out);
        return;
    }
    if (!noise->has_started) {
        noise->has_started = true;
        stream_start(&noise->stream, silent_frames, noise->step);
        stream_cancel_delay(&noise->stream);
    }
    stream_read(&noise->stream, kernels, out, noise->step, generate, noise);
    if (silent_frames)
        memset(out, 0, (size_t)silent_frames * sizeof(float));
}

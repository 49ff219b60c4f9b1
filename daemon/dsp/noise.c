#include "daemon/dsp/noise.h"

#include <math.h>
#include <string.h>

#include "daemon/dsp/random.h"

/* Uniform samples within ±1 at 48 kHz. */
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
    const double corner_hz = 48000 / (16 * 2 * M_PI);
    return 2 / (3 * M_PI * corner_hz * (1 + hz * hz / (corner_hz * corner_hz)));
}

/* A 6 dB shelf every two octaves. Where the highest lies makes up for the warping of frequencies
 * near half the rate. */
static void add_pink_slope(Cascade *cascade, double rate_hz)
{
    for (int i = 0; i < FILTER_MAX_ORDER - 1; i++)
        cascade->sections[cascade->count++] = section_shelf(ldexp(0.45, -2 * i), 1, 0.5);
    cascade->gain = 1 / sqrt(cascade_power(cascade, corner_at(PINK_CROSSING_HZ / rate_hz)));
}

void noise_init(Noise *noise, Color color, uint32_t counter, double rate_hz)
{
    noise->color = color;
    noise->counter = counter;
    noise->word = random_bits(~counter);
    noise->gain = (float)sqrt(rate_hz / 48000);
    Cascade cascade = {.gain = 1};
    if (color != COLOR_WHITE) {
        cascade.sections[cascade.count++] = section_shelf(corner_at(LOWEST_HZ / rate_hz), 0, 1);
    } else if (rate_hz > 50000) {
        /* Ultrasound would only use up headroom. */
        cascade.sections[cascade.count++] = section_resonant(PASS_LOW, 23000 / rate_hz, 0.5412);
        cascade.sections[cascade.count++] = section_resonant(PASS_LOW, 23000 / rate_hz, 1.3066);
    }
    if (color == COLOR_PINK)
        add_pink_slope(&cascade, rate_hz);
    if (cascade.count)
        filter_design(&noise->filter, &cascade);
}

void noise_render(Noise *noise, const Kernels *kernels, float *out, int silent_frames)
{
    noise->counter -= (uint32_t)silent_frames;
    kernels->noise(out, noise->counter, noise->color == COLOR_GRAY ? 16 : noise->gain);
    noise->counter += BLOCK;
    if (noise->color == COLOR_GRAY) {
        uint32_t word = noise->word;
        for (int n = silent_frames; n < BLOCK; n++) {
            word ^= 1U << ((int)(out[n] + 16) & 31);
            out[n] = (float)(int32_t)word * 0x1p-31f;
        }
        noise->word = word;
    }
    if (silent_frames)
        memset(out, 0, (size_t)silent_frames * sizeof(float));
    if (noise->filter.order)
        kernels->filter(out, out, &noise->filter, BLOCK);
}

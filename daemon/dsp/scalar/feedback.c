#include "daemon/dsp/kernel_set.h"
#include "daemon/dsp/random.h"

void KERNEL(convolve)(float *out, const float *in, const float *taps, int tap_count, int count)
{
    for (int n = 0; n < count; n++) {
        float sum = 0;
        for (int j = 0; j < tap_count; j++)
            sum += taps[j] * in[n + j];
        out[n] = sum;
    }
}

void KERNEL(gamble)(float *out, const float *own, const float *neighbour, Chance *chance)
{
    const Chance odds = *chance;
    for (int n = 0; n < BLOCK; n++) {
        const uint32_t bits = random_bits(odds.counter + (uint32_t)n);
        const bool averages = (int32_t)((bits << 16 | bits >> 16) >> 1) > odds.average_from;
        const bool inverts = (int32_t)(bits >> 1) > odds.invert_from;
        /* Looked up, since no processor can predict these branches. */
        static const float signs[2][2][2] = {{{1, 1}, {1, -1}}, {{1, -1}, {1, -1}}};
        const float partner = (const float[]){own[n], neighbour[n]}[averages];
        out[n] = (own[n] + partner) * (0.5f * signs[odds.inverts_copies][averages][inverts]);
    }
    chance->counter += BLOCK;
}

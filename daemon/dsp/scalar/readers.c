#include "daemon/dsp/kernel_set.h"
#include "daemon/dsp/sinc.h"

void KERNEL(read_cubic)(float *out, const float *in, Position position, Position step)
{
    for (int n = 0; n < BLOCK; n++, position += step) {
        const float *x = in + (position >> 32);
        const float t = (float)(uint32_t)position * 0x1p-32f;
        out[n] = (x[3] * (t + 1) - x[0] * (t - 2)) * t * (t - 1) / 6 +
                 (x[1] * (t - 1) - x[2] * t) * (t + 1) * (t - 2) / 2;
    }
}

void KERNEL(read_sinc)(float *out, const float *in, Position position, Position step)
{
    float terms[SINC_TERMS] = {0};
    const float *fitted = NULL;
    for (int n = 0; n < BLOCK; n++, position += step) {
        const float *x = in + (position >> 32);
        for (int d = 0; x != fitted && d < SINC_TERMS; d++) {
            terms[d] = 0;
            for (int j = 0; j < SINC_TAPS; j++)
                terms[d] += sinc_terms[d][j] * x[j];
        }
        fitted = x;
        const float m = (float)(uint32_t)position * 0x1p-32f - 0.5f;
        out[n] = 0;
        for (int d = SINC_TERMS - 1; d >= 0; d--)
            out[n] = out[n] * m + terms[d];
    }
}

void KERNEL(sum_moments)(Moments out, const float *in, Position position, Position step)
{
    for (int n = 0; n < BLOCK; n++, position += step) {
        for (int d = 0; d < SINC_TERMS; d++)
            out[d][SINC_TAPS + n] = 0;
        const Position first = (position + ONE_SAMPLE - 1) & -ONE_SAMPLE;
        for (Position at = first; at < position + step; at += ONE_SAMPLE) {
            const float m = 0.5f - (float)(at - position) / (float)step;
            float term = in[at >> 32];
            for (int d = 0; d < SINC_TERMS; d++) {
                out[d][SINC_TAPS + n] += term;
                term *= m;
            }
        }
    }
}

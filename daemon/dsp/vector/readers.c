#include "daemon/dsp/sinc.h"
#include "daemon/dsp/vector/vec.h"

#define ONE_SAMPLE ((Position)1 << 32)

INLINE float to_samples(Position position)
{
    return (float)(int64_t)position * 0x1p-32f;
}

/* The Lagrange cubic through four samples, `t` of the way from the second to the third. */
INLINE Vec cubic(const Vec x[4], Vec t)
{
    const Vec rise = x[2] - x[1];
    const Vec early_bend = rise - (x[1] - x[0]);
    const Vec late_bend = (x[3] - x[2]) - rise;
    const Vec bend = early_bend * 0.5f + (late_bend - early_bend) * (t * (1.0f / 6) + 1.0f / 6);
    return x[1] + t * (rise + (t - 1) * bend);
}

/* With a step near 1, each lane's samples are its own of one load or of the next. */
static void read_in_step(float *out, const float *in, Position position, Position step)
{
    const float drift = to_samples(step - ONE_SAMPLE);
    const Vec drifts = frames_from(0) * drift + (drift < 0 ? 1.0f : 0.0f);
    in -= drift < 0;
    UNROLLED
    for (int n = 0; n < BLOCK; n += LANES, position += LANES * step) {
        const float *near = in + (position >> 32);
        const Vec t = to_samples((uint32_t)position) + drifts;
        const Mask passed = t >= 1;
        Vec x[4];
        UNROLLED
        for (int j = 0; j < 4; j++)
            x[j] = choose(passed, load(near + j + 1), load(near + j));
        store(out + n, cubic(x, t - (Vec)(passed & (Mask)splat(1))));
    }
}

typedef float Quad __attribute__((vector_size(16), aligned(4), may_alias));

/* Otherwise each frame's four samples are one load, and four frames' loads are transposed. */
static void read_scattered(float *out, const float *in, Position position, Position step)
{
    ALIGNED float columns[4][BLOCK];
    const Bits start = (Bits){0} + (uint32_t)position;
    for (int n = 0; n < BLOCK; n += 4) {
        Quad rows[4];
        UNROLLED
        for (int i = 0; i < 4; i++, position += step)
            rows[i] = *(const Quad *)(in + (position >> 32));
        UNROLLED
        for (int j = 0; j < 4; j++)
            *(Quad *)&columns[j][n] = (Quad){rows[0][j], rows[1][j], rows[2][j], rows[3][j]};
    }
    Bits fractions = start + counters_from(0) * (uint32_t)step;
    for (int n = 0; n < BLOCK; n += LANES, fractions += LANES * (uint32_t)step) {
        const Vec x[4] = {load(columns[0] + n), load(columns[1] + n), load(columns[2] + n),
                          load(columns[3] + n)};
        store(out + n, cubic(x, __builtin_convertvector((Mask)(fractions >> 1), Vec) * 0x1p-31f));
    }
}

void KERNEL(read_cubic)(float *out, const float *in, Position position, Position step)
{
    const Position reach = ONE_SAMPLE / (LANES - 1);
    if (step > ONE_SAMPLE - reach && step < ONE_SAMPLE + reach)
        read_in_step(out, in, position, step);
    else
        read_scattered(out, in, position, step);
}

/* The polynomial that the sinc draws between each pair of samples. The even terms' taps are
 * symmetric and the odd ones' antisymmetric, which halves the products. */
INLINE void fit_spans(float terms[][BLOCK + MAX_LANES], const float *in, int span_count)
{
    for (int span = 0; span < span_count; span += LANES) {
        Vec sums[SINC_TERMS] = {0};
        UNROLLED
        for (int j = 0; j < SINC_TAPS / 2; j++) {
            const Vec early = load(in + span + j);
            const Vec late = load(in + span + SINC_TAPS - 1 - j);
            UNROLLED
            for (int d = 0; d < SINC_TERMS; d++)
                sums[d] += sinc_terms[d][j] * (d % 2 ? early - late : early + late);
        }
        UNROLLED
        for (int d = 0; d < SINC_TERMS; d++)
            store(terms[d] + span, sums[d]);
    }
}

/* Each span's polynomial is evaluated for a whole vector of frames from the span's first, and the
 * next span overwrites what was too much. So nothing is gathered or shuffled. */
void KERNEL(read_sinc)(float *out, const float *in, Position position, Position step)
{
    ALIGNED float terms[SINC_TERMS][BLOCK + MAX_LANES];
    const Position fraction = (uint32_t)position;
    const int span_count = (int)((fraction + (BLOCK - 1) * step) >> 32) + 1;
    fit_spans(terms, in + (position >> 32), span_count);

    const double frames_per_span = 0x1p32 / (double)(int64_t)step;
    const int64_t stride = (int64_t)(frames_per_span * 0x1p32);
    int64_t boundary = (int64_t)((0x1p32 - (double)(int64_t)fraction) * frames_per_span);
    const Vec steps = splat(to_samples(step));
    Vec first_offsets = frames_from(0) * steps + (to_samples(fraction) - 0.5f);
    int n = 0;
    for (int span = 0; span < span_count; span++, boundary += stride, first_offsets -= 1) {
        const int end = span + 1 < span_count ? (int)(boundary >> 32) + 1 : BLOCK;
        do {
            const Vec m = first_offsets + steps * (float)n;
            Vec value = splat(terms[SINC_TERMS - 1][span]);
            UNROLLED
            for (int d = SINC_TERMS - 2; d >= 0; d--)
                value = value * m + terms[d][span];
            store(out + n, value);
            n += LANES;
        } while (n < end);
        n = end;
    }
}

#include "daemon/dsp/sinc.h"
#include "daemon/dsp/vector/vec.h"

INLINE float to_samples(Position position)
{
    return (float)(int64_t)position * 0x1p-32f;
}

/* How many frames find their samples within one vector's worth, wherever the first one falls. */
INLINE int frames_within_a_load(Position step)
{
    return (int)((LANES - 1.001f) / to_samples(step)) + 1;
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

/* With a step up to 2, a wide vector's lanes can still pick theirs from one load. */
static void read_picked(float *out, const float *in, Position position, Position step)
{
    const Vec offsets = frames_from(0) * to_samples(step);
    const int reach = frames_within_a_load(step);
    const int count = reach < LANES ? reach : LANES;
    for (int n = 0; n < BLOCK; n += count, position += (Position)count * step) {
        const Vec at = to_samples((uint32_t)position) + offsets;
        const Mask lanes = __builtin_convertvector(at, Mask);
        Vec x[4];
        UNROLLED
        for (int j = 0; j < 4; j++)
            x[j] = pick(load(in + (position >> 32) + j), lanes);
        store(out + n, cubic(x, at - __builtin_convertvector(lanes, Vec)));
    }
}

/* Each frame's four samples are one load, and four frames' loads are transposed. */
INLINE void gather(float columns[4][BLOCK], const float *in, Position position, Position step)
{
    for (int n = 0; n < BLOCK; n += 4) {
        Quad rows[4];
        UNROLLED
        for (int i = 0; i < 4; i++, position += step)
            rows[i] = *(const Quad *)(in + (position >> 32));
        UNROLLED
        for (int j = 0; j < 4; j++)
            *(Quad *)&columns[j][n] = (Quad){rows[0][j], rows[1][j], rows[2][j], rows[3][j]};
    }
}

static void read_scattered(float *out, const float *in, Position position, Position step)
{
    ALIGNED float columns[4][BLOCK];
    gather(columns, in, position, step);
    Bits fractions = (uint32_t)position + counters_from(0) * (uint32_t)step;
    for (int n = 0; n < BLOCK; n += LANES, fractions += LANES * (uint32_t)step) {
        const Vec x[4] = {load(columns[0] + n), load(columns[1] + n), load(columns[2] + n),
                          load(columns[3] + n)};
        store(out + n, cubic(x, __builtin_convertvector((Mask)(fractions >> 1), Vec) * 0x1p-31f));
    }
}

/* When no frame of the block slips by a sample, the loads need no choosing at all. */
static void read_abreast(float *out, const float *in, Position position, Position step)
{
    const float start = to_samples((uint32_t)position);
    const float drift = to_samples(step - ONE_SAMPLE);
    in += position >> 32;
    UNROLLED
    for (int n = 0; n < BLOCK; n += LANES) {
        const Vec x[4] = {load(in + n), load(in + n + 1), load(in + n + 2), load(in + n + 3)};
        store(out + n, cubic(x, start + frames_from(n) * drift));
    }
}

void KERNEL(read_cubic)(float *out, const float *in, Position position, Position step)
{
    const Position reach = ONE_SAMPLE / (LANES - 1);
    if ((position + (BLOCK - 1) * (step - ONE_SAMPLE)) >> 32 == position >> 32)
        read_abreast(out, in, position, step);
    else if (step > ONE_SAMPLE - reach && step < ONE_SAMPLE + reach)
        read_in_step(out, in, position, step);
    else if (LANES > 4 && step < 2 * ONE_SAMPLE)
        read_picked(out, in, position, step);
    else
        read_scattered(out, in, position, step);
}

/* The polynomial that the sinc draws between two samples, for one such span in each lane. The even
 * terms' taps are symmetric and the odd ones' antisymmetric, which halves the products, and the
 * lowest two terms follow from its passing through both samples. */
INLINE void fit_spans(Vec terms[SINC_TERMS], const float *in)
{
    Vec sum = {0};
    Vec difference = {0};
    __asm__("" ::: "memory"); /* or the compiler first copies all the taps to the stack */
    UNROLLED
    for (int j = 0; j < SINC_TAPS / 2; j++) {
        sum = load(in + j) + load(in + SINC_TAPS - 1 - j);
        difference = load(in + j) - load(in + SINC_TAPS - 1 - j);
        UNROLLED
        for (int d = 2; d < SINC_TERMS; d++) {
            const Vec tap = LANES > 4 ? splat(sinc_terms[d][j]) : load(sinc_quads[j][d]);
            const Vec product = tap * (d % 2 ? difference : sum);
            terms[d] = j ? terms[d] + product : product;
        }
    }
    terms[0] = 0.5f * sum - 0.25f * (terms[2] + 0.25f * terms[4]);
    terms[1] = -difference - 0.25f * (terms[3] + 0.25f * terms[5]);
}

/* Lanes whose frames lie past the fitted spans get nonsense, which the next fit overwrites. */
void KERNEL(read_sinc)(float *out, const float *in, Position position, Position step)
{
    const float samples_per_frame = to_samples(step);
    const int reach = frames_within_a_load(step);
    const int frames_per_fit = reach > 4 * LANES ? reach / LANES * LANES : reach;
    for (int first = 0; first < BLOCK; first += frames_per_fit) {
        Vec terms[SINC_TERMS];
        fit_spans(terms, in + (position >> 32));
        const int count = BLOCK - first < frames_per_fit ? BLOCK - first : frames_per_fit;
        for (int n = 0; n < count; n += LANES) {
            const Vec at = to_samples((uint32_t)position) + samples_per_frame * frames_from(n);
            const Mask span = __builtin_convertvector(at, Mask);
            const Vec m = at - 0.5f - __builtin_convertvector(span, Vec);
            Vec value = pick(terms[SINC_TERMS - 1], span);
            UNROLLED
            for (int d = SINC_TERMS - 2; d >= 0; d--)
                value = value * m + pick(terms[d], span);
            store(out + first + n, value);
        }
        position += (Position)count * step;
    }
}

/* A frame has as many samples as the step has whole ones, and perhaps one more. */
void KERNEL(sum_moments)(Moments out, const float *in, Position position, Position step)
{
    const int whole = (int)(step >> 32);
    const float frames_per_sample = 1 / to_samples(step);
    for (int first = 0; first <= whole; first += 4) {
        ALIGNED float columns[4][BLOCK];
        gather(columns, in + first, position + ONE_SAMPLE - 1, step);
        for (int n = 0; n < BLOCK; n += LANES) {
            const Bits gap = -((uint32_t)position + counters_from((uint32_t)n) * (uint32_t)step);
            const Vec wait = __builtin_convertvector((Mask)(gap >> 1), Vec) * 0x1p-31f;
            Vec sums[SINC_TERMS];
            UNROLLED
            for (int d = 0; d < SINC_TERMS; d++)
                sums[d] = first ? load(out[d] + SINC_TAPS + n) : (Vec){0};
            for (int k = first; k < first + 4 && k <= whole; k++) {
                const Vec m = 0.5f - (wait + (float)k) * frames_per_sample;
                Vec term = load(columns[k - first] + n);
                if (k == whole)
                    term = choose(gap < (uint32_t)step, term, (Vec){0});
                UNROLLED
                for (int d = 0; d < SINC_TERMS; d++, term *= m)
                    sums[d] += term;
            }
            UNROLLED
            for (int d = 0; d < SINC_TERMS; d++)
                store(out[d] + SINC_TAPS + n, sums[d]);
        }
    }
}

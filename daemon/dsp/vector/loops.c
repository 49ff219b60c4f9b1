#include "daemon/dsp/random.h"
#include "daemon/dsp/vector/vec.h"

convolve_fn convolve_scalar;

/* A loop shorter than a vector needs samples that the same vector is still computing. */
INLINE bool trails_closely(const float *out, const float *newest_in)
{
    return (uintptr_t)out - (uintptr_t)newest_in - 1 < LANES * sizeof(float) - 1;
}

void KERNEL(filter)(float *out, const float *in, Filter *filter, int count)
{
    enum { ROWS = FILTER_STEP + FILTER_MAX_ORDER, PARTS = ROWS / LANES };
    ALIGNED float result[ROWS];
    memcpy(result + FILTER_STEP, filter->state, sizeof filter->state);
    for (int n = 0; n < count; n += FILTER_STEP) {
        Vec sums[PARTS] = {0};
        UNROLLED
        for (int j = 0; j < FILTER_STEP; j++) {
            UNROLLED
            for (int part = 0; part < PARTS; part++)
                sums[part] += in[n + j] * load(filter->column[j] + part * LANES);
        }
        for (int j = FILTER_STEP; j < FILTER_STEP + filter->order; j++) {
            UNROLLED
            for (int part = 0; part < PARTS; part++)
                sums[part] += result[j] * load(filter->column[j] + part * LANES);
        }
        UNROLLED
        for (int part = 0; part < PARTS; part++)
            store(result + part * LANES, sums[part]);
        memcpy(out + n, result, FILTER_STEP * sizeof(float));
    }
    memcpy(filter->state, result + FILTER_STEP, sizeof filter->state);
}

/* With constant counts, the taps stay in registers and the loops unroll. */
INLINE void convolve(float *out, const float *in, const float *taps, int tap_count, int count)
{
    Vec weights[MAX_LANES];
    for (int j = 0; j < tap_count; j++)
        weights[j] = splat(taps[j]);
    UNROLLED
    for (int n = 0; n < count; n += LANES) {
        Vec even = weights[0] * load(in + n);
        Vec odd = weights[1] * load(in + n + 1);
        for (int j = 2; j < tap_count; j += 2) {
            even += weights[j] * load(in + n + j);
            odd += weights[j + 1] * load(in + n + j + 1);
        }
        store(out + n, even + odd);
    }
}

__attribute__((noinline)) static void convolve_any(float *out, const float *in, const float *taps,
                                                   int tap_count, int count)
{
    if (count % LANES || trails_closely(out, in + tap_count - 1))
        convolve_scalar(out, in, taps, tap_count, count);
    else
        convolve(out, in, taps, tap_count, count);
}

void KERNEL(convolve)(float *out, const float *in, const float *taps, int tap_count, int count)
{
    const bool is_plain = count == BLOCK && !trails_closely(out, in + tap_count - 1);
    if (is_plain && tap_count == 4)
        convolve(out, in, taps, 4, BLOCK);
    else if (is_plain && tap_count == 2)
        convolve(out, in, taps, 2, BLOCK);
    else
        convolve_any(out, in, taps, tap_count, count);
}

typedef struct {
    Vec own, neighbour;
} Weights;

INLINE Weights draw_lots(const Chance *odds, int n)
{
    Bits bits = counters_from(odds->counter + (uint32_t)n);
    SCRAMBLE(bits);
    const Mask averages = (Mask)((bits << 16 | bits >> 16) >> 1) > odds->average_from;
    const Mask may_invert = averages | (odds->inverts_copies ? -1 : 0);
    const Mask sign = ((Mask)(bits >> 1) > odds->invert_from) & may_invert & INT32_MIN;
    const Vec share = (Vec)(averages & (Mask)splat(0.5f));
    return (Weights){(Vec)((Mask)(1 - share) ^ sign), (Vec)((Mask)share ^ sign)};
}

void KERNEL(gamble)(float *out, const float *own, const float *neighbour, Chance *chance)
{
    const Chance odds = *chance;
    chance->counter += BLOCK;
    if (!trails_closely(out, own) && !trails_closely(out, neighbour)) {
        for (int n = 0; n < BLOCK; n += LANES) {
            const Weights lots = draw_lots(&odds, n);
            store(out + n, lots.own * load(own + n) + lots.neighbour * load(neighbour + n));
        }
        return;
    }
    ALIGNED float weights[2][BLOCK];
    for (int n = 0; n < BLOCK; n += LANES) {
        const Weights lots = draw_lots(&odds, n);
        store(weights[0] + n, lots.own);
        store(weights[1] + n, lots.neighbour);
    }
    UNROLLED
    for (int n = 0; n < BLOCK; n++)
        out[n] = weights[0][n] * own[n] + weights[1][n] * neighbour[n];
}

#include "daemon/dsp/random.h"
#include "daemon/dsp/vector/vec.h"

convolve_fn convolve_scalar;
gamble_fn gamble_scalar;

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

void KERNEL(gamble)(float *out, const float *own, const float *neighbour, Chance *chance)
{
    if (trails_closely(out, own) || trails_closely(out, neighbour)) {
        gamble_scalar(out, own, neighbour, chance);
        return;
    }
    const Chance odds = *chance;
    const int32_t copies_too = odds.inverts_copies ? -1 : 0;
    Bits counters = counters_from(odds.counter);
    for (int n = 0; n < BLOCK; n += LANES, counters += LANES) {
        Bits bits = counters;
        SCRAMBLE(bits);
        Mask inverts = (Mask)(bits >> 1) > odds.invert_from;
        Vec sample = (load(own + n) + load(neighbour + n)) * 0.5f;
        if (odds.average_from >= 0) {
            const Mask averages = (Mask)((bits << 16 | bits >> 16) >> 1) > odds.average_from;
            sample = choose(averages, sample, load(own + n));
            inverts &= averages | copies_too;
        }
        store(out + n, (Vec)((Bits)sample ^ (Bits)inverts << 31));
    }
    chance->counter += BLOCK;
}

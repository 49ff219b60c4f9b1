#include "daemon/dsp/vector/vec.h"

convolve_fn convolve_scalar;

/* A delay shorter than a vector needs samples that the same vector is still computing. */
INLINE bool trails_within(const float *out, const float *newest_in, unsigned lanes)
{
    return (uintptr_t)out - (uintptr_t)newest_in - 1 < lanes * sizeof(float) - 1;
}

/* With 16 lanes, every loose load crosses a cache line and waits for any recent store. So the
 * samples at `from` are picked from a pair of vectors that hold them, at `lanes`. */
INLINE Vec load_or_pick(const float *from, const Vec pair[2], Bits lanes)
{
#if defined(NATIVE) && LANES == 16
    (void)from;
    return _mm512_permutex2var_ps(pair[0], (__m512i)lanes, pair[1]);
#else
    (void)pair;
    (void)lanes;
    return load(from);
#endif
}

/* With a constant count of taps, they stay in registers and the loops unroll. */
INLINE void convolve_blocks(float *out, const float *in, const float *taps, int tap_count,
                            int count, int skew)
{
    const Bits lanes = counters_from((uint32_t)skew);
    Vec weights[4];
    UNROLLED
    for (int j = 0; j < tap_count; j++)
        weights[j] = splat(taps[j]);
    for (const float *end = out + count; out < end; out += BLOCK, in += BLOCK) {
        UNROLLED
        for (int n = 0; n < BLOCK; n += LANES) {
            const Vec pair[2] = {load(in - skew + n), load(in - skew + n + LANES)};
            Vec sum;
            UNROLLED
            for (int j = 0; j < tap_count; j++) {
                const Vec product =
                    weights[j] * load_or_pick(in + n + j, pair, lanes + (uint32_t)j);
                sum = j ? sum + product : product;
            }
            store(out + n, sum);
        }
    }
}

#if defined(NATIVE) && LANES == 16
/* The sum of two taps that lie two apart. The later one meets `samples`. */
INLINE Vec two_taps(const Vec *weights, Vec before, Vec samples)
{
    const Vec earlier = (Vec)_mm512_alignr_epi32((__m512i)samples, (__m512i)before, LANES - 2);
    return weights[0] * earlier + weights[2] * samples;
}

/* A string's four taps, whose cost is their shuffles. So the even taps and the odd ones are each
 * summed on aligned vectors, and only the two sums are picked from. It reads ahead, so `in` must
 * not trail `out` by less than three vectors. */
INLINE void convolve_four(float *out, const float *in, const float *taps, int count)
{
    const uint32_t offset = (uint32_t)((uintptr_t)in / sizeof(float) % LANES);
    const uint32_t skew = (offset + 2) % LANES;
    const Bits lanes = counters_from(skew);
    const Vec weights[4] = {splat(taps[0]), splat(taps[1]), splat(taps[2]), splat(taps[3])};
    const float *from = in + 2 - skew;
    Vec before = load(from);
    Vec even[2] = {two_taps(weights, load(in - offset), before)};
    Vec odd[2] = {two_taps(weights + 1, load(in - offset), before)};
    for (const float *end = out + count; out < end; out += BLOCK, from += BLOCK) {
        UNROLLED
        for (int n = 0; n < BLOCK; n += LANES) {
            const Vec samples = load(from + n + LANES);
            even[1] = two_taps(weights, before, samples);
            odd[1] = two_taps(weights + 1, before, samples);
            store(out + n, load_or_pick(NULL, even, lanes) + load_or_pick(NULL, odd, lanes + 1));
            before = samples;
            even[0] = even[1];
            odd[0] = odd[1];
        }
    }
}
#endif

/* With any number of taps, convolve_span makes so many vectors at once, of which none depends on
 * another. */
#if LANES == 16
enum { MAX_SPAN = 4 };

INLINE void convolve_span(float *out, const float *in, const float *taps, int tap_count, int span)
{
    const int far_count = tap_count > LANES ? tap_count - LANES : 0;
    Vec sums[2][MAX_SPAN] = {0};
    Vec samples[MAX_SPAN + 2];
    UNROLLED
    for (int v = 0; v < span + 2; v++)
        samples[v] = v <= span || far_count ? load(in + v * LANES) : (Vec){0};
    Bits lanes = counters_from(0);
    int j = 0;
    /* A tap shares its picks with the one that lies a vector on. */
    for (; j < far_count; j++, lanes += 1) {
        UNROLLED
        for (int v = 0; v <= span; v++) {
            const Vec picked = load_or_pick(in + j + v * LANES, samples + v, lanes);
            if (v < span)
                sums[0][v] += taps[j] * picked;
            if (v > 0)
                sums[1][v - 1] += taps[j + LANES] * picked;
        }
    }
    for (const int end = tap_count - j; j < end; j += 2, lanes += 2) {
        UNROLLED
        for (int i = 0; i < 2 * span; i++)
            sums[i % 2][i / 2] +=
                taps[j + i % 2] * load_or_pick(in + j + i % 2 + i / 2 * LANES, samples + i / 2,
                                               lanes + (uint32_t)(i % 2));
    }
    UNROLLED
    for (int v = 0; v < span; v++)
        store(out + v * LANES, sums[0][v] + sums[1][v]);
}
#else
enum { MAX_SPAN = 8, MAX_ROWS = 4 };

/* Loose loads cost more than the arithmetic. So `rows` taps that lie a vector apart share theirs.
 */
INLINE void add_taps(Vec *sums, const float *in, const float *taps, int rows, int span)
{
    UNROLLED
    for (int v = 0; v < span + rows - 1; v++) {
        const Vec samples = load_once(in + v * LANES);
        UNROLLED
        for (int row = 0; row < rows; row++)
            if (v - row >= 0 && v - row < span)
                sums[v - row] += taps[row * LANES] * samples;
    }
}

INLINE void convolve_span(float *out, const float *in, const float *taps, int tap_count, int span)
{
    Vec sums[MAX_SPAN] = {0};
    for (int first = 0; first < tap_count; first += MAX_ROWS * LANES) {
        int j = first;
        UNROLLED
        for (int rows = MAX_ROWS; rows > 0; rows--)
            for (; j < first + LANES && j + (rows - 1) * LANES < tap_count; j++)
                add_taps(sums, in + j, taps + j, rows, span);
    }
    UNROLLED
    for (int v = 0; v < span; v++)
        store(out + v * LANES, sums[v]);
}
#endif

INLINE bool convolve_in_spans(float *out, const float *in, const float *taps, int tap_count,
                              int count, int span)
{
    if (count % (span * LANES) || trails_within(out, in + tap_count - 1, (unsigned)span * LANES))
        return false;
    for (int n = 0; n < count; n += span * LANES)
        convolve_span(out + n, in + n, taps, tap_count, span);
    return true;
}

INLINE void convolve_in_fours(float *out, const float *in, const float *taps, int tap_count,
                              int count)
{
    for (int n = 0; n < count; n += 4) {
        Quad sum = {0};
        for (int j = 0; j < tap_count; j += 2)
            sum += taps[j] * *(const Quad *)(in + n + j) +
                   taps[j + 1] * *(const Quad *)(in + n + j + 1);
        *(Quad *)(out + n) = sum;
    }
}

__attribute__((noinline)) static void convolve_any(float *out, const float *in, const float *taps,
                                                   int tap_count, int count)
{
    if ((MAX_SPAN > 4 && convolve_in_spans(out, in, taps, tap_count, count, MAX_SPAN)) ||
        convolve_in_spans(out, in, taps, tap_count, count, 4) ||
        convolve_in_spans(out, in, taps, tap_count, count, 2) ||
        convolve_in_spans(out, in, taps, tap_count, count, 1))
        return;
    if (count % 4 == 0 && !trails_within(out, in + tap_count - 1, 4))
        convolve_in_fours(out, in, taps, tap_count, count);
    else
        convolve_scalar(out, in, taps, tap_count, count);
}

void KERNEL(convolve)(float *out, const float *in, const float *taps, int tap_count, int count)
{
    const bool is_plain = count % BLOCK == 0 && !trails_within(out, in + tap_count - 1, LANES);
#if defined(NATIVE) && LANES == 16
    if (is_plain && tap_count == 4 && !trails_within(out, in, 3 * LANES)) {
        convolve_four(out, in, taps, count);
        return;
    }
#endif
    /* From aligned vectors, where the samples lie within two. */
    const int offset = (int)((uintptr_t)in / sizeof(float) % LANES);
    const int skew = offset + tap_count - 1 <= LANES ? offset : 0;
    if (is_plain && tap_count == 4)
        convolve_blocks(out, in, taps, 4, count, skew);
    else if (is_plain && tap_count == 2)
        convolve_blocks(out, in, taps, 2, count, skew);
    else
        convolve_any(out, in, taps, tap_count, count);
}

typedef struct {
    Vec own, neighbour;
} Weights;

INLINE Weights draw_lots(const Chance *odds, int n)
{
    const Bits bits = scramble(counters_from(odds->counter + (uint32_t)n));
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
    if (!trails_within(out, own, LANES) && !trails_within(out, neighbour, LANES)) {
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

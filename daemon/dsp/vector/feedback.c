#include "daemon/dsp/vector/vec.h"

convolve_fn convolve_scalar;

/* A delay shorter than a vector needs samples that the same vector is still computing. */
INLINE bool trails_within(const float *out, const float *newest_in, unsigned lanes)
{
    return (uintptr_t)out - (uintptr_t)newest_in - 1 < lanes * sizeof(float) - 1;
}

enum { PARTS = FILTER_ROWS / LANES, LATER_COLUMNS = FILTER_ROWS };

/* Whether a column is 0 in all the rows of a part. No output depends on a later input, and no
 * section on a later one, of which none has more than two states. */
INLINE bool is_idle(int column, int part)
{
    column -= column >= LATER_COLUMNS ? FILTER_MAX_ORDER : 0;
    const int last_row = part * LANES + LANES - 1;
    return column < FILTER_STEP ? column > last_row
                                : last_row >= FILTER_STEP && column > last_row + 1;
}

INLINE Vec splat_lane(Vec from, int lane)
{
#if defined(NATIVE) && LANES == 8
    /* Four lanes share the first shuffle, and on AMD the two are quicker than one pick. */
    const Vec half = lane < 4 ? _mm256_insertf128_ps(from, _mm256_castps256_ps128(from), 1)
                              : _mm256_permute2f128_ps(from, from, 0x11);
    const Vec each[4] = {_mm256_permute_ps(half, 0x00), _mm256_permute_ps(half, 0x55),
                         _mm256_permute_ps(half, 0xaa), _mm256_permute_ps(half, 0xff)};
    return each[lane % 4];
#else
    return LANES > 4 ? pick(from, (Mask){0} + lane) : splat(from[lane]);
#endif
}

/* With 16 lanes a column is one vector, and there are registers for all. Loading them for each step
 * would take longer than the arithmetic. */
typedef struct {
    const Filter *filter;
    Vec columns[LATER_COLUMNS + FILTER_MAX_ORDER];
} Matrix;

INLINE Vec part_of_column(const Matrix *matrix, int column, int part)
{
    return PARTS == 1 ? matrix->columns[column]
                      : load(matrix->filter->column[column] + part * LANES);
}

/* Adds `count` columns from `first` on, each times its value, to one part of the rows. */
INLINE Vec add_columns(Vec sum, const Matrix *matrix, int part, int first, const Vec *values,
                       int count)
{
    Vec other = {0};
    UNROLLED
    for (int j = 0; j < count; j++) {
        const Vec product = values[j] * part_of_column(matrix, first + j, part);
        if (is_idle(first + j, part))
            continue;
        if (j % 2)
            other = j == 1 ? product : other + product;
        else
            sum = first + j ? sum + product : product;
    }
    return count > 1 ? sum + other : sum;
}

/* What one step's inputs add to the rows. */
INLINE void take_inputs(Vec rows[PARTS], int parts, const Matrix *matrix, const float *in)
{
    Vec values[FILTER_STEP];
    UNROLLED
    for (int j = 0; j < FILTER_STEP; j++)
        values[j] = splat(in[j]);
    UNROLLED
    for (int part = 0; part < parts; part++)
        rows[part] = add_columns((Vec){0}, matrix, part, 0, values, FILTER_STEP);
}

/* Adds what the state does to the rows, through the columns from `first` on. */
INLINE void take_state(Vec rows[PARTS], int parts, const Matrix *matrix, int first, const Vec *held,
                       int order)
{
    UNROLLED
    for (int part = 0; part < parts; part++)
        rows[part] = add_columns(rows[part], matrix, part, first, held, order);
}

INLINE void store_outputs(float *out, const Vec rows[PARTS])
{
    UNROLLED
    for (int row = 0; row < FILTER_STEP; row += LANES)
        store_up_to_eight(out + row, rows[row / LANES]);
}

INLINE void hold_state(Vec *held, const Vec rows[PARTS], int order)
{
    UNROLLED
    for (int j = 0; j < order; j++)
        held[j] = splat_lane(rows[(FILTER_STEP + j) / LANES], (FILTER_STEP + j) % LANES);
}

/* With a constant order, the state stays in registers and rows that it lacks are left out. Sixteen
 * lanes mostly wait for the last step's state. So they take two steps as if there were none, and
 * then add what it does to both. */
INLINE void run_filter(float *out, const float *in, const Filter *filter, FilterState state,
                       int count, int order)
{
    const int parts = (FILTER_STEP + order + LANES - 1) / LANES;
    Vec held[FILTER_MAX_ORDER];
    Vec rows[PARTS];
    UNROLLED
    for (int j = 0; j < order; j++)
        held[j] = splat(state[j]);
    Matrix matrix;
    matrix.filter = filter;
#pragma GCC unroll 24
    for (int j = 0; PARTS == 1 && j < LATER_COLUMNS + order; j++)
        matrix.columns[j] = load(filter->column[j]);
    int n = 0;
    for (; PARTS == 1 && n + 2 * FILTER_STEP <= count; n += 2 * FILTER_STEP) {
        Vec later_rows[PARTS];
        Vec halfway[FILTER_MAX_ORDER];
        take_inputs(rows, parts, &matrix, in + n);
        take_inputs(later_rows, parts, &matrix, in + n + FILTER_STEP);
        hold_state(halfway, rows, order);
        take_state(later_rows, parts, &matrix, FILTER_STEP, halfway, order);
        take_state(later_rows, parts, &matrix, LATER_COLUMNS, held, order);
        take_state(rows, parts, &matrix, FILTER_STEP, held, order);
        hold_state(held, later_rows, order);
        store_outputs(out + n, rows);
        store_outputs(out + n + FILTER_STEP, later_rows);
    }
    for (; n < count; n += FILTER_STEP) {
        take_inputs(rows, parts, &matrix, in + n);
        take_state(rows, parts, &matrix, FILTER_STEP, held, order);
        store_outputs(out + n, rows);
        hold_state(held, rows, order);
    }
    UNROLLED
    for (int j = 0; j < order; j++)
        state[j] = held[j][0];
}

#if defined(NATIVE) && LANES == 8
/* Two rows of a column, in every pair of lanes. */
INLINE Vec state_rows(const Filter *filter, int column)
{
    double pair;
    memcpy(&pair, filter->column[column] + FILTER_STEP, sizeof pair);
    return (Vec)_mm256_set1_pd(pair);
}

/* The same, of every other column from `first` on. */
INLINE Vec alternate_state_rows(const Filter *filter, int first)
{
    const Vec low = _mm256_blend_ps(state_rows(filter, first), state_rows(filter, first + 2), 0xcc);
    const Vec high =
        _mm256_blend_ps(state_rows(filter, first + 4), state_rows(filter, first + 6), 0xcc);
    return _mm256_blend_ps(low, high, 0xf0);
}

/* Two states would leave six of eight lanes idle. So each pair of lanes takes another input, and
 * the pairs are then added up. */
INLINE void run_section(float *out, const float *in, const Filter *filter, FilterState state,
                        int count)
{
    const Matrix matrix = {.filter = filter};
    const Vec from_even = alternate_state_rows(filter, 0);
    const Vec from_odd = alternate_state_rows(filter, 1);
    const Vec from_first = state_rows(filter, FILTER_STEP);
    const Vec from_second = state_rows(filter, FILTER_STEP + 1);
    Vec held[2] = {splat(state[0]), splat(state[1])};
    for (int n = 0; n < count; n += FILTER_STEP) {
        Vec next = from_even * _mm256_moveldup_ps(load(in + n)) +
                   from_odd * _mm256_movehdup_ps(load(in + n));
        next += _mm256_permute_ps(next, 0x4e);
        next += _mm256_permute2f128_ps(next, next, 0x01);
        next = next + from_first * held[0] + from_second * held[1];
        Vec rows[PARTS];
        take_inputs(rows, 1, &matrix, in + n);
        take_state(rows, 1, &matrix, FILTER_STEP, held, 2);
        store_outputs(out + n, rows);
        held[0] = _mm256_moveldup_ps(next);
        held[1] = _mm256_movehdup_ps(next);
    }
    state[0] = held[0][0];
    state[1] = held[1][0];
}
#else
INLINE void run_section(float *out, const float *in, const Filter *filter, FilterState state,
                        int count)
{
    run_filter(out, in, filter, state, count, 2);
}
#endif

void KERNEL(filter)(float *out, const float *in, const Filter *filter, FilterState state, int count)
{
    if (filter->order <= 1)
        run_filter(out, in, filter, state, count, 1);
    else if (filter->order <= 2)
        run_section(out, in, filter, state, count);
    else if (filter->order <= 4)
        run_filter(out, in, filter, state, count, 4);
    else if (filter->order <= 6)
        run_filter(out, in, filter, state, count, 6);
    else
        run_filter(out, in, filter, state, count, FILTER_MAX_ORDER);
}

void KERNEL(response)(float *out, const float *cycles, const Cascade *cascade)
{
    for (int n = 0; n < BLOCK; n += LANES) {
        const Vec half = lesser(load(cycles + n), splat(TOP_CORNER_CYCLES)) * 0.5f;
        const Vec corner = sine(half) / sine(0.25f - half);
        Vec power = splat((float)(cascade->gain * cascade->gain));
        for (const Section *s = cascade->sections; s < cascade->sections + cascade->count; s++) {
            const Vec w = corner * (float)(1 / s->corner);
            const Vec square = s->order == 1 ? (Vec){0} : w * w;
            const Vec real = (float)s->low - (float)s->high * square;
            const Vec imaginary = (float)(s->order == 1 ? s->high : s->band) * w;
            const Vec damped = (float)(s->order == 1 ? 1 : s->damping) * w;
            power *= (real * real + imaginary * imaginary) /
                     ((1 - square) * (1 - square) + damped * damped);
        }
        store(out + n, power);
    }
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

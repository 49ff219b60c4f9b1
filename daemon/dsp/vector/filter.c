#include "daemon/dsp/vector/vec.h"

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

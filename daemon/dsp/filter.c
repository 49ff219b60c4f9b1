#include "daemon/dsp/filter.h"

#include <math.h>

enum { SIZE = FILTER_STEP + FILTER_MAX_ORDER };

double corner_at(double cycles)
{
    return tan(M_PI * fmin(cycles, 0.49));
}

Section section_resonant(Pass pass, double cycles, double q)
{
    return (Section){2,
                     corner_at(cycles),
                     1 / q,
                     .low = pass == PASS_LOW,
                     .band = pass == PASS_BAND ? 1 / q : 0,
                     .high = pass == PASS_HIGH};
}

Section section_shelf(double corner, double low, double high)
{
    return (Section){1, corner, .low = low, .high = high};
}

static double squared(double x)
{
    return x * x;
}

double cascade_power(const Cascade *cascade, double corner)
{
    double above = squared(cascade->gain);
    double below = 1;
    for (const Section *s = cascade->sections; s < cascade->sections + cascade->count; s++) {
        const double w = corner / s->corner;
        if (s->order == 1) {
            above *= squared(s->low) + squared(s->high * w);
            below *= 1 + w * w;
        } else {
            above *= squared(s->low - s->high * w * w) + squared(s->band * w);
            below *= squared(1 - w * w) + squared(s->damping * w);
        }
    }
    return above / below;
}

/* One sample through the section, for each of the matrix's columns at once. */
static void run_section(const Section *s, double state[][SIZE], double signal[SIZE])
{
    const double g = s->corner;
    const double share = 1 / (1 + g * (s->order == 1 ? 1 : g + s->damping));
    for (int c = 0; c < SIZE; c++) {
        if (s->order == 1) {
            const double high = (signal[c] - state[0][c]) * share;
            signal[c] = s->low * (signal[c] - high) + s->high * high;
            state[0][c] += 2 * g * high;
        } else {
            const double high = (signal[c] - (g + s->damping) * state[0][c] - state[1][c]) * share;
            const double band = state[0][c] + g * high;
            signal[c] = s->low * (state[1][c] + g * band) + s->band * band + s->high * high;
            state[0][c] += 2 * g * high;
            state[1][c] += 2 * g * band;
        }
    }
}

/* Each column is what becomes of a 1 in one input or one state. */
void filter_design(Filter *filter, const Cascade *cascade)
{
    double state[FILTER_MAX_ORDER][SIZE] = {0};
    for (int k = 0; k < FILTER_MAX_ORDER; k++)
        state[k][FILTER_STEP + k] = 1;
    for (int n = 0; n < FILTER_STEP; n++) {
        double signal[SIZE] = {0};
        signal[n] = 1;
        filter->order = 0;
        for (int i = 0; i < cascade->count; i++) {
            run_section(&cascade->sections[i], state + filter->order, signal);
            filter->order += cascade->sections[i].order;
        }
        for (int c = 0; c < SIZE; c++)
            filter->column[c][n] = (float)(signal[c] * cascade->gain);
    }
    for (int k = 0; k < FILTER_MAX_ORDER; k++)
        for (int c = 0; c < SIZE; c++)
            filter->column[c][FILTER_STEP + k] = (float)state[k][c];
}

/* One for each quarter of an octave of sample rate, from 2^10 to 2^24 Hz. */
enum { BLOCKERS = 4 * 14 + 1 };
static Filter offset_blockers[BLOCKERS];

__attribute__((constructor)) static void design_offset_blockers(void)
{
    for (int i = 0; i < BLOCKERS; i++)
        filter_design(&offset_blockers[i],
                      &(Cascade){{section_shelf(corner_at(4.9 / exp2(10 + i / 4.0)), 0, 1)}, 1, 1});
}

const Filter *filter_offset_blocker(double rate_hz)
{
    return &offset_blockers[(int)clamp(ceil(4 * (log2(rate_hz) - 10)), 0, BLOCKERS - 1)];
}

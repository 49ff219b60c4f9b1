/* Windowed sincs as polynomials, which a vector can evaluate where it could not look up a table.
 * They are computed before main begins, and constant from then on. */
#pragma once

#include "daemon/dsp/block.h"

enum { SINC_TAPS = 16, SINC_TERMS = 6 };

/* The resampler's filter: flat to 0.35 of the lower rate, and 75 dB down from 0.65. For a point
 * m samples past the middle of the taps, tap j weighs the sum of sinc_terms[d][j] * m^d. */
extern float sinc_terms[SINC_TERMS][SINC_TAPS];

/* The first half of the taps again, four times each, for processors that broadcast slowly. */
extern float sinc_quads[SINC_TAPS / 2][SINC_TERMS][4];

enum { EDGE_FRAMES = 6, EDGE_TERMS = 14 };

/* A band-limited step from -1 to 1 as x goes from -1 to 1 over 2 * EDGE_FRAMES, and its integral,
 * a rounded |x|. Both are Chebyshev series in 2x^2 - 1; the step's is then multiplied by x. */
extern float step_terms[EDGE_TERMS];
extern float corner_terms[EDGE_TERMS];

/* A low-pass impulse response of unit area, at `offset` samples from its middle. */
double windowed_sinc(double offset, double cutoff_cycles, double half_width, double kaiser_beta);

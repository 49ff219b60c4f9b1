/* The kernels, where the time goes. Each is written once in vector/ and compiled for every
 * instruction set, and once more in scalar/ as the plain reference. They are pure arithmetic: any
 * thread may call them. Unless a count is given, each works on one block, and `out` may be `in`. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "daemon/dsp/sinc.h"
#include "daemon/dsp/sketch.h"

/* ---- Gain ---- */

/* On each side, frame n is multiplied by gain * (level + rise * n / RISE_FRAMES). */
enum { RISE_FRAMES = MAX_LANES };
typedef struct {
    float gain[2];
    float level, rise;
} Fader;

typedef struct {
    const float *signal;
    Fader fader;
} MixInput;

/* From nothing to these gains, over the block. */
static inline MixInput mix_input_growing(const float *signal, float left, float right)
{
    return (MixInput){signal, {{left, right}, 0, (float)RISE_FRAMES / BLOCK}};
}

typedef enum { EASE_STRAIGHT, EASE_EXPONENTIAL, EASE_SMOOTH } Easing;

/* base + scale * ease(u), where u = start + n * slope, held within 0..1. The exponential easing is
 * expm1(exponent * u) / expm1(exponent). */
typedef struct {
    Easing easing;
    float start, slope, exponent, base, scale;
} Curve;

/* Adds to `bus`, which is a left block followed by a right one. Unless `is_moving`, every level is
 * taken to be 1 and every rise 0. */
typedef void mix_fn(float *bus, const MixInput *inputs, int count, bool is_moving);
/* The same, where the bus and the signals are sketches. */
typedef void mix_sketches_fn(float *bus, const MixInput *inputs, int count);
typedef void curve_fn(float *out, const float *in, const Curve *curve);
typedef void add_fn(float *out, const float *in, float gain);
/* The largest magnitude; NaN if there is one. */
typedef float peak_fn(const float *in);
typedef float dot_fn(const float *a, const float *b);
/* Mixes 16 consecutive blocks with each other, keeping their energy. */
typedef void hadamard_fn(float *blocks);

/* ---- Filters ---- */

enum { FILTER_STEP = 8, FILTER_MAX_ORDER = 8, FILTER_ROWS = FILTER_STEP + FILTER_MAX_ORDER };

#define TOP_CORNER_CYCLES 0.49f

/* One section of a filter. Its output mixes a low-pass, a band-pass (second order only) and a
 * high-pass. */
typedef struct {
    int order;
    double corner;  /* tan(pi * frequency / rate) */
    double damping; /* 1 / Q */
    double low, band, high;
} Section;

typedef struct {
    Section sections[FILTER_MAX_ORDER];
    int count;
    double gain;
} Cascade;

/* A cascade, as the matrix that takes 8 inputs and the state to 8 outputs and the next
 * state. That leaves one dependent step per 8 samples. filter.h makes them. */
typedef struct {
    int order;
    /* One for each input and state, and then for what each state does in the step after. */
    ALIGNED float column[FILTER_ROWS + FILTER_MAX_ORDER][FILTER_ROWS];
} Filter;

/* Apart from the matrix, so that voices can share one. */
typedef float FilterState[FILTER_MAX_ORDER];

/* `count` is a multiple of FILTER_STEP. */
typedef void filter_fn(float *out, const float *in, const Filter *filter, FilterState state,
                       int count);
/* The power gain at a block of frequencies, in cycles per frame. */
typedef void response_fn(float *out, const float *cycles, const Cascade *cascade);

/* ---- Feedback ---- */

/* Each sample of a Karplus-Strong waveguide draws two 31-bit numbers, and compares them with these.
 */
typedef struct {
    int32_t invert_from;
    int32_t average_from;
    bool inverts_copies; /* else only averaged samples are ever inverted */
    uint32_t counter;
} Chance;

/* out[n] = sum of taps[j] * in[n + j], in order of n: `in` may trail `out` and read new samples.
 * `tap_count` is even and at most MAX_TAPS, and `in` may be read as if it were rounded up to
 * MAX_LANES. Reads may also extend to aligned vectors at both ends. */
typedef void convolve_fn(float *out, const float *in, const float *taps, int tap_count, int count);
/* out[n] = ±own[n] or ±(own[n] + neighbour[n]) / 2. The inputs may trail `out`. */
typedef void gamble_fn(float *out, const float *own, const float *neighbour, Chance *chance);

/* ---- Resampling ---- */

/* A place in a stream of samples, in 32.32 fixed point. */
typedef uint64_t Position;
#define ONE_SAMPLE ((Position)1 << 32)

/* Frame n is read at in[position + n * step], plus the delay stated. Both may read and write up
 * to MAX_LANES floats more than they use. */
typedef void read_fn(float *out, const float *in, Position position, Position step);
typedef read_fn read_cubic_fn; /* 4 taps, plus 1 */
typedef read_fn read_sinc_fn;  /* SINC_TAPS taps, plus SINC_TAPS / 2 - 1 */

/* After SINC_TAPS columns for the frames before, sums each sample * m^d in row d and the column of
 * the frame that it falls in. There m is how far it lies before that frame's middle. */
typedef float Moments[SINC_TERMS][SINC_TAPS + BLOCK];
typedef void sum_moments_fn(Moments out, const float *in, Position position, Position step);

/* Enough for 48 kHz into 44.1, where what aliases stays above 20 kHz. */
#define SINC_MAX_STEP 1.09

/* ---- Distortion, in place ---- */

/* A sample is taken at each `step`, the first in the frame that `next` falls in, and repeated. */
typedef struct {
    Position next, step;
    float value;
} Hold;

/* tanh(gain * x) */
typedef void saturate_fn(float *signal, float gain);
/* To the nearest multiple of `step`. */
typedef void quantize_fn(float *signal, float step);
typedef void hold_fn(float *signal, Hold *hold);

/* ---- Sources ---- */

typedef enum { WAVE_SINE, WAVE_TRIANGLE, WAVE_SAW, WAVE_SQUARE } Wave;

/* A phase in cycles: start + speed * n + linear * m + square * m^2 + scale * expm1(exponent * m),
 * where m counts the frames since frame `knee`. */
typedef struct {
    float start, speed, knee, linear, square, scale, exponent;
} Sweep;

enum { SQUARES = 6, MAX_EDGE_FRAMES = 24 };

/* Square waves whose edges take 1 / sharpness of a cycle, at most a half. That is the same time for
 * all, and at most MAX_EDGE_FRAMES. A phase lies within ±1, and a speed below 1. */
typedef struct {
    float phase[SQUARES], speed[SQUARES], sharpness[SQUARES], level[SQUARES];
} Squares;

/* The sine of a phase in cycles, which is a cubic in the frame, with its lowest term first. It is
 * taken at each frame of the block, or else sketched for SKETCHES blocks. */
typedef void sweep_sine_fn(float *out, const float phase[4], bool sketches);
/* Band-limited, and silent above half the sample rate. */
typedef void oscillate_fn(float *out, Wave wave, const Sweep *sweep);
typedef void squares_fn(float *out, const Squares *squares);
/* Uniform within ±gain. */
typedef void noise_fn(float *out, uint32_t counter, float gain);

/* Each sample, within ±16, flips bit number (sample + 16) of the word, and is replaced by that word
 * as a fraction. Returns the last word. */
typedef uint32_t flip_bits_fn(float *samples, uint32_t word);

/* ---- Resonators ---- */

/* A bank of decaying sines, each the imaginary part of a phasor. Every array is aligned and has
 * room for `count` rounded up to MAX_LANES. */
typedef struct {
    int count;
    float *re, *im;
    float *cycles, *decay; /* per frame: between 0 and 1/2, and a factor of exp(-decay) */
    float *cache;          /* laid out by the kernel */
    int capacity;
    float *lean; /* NULL for mono. The left side gets 1 - lean of a mode, and the right 1 + lean. */
} Modes;

enum { MODE_CACHE_ARRAYS = 6, MAX_MODES = 64 };

/* So many arrays, and a vector for each mode. */
static inline int modes_cache_floats(int count, int lanes)
{
    return MODE_CACHE_ARRAYS * round_up(count, MAX_LANES) + round_up(count * lanes, MAX_LANES);
}

/* A mode that a pitch takes past the first of these is faded, and is silent from the second. */
#define MODE_FADE_CYCLES 0.45f
#define MODE_TOP_CYCLES 0.49f

/* Fills the cache for the frequencies times `pitch`. */
typedef void tune_modes_fn(Modes *modes, float pitch);
/* Moves the phasors by so many frames, either way. */
typedef void skip_modes_fn(Modes *modes, float pitch, float frames);
/* In stereo, a left block and a right one. */
typedef void ring_modes_fn(float *out, Modes *modes);

/* A mode's sketch from a phasor of 1, and from a phasor of i. */
typedef struct {
    float sine[SKETCH_POINTS], cosine[SKETCH_POINTS];
} ModeSketch;

/* Sketches so many blocks, a multiple of SKETCHES, and moves the phasors on by them. */
typedef void sketch_modes_fn(float *out, Modes *modes, const ModeSketch *sketches, int blocks);

/* ---- Models ---- */

/* A place in a band of noise (bands.h). Its gain grows by `change` over this block, and both are
 * then multiplied by `factor`. */
typedef struct {
    const int16_t *samples;
    int length, at;
    float gain, change, factor;
} BandReader;

static inline void band_reader_advance(BandReader *reader)
{
    reader->at = reader->at + BLOCK < reader->length ? reader->at + BLOCK : 0;
    reader->gain *= reader->factor;
    reader->change *= reader->factor;
    __builtin_prefetch(reader->samples + reader->at);
    __builtin_prefetch(reader->samples + reader->at + BLOCK / 2);
}

/* (level + rise * n) times the sine of phase + speed * n + square * n^2 cycles. */
typedef struct {
    float phase, speed, square, level, rise;
} Chirp;

/* Adds the readers' sum, under a gain that goes `from` one value `to` another, and advances them.
 */
typedef void add_bands_fn(float *out, BandReader *const *readers, int count, float from, float to);
/* The same for a signal. */
typedef void add_faded_fn(float *out, const float *in, float from, float to);
typedef void add_chirp_fn(float *out, const Chirp *chirp);
typedef void clip_fn(float *out, const float *in, float ceiling);

/* ---- Dispatch ---- */

// clang-format off
#define EACH_KERNEL(X) \
    X(mix) X(mix_sketches) X(curve) X(add) X(peak) X(hadamard) X(filter) X(convolve) X(gamble) \
    X(read_cubic) X(read_sinc) X(sum_moments) X(sweep_sine) X(response) X(oscillate) X(squares) X(noise) \
    X(flip_bits) X(tune_modes) X(skip_modes) X(ring_modes) X(sketch_modes) \
    X(dot) X(saturate) X(quantize) X(hold) X(add_bands) X(add_faded) X(add_chirp) X(clip)
// clang-format on

typedef struct {
    const char *name;
    int lanes;
#define X(kernel) kernel##_fn *kernel; // NOLINT(bugprone-macro-parentheses)
    EACH_KERNEL(X)
#undef X
} Kernels;

/* The sets that this processor can run, fastest first; NULL past the last, which is "scalar". */
const Kernels *kernels_at(size_t index);
const Kernels *kernels_find(const char *name);

/* Makes the calling thread treat denormals as zero, so that a dying tail costs no extra time. */
void flush_denormals(void);

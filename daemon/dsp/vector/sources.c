#include "daemon/dsp/random.h"
#include "daemon/dsp/sinc.h"
#include "daemon/dsp/vector/vec.h"

/* The cosine of a phase within half a `cycle` of 0, to -120 dB. It is folded into a triangle, whose
 * size is chosen so that the polynomial's highest term needs no product. */
INLINE Vec quick_cosine(Vec phase, float cycle)
{
    const float size = 1.83848347f;
    const Vec x = magnitude(phase) * (size / cycle) - size / 4;
    const Vec x2 = x * x;
    return x * (((x2 - 3.8726623f) * x2 + 6.6521382f) * x2 - 3.4175798f);
}

INLINE Vec quick_sine(Vec cycles)
{
    return quick_cosine(cycles - 0.25f - nearest(cycles - 0.25f), 1);
}

INLINE Phasor fixed_phasor(Bits phase)
{
    return (Phasor){
        quick_cosine(__builtin_convertvector((Mask)phase, Vec), 0x1p32f),
        quick_cosine(__builtin_convertvector((Mask)(phase - (1U << 30)), Vec), 0x1p32f)};
}

/* A chirp's frames are laid out as a square, and a frame's phase is that of its row plus that of
 * its column. So only the rows and columns need sines, and the frames need two products. What the
 * sweep adds to that, a twist across the square, is small enough to be taken as linear. */
enum { SIDE = MAX_LANES, MIDDLE = SIDE / 2, CENTRE = MIDDLE * SIDE + MIDDLE, PARTS = SIDE / LANES };
_Static_assert(SIDE *SIDE == CHIRP_FRAMES, "a square");

INLINE uint32_t upper_half(uint64_t fixed)
{
    return (uint32_t)((fixed + (1U << 31)) >> 32);
}

INLINE void plan_square(Chirp *chirp)
{
    const uint32_t phase = upper_half(chirp->phase);
    const uint32_t speed = upper_half(chirp->speed);
    const uint32_t square = upper_half(chirp->square);
    UNROLLED
    for (int i = 0; i < SIDE; i += LANES) {
        const Bits n = counters_from((uint32_t)i) * SIDE + MIDDLE;
        const Bits m = counters_from((uint32_t)(i - MIDDLE));
        store_phasor(chirp->rows[0], chirp->rows[1], i,
                     fixed_phasor(phase + n * (speed + n * square)));
        store_phasor(chirp->columns[0], chirp->columns[1], i,
                     fixed_phasor(m * (speed + 2 * CENTRE * square + m * square)));
    }
    chirp->is_planned = true;
}

void KERNEL(chirp)(float *out, Chirp *chirp)
{
    if (!chirp->is_planned)
        plan_square(chirp);
    const float twist = (float)(int64_t)chirp->square * (2 * SIDE * 6.2831853f * 0x1p-64f);
    Phasor columns[PARTS];
    Phasor steps[PARTS];
    UNROLLED
    for (int part = 0; part < PARTS; part++) {
        const Phasor column = load_phasor(chirp->columns[0], chirp->columns[1], part * LANES);
        const Vec turn = (frames_from(part * LANES) - MIDDLE) * twist;
        steps[part] = (Phasor){-turn * column.im, turn * column.re};
        columns[part] =
            (Phasor){column.re - MIDDLE * steps[part].re, column.im - MIDDLE * steps[part].im};
    }
    UNROLLED
    for (int row = 0; row < SIDE; row++) {
        if (row * SIDE == BLOCK)
            out = chirp->ahead;
        const float re = chirp->rows[0][row];
        const float im = chirp->rows[1][row];
        UNROLLED
        for (int part = 0; part < PARTS; part++, out += LANES) {
            store(out, re * columns[part].im + im * columns[part].re);
            columns[part].re += steps[part].re;
            columns[part].im += steps[part].im;
        }
    }
    /* For the next call, which then has no sines to wait for. */
    chirp_advance(chirp);
    plan_square(chirp);
}

INLINE Vec series(const float terms[EDGE_TERMS], Vec x)
{
    const Vec twice_y = 4 * x * x - 2;
    Vec newer = {0};
    Vec older = {0};
    UNROLLED
    for (int k = EDGE_TERMS - 1; k > 0; k--) {
        const Vec next = twice_y * newer + (terms[k] - older);
        older = newer;
        newer = next;
    }
    return 0.5f * twice_y * newer + (terms[0] - older);
}

/* A wave is straight lines between edges. Each edge within EDGE_FRAMES of a frame is replaced by
 * its band-limited form; at high pitches there are `overlap` more on either side. */
INLINE Vec edged_wave(Wave wave, Vec phase, Vec speed, int overlap)
{
    const float edges_per_cycle = wave == WAVE_SAW ? 1 : 2;
    const Vec edges = phase * edges_per_cycle - (wave == WAVE_SQUARE ? 0 : 0.5f);
    const Vec edge = nearest(edges);
    const Vec distance = edges - edge;
    const Vec width = greater(speed * (edges_per_cycle * EDGE_FRAMES), splat(1e-6f));
    const Vec per_width = 1 / width;
    Vec sum = {0};
    for (int k = -overlap; k <= overlap; k++) {
        const Vec x = within((distance + (float)k) * per_width, -1, 1);
        const Vec shape = wave == WAVE_TRIANGLE ? series(corner_terms, x) - magnitude(x)
                                                : series(step_terms, x) * x;
        sum += wave != WAVE_SAW && k % 2 ? -shape : shape;
    }
    if (wave == WAVE_SAW)
        return 2 * distance - sum;
    return negate_if_odd(wave == WAVE_SQUARE ? sum : 1 - 2 * (magnitude(distance) + width * sum),
                         edge);
}

void KERNEL(oscillate)(float *out, Wave wave, const Sweep *sweep)
{
    const Sweep s = *sweep;
    for (int n = 0; n < BLOCK; n += LANES) {
        const Vec m = greater(frames_from(n) - s.knee, (Vec){0});
        Vec phase = s.start + s.speed * frames_from(n) + m * (s.linear + m * s.square);
        Vec change = s.linear + 2 * s.square * m;
        if (s.scale != 0) {
            const Vec bend = s.scale * exp_minus_one(s.exponent * m);
            phase += bend;
            change += s.exponent * (bend + s.scale);
        }
        const Vec speed =
            within(s.speed + choose(frames_from(n) >= s.knee, change, (Vec){0}), 0, 0.5f);
        const float fastest = speed[0] > speed[LANES - 1] ? speed[0] : speed[LANES - 1];
        const int overlap = (int)(fastest * (wave == WAVE_SAW ? 1.0f : 2.0f) * EDGE_FRAMES + 0.5f);
        const Vec value =
            wave == WAVE_SINE ? quick_sine(phase) : edged_wave(wave, phase, speed, overlap);
        store(out + n, value * lesser((0.5f - speed) * 25, splat(1)));
    }
}

void KERNEL(squares)(float *out, const Squares *squares)
{
    for (int n = 0; n < BLOCK; n += LANES) {
        Vec sum = {0};
        UNROLLED
        for (int i = 0; i < SQUARES; i++) {
            const Vec phase = squares->phase[i] + squares->speed[i] * frames_from(n);
            const Vec triangle = magnitude(phase - nearest(phase)) - 0.25f;
            const Vec x = within(triangle * (2 * squares->sharpness[i]), -1, 1);
            sum += squares->level[i] * x * (1.5f - 0.5f * x * x);
        }
        store(out + n, sum);
    }
}

void KERNEL(noise)(float *out, uint32_t counter, float gain)
{
    Bits counters = counters_from(counter);
    for (int n = 0; n < BLOCK; n += LANES, counters += LANES) {
        Bits bits = counters;
        SCRAMBLE(bits);
        store(out + n, __builtin_convertvector((Mask)bits, Vec) * (0x1p-31f * gain));
    }
}

uint32_t KERNEL(flip_bits)(float *samples, uint32_t word)
{
    const Mask lanes = (Mask)counters_from(0);
    Bits words = (Bits){0} + word;
    for (int n = 0; n < BLOCK; n += LANES) {
        Bits flips = 1 << ((Bits) __builtin_convertvector(load(samples + n) + 16, Mask) & 31);
        /* Each lane gathers the flips of those before it, from twice as far each time. */
        UNROLLED
        for (int reach = 1; reach < LANES; reach *= 2)
            flips ^= (Bits)pick((Vec)flips, lanes - reach) & (Bits)(lanes >= reach);
        store(samples + n, __builtin_convertvector((Mask)(words ^ flips), Vec) * 0x1p-31f);
        words ^= flips[LANES - 1];
    }
    return words[0];
}

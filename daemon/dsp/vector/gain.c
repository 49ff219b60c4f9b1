#include "daemon/dsp/vector/vec.h"

INLINE void mix(float *bus, const MixInput *inputs, int count, bool is_moving)
{
    enum { SPAN = 4 }; /* vectors at a time: with two sides, enough sums to keep the adders busy */
    for (int first = 0; first < BLOCK; first += SPAN * LANES) {
        Vec sums[SPAN][2] = {0};
        for (const MixInput *input = inputs; input < inputs + count; input++) {
            const Fader *fader = &input->fader;
            Vec level = fader->level + frames_from(first) * (1.0f / RISE_FRAMES) * fader->rise;
            const Vec step = splat(fader->rise * ((float)LANES / RISE_FRAMES));
            UNROLLED
            for (int v = 0; v < SPAN; v++, level += step) {
                const Vec signal =
                    load_once(input->signal + first + v * LANES) * (is_moving ? level : splat(1));
                sums[v][0] += signal * fader->gain[0];
                sums[v][1] += signal * fader->gain[1];
            }
        }
        UNROLLED
        for (int i = 0; i < 2 * SPAN; i++) {
            float *out = bus + i % 2 * BLOCK + first + i / 2 * LANES;
            store(out, load(out) + sums[i / 2][i % 2]);
        }
    }
}

void KERNEL(mix)(float *bus, const MixInput *inputs, int count, bool is_moving)
{
    if (is_moving)
        mix(bus, inputs, count, true);
    else
        mix(bus, inputs, count, false);
}

void KERNEL(mix_sketches)(float *bus, const MixInput *inputs, int count)
{
    enum { PARTS = SKETCH_POINTS / LANES };
    Vec times[PARTS];
    Vec sums[2][PARTS] = {0};
    UNROLLED
    for (int v = 0; v < PARTS; v++)
        times[v] = load(sketch_frames + v * LANES) * (1.0f / RISE_FRAMES);
    for (const MixInput *input = inputs; input < inputs + count; input++) {
        const Fader *fader = &input->fader;
        UNROLLED
        for (int v = 0; v < PARTS; v++) {
            const Vec signal =
                load(input->signal + v * LANES) * (fader->level + times[v] * fader->rise);
            sums[0][v] += signal * fader->gain[0];
            sums[1][v] += signal * fader->gain[1];
        }
    }
    UNROLLED
    for (int i = 0; i < 2 * PARTS; i++)
        store(bus + i * LANES, load(bus + i * LANES) + sums[i / PARTS][i % PARTS]);
}

/* Between its ends, each vector of an exponential follows from the last. */
INLINE void follow_exponential(float *out, const float *in, Curve c, Vec scale)
{
    const Vec growth = exp_minus_one(splat(LANES * c.slope * c.exponent));
    Vec u = exp_minus_one((c.start + frames_from(0) * c.slope) * c.exponent);
    UNROLLED
    for (int n = 0; n < BLOCK; n += LANES, u = u * (1 + growth) + growth)
        store(out + n, load(in + n) * (c.base + scale * u));
}

void KERNEL(curve)(float *out, const float *in, const Curve *curve)
{
    const Curve c = *curve;
    const Vec scale =
        c.scale / (c.easing == EASE_EXPONENTIAL ? exp_minus_one(splat(c.exponent)) : splat(1));
    if (c.easing == EASE_EXPONENTIAL && c.start >= 0 && c.start + BLOCK * c.slope <= 1) {
        follow_exponential(out, in, c, scale);
        return;
    }
    for (int n = 0; n < BLOCK; n += LANES) {
        Vec u = within(c.start + frames_from(n) * c.slope, 0, 1);
        if (c.easing == EASE_EXPONENTIAL)
            u = exp_minus_one(u * c.exponent);
        else if (c.easing == EASE_SMOOTH)
            u = u * u * (3 - 2 * u);
        store(out + n, load(in + n) * (c.base + scale * u));
    }
}

void KERNEL(add)(float *out, const float *in, float gain)
{
    UNROLLED
    for (int n = 0; n < BLOCK; n += LANES)
        store(out + n, load(out + n) + load(in + n) * gain);
}

float KERNEL(peak)(const float *in)
{
    Vec peaks = {0};
    Vec poison = {0}; /* the maximum of a NaN differs between processors; its sum does not */
    UNROLLED
    for (int n = 0; n < BLOCK; n += LANES) {
        peaks = greater(peaks, magnitude(load(in + n)));
        poison += load(in + n);
    }
    /* Without their signs, floats order as integers do, with NaN on top. */
    const Mask bits = (Mask)magnitude(choose(poison == poison, peaks, poison)); // NOLINT(misc-*)
    int32_t largest = 0;
    for (int lane = 0; lane < LANES; lane++)
        largest = bits[lane] > largest ? bits[lane] : largest;
    float peak = 0;
    memcpy(&peak, &largest, sizeof peak);
    return peak;
}

float KERNEL(dot)(const float *a, const float *b)
{
    Vec sums = {0};
    UNROLLED
    for (int n = 0; n < BLOCK; n += LANES)
        sums += load(a + n) * load(b + n);
    float sum = 0;
    UNROLLED
    for (int lane = 0; lane < LANES; lane++)
        sum += sums[lane];
    return sum;
}

void KERNEL(hadamard)(float *blocks)
{
    for (int n = 0; n < BLOCK; n += LANES) {
        Vec lines[16];
        UNROLLED
        for (int i = 0; i < 16; i++)
            lines[i] = load(blocks + i * BLOCK + n) * 0.25f;
        UNROLLED
        for (int stage = 0; stage < 4; stage++) {
            UNROLLED
            for (int i = 0; i < 16; i++) {
                const int other = i ^ 1 << stage;
                if (i < other) {
                    const Vec sum = lines[i] + lines[other];
                    lines[other] = lines[i] - lines[other];
                    lines[i] = sum;
                }
            }
        }
        UNROLLED
        for (int i = 0; i < 16; i++)
            store(blocks + i * BLOCK + n, lines[i]);
    }
}

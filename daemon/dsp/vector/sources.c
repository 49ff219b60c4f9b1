#include "daemon/dsp/random.h"
#include "daemon/dsp/sinc.h"
#include "daemon/dsp/vector/vec.h"

/* To -120 dB. The phase is folded into a triangle, whose size is chosen so that the polynomial's
 * highest term needs no product. */
INLINE Vec quick_cosine(Vec cycles)
{
    const float size = 1.83848347f;
    const Vec x = magnitude(cycles - nearest(cycles)) * size - size / 4;
    const Vec x2 = x * x;
    return x * (((x2 - 3.8726623f) * x2 + 6.6521382f) * x2 - 3.4175798f);
}

void KERNEL(sketch_sine)(float *out, float start, float speed, float square)
{
    UNROLLED
    for (int i = 0; i < SKETCHES * SKETCH_POINTS; i += LANES) {
        const Vec n = load(sketch_frames + i);
        store(out + i, quick_cosine((start - 0.25f) + n * (speed + n * square)));
    }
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

INLINE void oscillate(float *out, Wave wave, Sweep s)
{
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
        const Vec value = wave == WAVE_SINE ? quick_cosine(phase - 0.25f)
                                            : edged_wave(wave, phase, speed, overlap);
        store(out + n, value * lesser((0.5f - speed) * 25, splat(1)));
    }
}

void KERNEL(oscillate)(float *out, Wave wave, const Sweep *sweep)
{
    if (wave == WAVE_SINE)
        oscillate(out, WAVE_SINE, *sweep);
    else
        oscillate(out, wave, *sweep);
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

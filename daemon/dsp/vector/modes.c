/* A mode's first two vectors in a block come from its phasor, and each later one from the two
 * before it. Starting afresh every block keeps the recurrence from drifting in pitch. */
#include "daemon/dsp/vector/vec.h"

/* The cache: four arrays across the modes, then each mode's first vector for a phasor of 1 and i.
 */
typedef struct {
    float *vector_re, *vector_im; /* turns the phasor by one vector */
    float *block_re, *block_im;   /* and by one block */
    Vec (*basis)[2];
} Cache;

INLINE Cache cache_of(const Modes *modes)
{
    float *at = modes->cache;
    const ptrdiff_t size = modes->capacity;
    return (Cache){at, at + size, at + 2 * size, at + 3 * size, (Vec(*)[2])(at + 4 * size)};
}

INLINE Phasor turn_over(Vec cycles, Vec decay, Vec frames)
{
    const Vec level = exp_minus_one(-decay * frames) + 1;
    const Vec phase = cycles * frames - nearest(cycles * frames);
    return (Phasor){level * sine(0.25f - magnitude(phase)), level * sine(phase)};
}

INLINE Phasor times(Phasor a, Phasor b)
{
    return (Phasor){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

INLINE Phasor load_phasor(const float *re, const float *im, int i)
{
    return (Phasor){load(re + i), load(im + i)};
}

INLINE void store_phasor(float *re, float *im, int i, Phasor phasor)
{
    store(re + i, phasor.re);
    store(im + i, phasor.im);
}

void KERNEL(tune_modes)(Modes *modes, float pitch)
{
    const Cache cache = cache_of(modes);
    for (int i = 0; i < modes->count; i += LANES) {
        const Vec cycles = load(modes->cycles + i) * pitch;
        const Vec decay = load(modes->decay + i);
        store_phasor(cache.vector_re, cache.vector_im, i, turn_over(cycles, decay, splat(LANES)));
        store_phasor(cache.block_re, cache.block_im, i, turn_over(cycles, decay, splat(BLOCK)));
    }
    for (int i = 0; i < modes->count; i++) {
        const Phasor first =
            turn_over(splat(modes->cycles[i] * pitch), splat(modes->decay[i]), frames_from(0));
        cache.basis[i][0] = first.im;
        cache.basis[i][1] = first.re;
    }
}

void KERNEL(skip_modes)(Modes *modes, float pitch, float frames)
{
    for (int i = 0; i < modes->count; i += LANES) {
        const Phasor turn =
            turn_over(load(modes->cycles + i) * pitch, load(modes->decay + i), splat(frames));
        store_phasor(modes->re, modes->im, i, times(load_phasor(modes->re, modes->im, i), turn));
    }
}

/* With only four vectors to a block, the recurrence saves nothing and makes them wait in line. */
enum { FROM_PHASOR = VECTORS == 4 ? 4 : 2 };

void KERNEL(ring_modes)(float *out, Modes *modes)
{
    const Cache cache = cache_of(modes);
    const int count = modes->count;
    ALIGNED float re[FROM_PHASOR][MAX_MODES];
    ALIGNED float im[FROM_PHASOR][MAX_MODES];
    ALIGNED float feed[2][MAX_MODES];
    for (int i = 0; i < count; i += LANES) {
        Phasor now = load_phasor(modes->re, modes->im, i);
        const Phasor turn = load_phasor(cache.vector_re, cache.vector_im, i);
        const Phasor next = times(now, load_phasor(cache.block_re, cache.block_im, i));
        UNROLLED
        for (int v = 0; v < FROM_PHASOR; v++, now = times(now, turn))
            store_phasor(re[v], im[v], i, now);
        store(feed[0] + i, 2 * turn.re);
        store(feed[1] + i, turn.re * turn.re + turn.im * turn.im);
        store_phasor(modes->re, modes->im, i, next);
    }

    Vec sums[VECTORS] = {0};
    for (int i = 0; i < count; i++) {
        Vec wave[VECTORS];
        UNROLLED
        for (int v = 0; v < VECTORS; v++) {
            /* In this order, the product that must wait is the one that gets fused. */
            wave[v] = v < FROM_PHASOR ? re[v][i] * cache.basis[i][0] + im[v][i] * cache.basis[i][1]
                                      : feed[0][i] * wave[v - 1] - feed[1][i] * wave[v - 2];
            sums[v] += wave[v];
        }
    }
    UNROLLED
    for (int v = 0; v < VECTORS; v++)
        store(out + v * LANES, sums[v]);
}

/* Any vector's worth of a mode is a weighted sum of two of its sines, a frame apart. So a mode
 * keeps only one vector, which matters once thousands of them overflow the caches. */
#include "daemon/dsp/vector/vec.h"

typedef struct {
    Vec re, im;
} Phasor;

/* Six arrays across the modes, then a vector for each. */
typedef struct {
    float *vector_re, *vector_im; /* turns the phasor by one vector */
    float *block_re, *block_im;   /* and by one block */
    float *cosecant, *cotangent;  /* of its turn by one frame */
    Vec *sines;                   /* for a phasor of 1, from frame 1 on */
} Cache;

INLINE Cache cache_of(const Modes *modes)
{
    float *at = modes->cache;
    const ptrdiff_t size = modes->capacity;
    return (Cache){at,
                   at + size,
                   at + 2 * size,
                   at + 3 * size,
                   at + 4 * size,
                   at + 5 * size,
                   (Vec *)(at + 6 * size)};
}

INLINE Phasor turn_over(Vec cycles, Vec decay, Vec frames)
{
    const Vec level = exp_minus_one(within(-decay * frames, -80, 80)) + 1;
    const Vec phase = cycles * frames - nearest(cycles * frames);
    return (Phasor){level * sine(0.25f - magnitude(phase)), level * sine(phase)};
}

INLINE Vec cycles_at(Vec cycles, float pitch)
{
    return lesser(cycles * pitch, splat(MODE_TOP_CYCLES));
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
        const Vec cycles = cycles_at(load(modes->cycles + i), pitch);
        const Vec decay = load(modes->decay + i);
        store_phasor(cache.block_re, cache.block_im, i, turn_over(cycles, decay, splat(BLOCK)));
        const Phasor turn = turn_over(cycles, decay, splat(1));
        const Vec cosecant = 1 / greater(turn.im, splat(1e-20f));
        store(cache.cosecant + i, cosecant);
        store(cache.cotangent + i, turn.re * cosecant);

        /* The turn's powers are computed across the modes, and stored across the frames. */
        const Vec gain =
            within((MODE_TOP_CYCLES - cycles) * (1 / (MODE_TOP_CYCLES - MODE_FADE_CYCLES)), 0, 1);
        Phasor powers[LANES] = {turn};
        Vec sines[LANES];
        UNROLLED
        for (int n = 0; n < LANES; n++) {
            if (n)
                powers[n] = times(powers[n / 2], powers[(n - 1) / 2]);
            sines[n] = powers[n].im * gain;
        }
        store_phasor(cache.vector_re, cache.vector_im, i, powers[LANES - 1]);
        transpose(sines);
        UNROLLED
        for (int mode = 0; mode < LANES; mode++)
            if (i + mode < modes->count)
                cache.sines[i + mode] = sines[mode];
    }
}

void KERNEL(skip_modes)(Modes *modes, float pitch, float frames)
{
    for (int i = 0; i < modes->count; i += LANES) {
        const Phasor turn = turn_over(cycles_at(load(modes->cycles + i), pitch),
                                      load(modes->decay + i), splat(frames));
        store_phasor(modes->re, modes->im, i, times(load_phasor(modes->re, modes->im, i), turn));
    }
}

/* A block's first two vectors come from the phasor, and each later one from the two before it.
 * Starting afresh every block keeps that recurrence from drifting in pitch. With only four vectors
 * to a block, it saves nothing. */
enum { FROM_PHASOR = VECTORS == 4 ? 4 : 2 };

typedef struct {
    ALIGNED float early[FROM_PHASOR][MAX_MODES]; /* for the sine from frame 0 on */
    ALIGNED float late[FROM_PHASOR][MAX_MODES];  /* and from frame 1 */
    ALIGNED float feed[2][MAX_MODES];
} Weights;

/* Also moves the phasors on by the block. */
INLINE void weigh(Weights *weights, Modes *modes, const Cache *cache, int count)
{
    for (int i = 0; i < count; i += LANES) {
        Phasor now = load_phasor(modes->re, modes->im, i);
        const Phasor turn = load_phasor(cache->vector_re, cache->vector_im, i);
        const Phasor next = times(now, load_phasor(cache->block_re, cache->block_im, i));
        const Vec cosecant = load(cache->cosecant + i);
        const Vec cotangent = load(cache->cotangent + i);
        UNROLLED
        for (int v = 0; v < FROM_PHASOR; v++, now = times(now, turn)) {
            store(weights->early[v] + i, now.re - now.im * cotangent);
            store(weights->late[v] + i, now.im * cosecant);
        }
        if (FROM_PHASOR < (int)VECTORS) {
            store(weights->feed[0] + i, 2 * turn.re);
            store(weights->feed[1] + i, -turn.re * turn.re - turn.im * turn.im);
        }
        store_phasor(modes->re, modes->im, i, next);
    }
}

/* The mid signal, and in stereo the side signal. */
typedef struct {
    Vec mid[VECTORS], side[VECTORS];
} Sums;

INLINE Vec from_phasor(const Weights *weights, const Vec *sines, int i, int v)
{
    return weights->early[v][i] * after_a_zero(sines[i]) + weights->late[v][i] * sines[i];
}

INLINE void add_directly(Sums *sums, const Weights *weights, const Vec *sines, const float *lean,
                         int count)
{
    Vec late_sums[FROM_PHASOR] = {0}; /* in mono, summing the two terms apart saves an addition */
    for (int i = 0; i < count; i++) {
        UNROLLED
        for (int v = 0; v < FROM_PHASOR; v++) {
            if (lean) {
                sums->mid[v] += from_phasor(weights, sines, i, v);
                sums->side[v] += lean[i] * from_phasor(weights, sines, i, v);
            } else {
                sums->mid[v] += weights->early[v][i] * after_a_zero(sines[i]);
                late_sums[v] += weights->late[v][i] * sines[i];
            }
        }
    }
    UNROLLED
    for (int v = 0; !lean && v < FROM_PHASOR; v++)
        sums->mid[v] += late_sums[v];
}

/* Each step of a recurrence waits for the last, so `group` modes take their steps side by side. */
INLINE void add_by_recurrence(Sums *sums, const Weights *weights, const Vec *sines,
                              const float *lean, int first, int group)
{
    Vec waves[2][4];
    Vec feeds[2][4];
    Vec leans[4];
    UNROLLED
    for (int g = 0; g < group; g++) {
        waves[0][g] = from_phasor(weights, sines, first + g, 0);
        waves[1][g] = from_phasor(weights, sines, first + g, 1);
        feeds[0][g] = splat(weights->feed[0][first + g]);
        feeds[1][g] = splat(weights->feed[1][first + g]);
        leans[g] = splat(lean ? lean[first + g] : 0);
    }
    UNROLLED
    for (int v = 0; v < VECTORS; v++) {
        Vec *wave = waves[v % 2];
        UNROLLED
        for (int g = 0; g < group; g++) {
            if (v >= 2)
                wave[g] = feeds[0][g] * waves[1 - v % 2][g] + feeds[1][g] * wave[g];
            sums->mid[v] += wave[g];
            if (lean)
                sums->side[v] += leans[g] * wave[g];
        }
    }
}

INLINE void ring(float *out, const Weights *weights, const Vec *sines, const float *lean, int count)
{
    Sums sums;
    UNROLLED
    for (int v = 0; v < VECTORS; v++)
        sums.mid[v] = sums.side[v] = (Vec){0};
    if (FROM_PHASOR == (int)VECTORS) {
        add_directly(&sums, weights, sines, lean, count);
    } else {
        int i = 0;
        for (; LANES == 4 && i + 4 <= count; i += 4)
            add_by_recurrence(&sums, weights, sines, lean, i, 4);
        for (; i + 2 <= count; i += 2)
            add_by_recurrence(&sums, weights, sines, lean, i, 2);
        if (i < count)
            add_by_recurrence(&sums, weights, sines, lean, i, 1);
    }
    UNROLLED
    for (int v = 0; v < VECTORS; v++) {
        store(out + v * LANES, lean ? sums.mid[v] - sums.side[v] : sums.mid[v]);
        if (lean)
            store(out + BLOCK + v * LANES, sums.mid[v] + sums.side[v]);
    }
}

void KERNEL(ring_modes)(float *out, Modes *modes)
{
    const Cache cache = cache_of(modes);
    const int count = modes->count;
    const float *lean = modes->lean;
    Weights weights;
    weigh(&weights, modes, &cache, count);
    if (lean)
        ring(out, &weights, cache.sines, lean, count);
    else
        ring(out, &weights, cache.sines, NULL, count);
}

INLINE void sketch_some(float *out, Modes *modes, const ModeSketch *sketches)
{
    const Cache cache = cache_of(modes);
    const int count = modes->count;
    ALIGNED float re[SKETCHES][MAX_MODES];
    ALIGNED float im[SKETCHES][MAX_MODES];
    for (int i = 0; i < count; i += LANES) {
        const Phasor turn = load_phasor(cache.block_re, cache.block_im, i);
        Phasor now = load_phasor(modes->re, modes->im, i);
        UNROLLED
        for (int block = 0; block < SKETCHES; block++, now = times(now, turn))
            store_phasor(re[block], im[block], i, now);
        store_phasor(modes->re, modes->im, i, now);
    }
    enum { PARTS = SKETCH_POINTS / LANES, SUMS = VECTORS < 8 ? VECTORS : 8 };
    for (int first = 0; first < SKETCHES; first += SUMS / PARTS) {
        Vec sums[SUMS] = {0};
        for (int i = 0; i < count; i++) {
            UNROLLED
            for (int v = 0; v < SUMS; v++) {
                sums[v] += re[first + v / PARTS][i] * load(sketches[i].sine + v % PARTS * LANES);
                sums[v] += im[first + v / PARTS][i] * load(sketches[i].cosine + v % PARTS * LANES);
            }
        }
        UNROLLED
        for (int v = 0; v < SUMS; v++)
            store(out + first * SKETCH_POINTS + v * LANES, sums[v]);
    }
}

void KERNEL(sketch_modes)(float *out, Modes *modes, const ModeSketch *sketches, int blocks)
{
    for (int block = 0; block < blocks; block += SKETCHES)
        sketch_some(out + block * SKETCH_POINTS, modes, sketches);
}

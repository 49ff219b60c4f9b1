/* A vector of the compiler's widest kind, and the few operations that C has no operator for. */
#pragma once

#include <string.h>

#include "daemon/dsp/kernel_set.h"
#include "daemon/dsp/random.h"

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__ARM_NEON)
#include <arm_neon.h>
#endif

enum { VECTORS = BLOCK / LANES };

typedef float Vec __attribute__((vector_size(LANES * 4)));
typedef int32_t Mask __attribute__((vector_size(LANES * 4)));
typedef uint32_t Bits __attribute__((vector_size(LANES * 4)));
/* Without may_alias, GCC takes it that two vectors in memory never partly overlap. */
typedef float LooseVec __attribute__((vector_size(LANES * 4), aligned(4), may_alias));
typedef float Quad __attribute__((vector_size(16), aligned(4), may_alias));

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

INLINE Vec load(const float *from)
{
    return *(const LooseVec *)from;
}

/* For what is used twice. GCC would load it for each use, and across two cache lines that is slow.
 */
INLINE Vec load_once(const float *from)
{
    Vec value = load(from);
#if defined(NATIVE) && LANES >= 8
    __asm__("" : "+v"(value));
#endif
    return value;
}

INLINE void store(float *to, Vec value)
{
    *(LooseVec *)to = value;
}

INLINE void store_up_to_eight(float *to, Vec value)
{
#if LANES == 16
    typedef float Eight __attribute__((vector_size(32), aligned(4), may_alias));
    *(Eight *)to = __builtin_shufflevector(value, value, 0, 1, 2, 3, 4, 5, 6, 7);
#else
    store(to, value);
#endif
}

INLINE Vec splat(float value)
{
    return value - (Vec){0};
}

#define EIGHT(n) (n), (n) + 1, (n) + 2, (n) + 3, (n) + 4, (n) + 5, (n) + 6, (n) + 7
static const ALIGNED float block_frames[BLOCK + MAX_LANES] = {
    EIGHT(0),  EIGHT(8),  EIGHT(16), EIGHT(24), EIGHT(32),
    EIGHT(40), EIGHT(48), EIGHT(56), EIGHT(64), EIGHT(72)};
#undef EIGHT

/* n, n + 1, n + 2, … for n up to BLOCK. */
INLINE Vec frames_from(int n)
{
    return load(block_frames + n);
}

INLINE Vec choose(Mask condition, Vec yes, Vec no)
{
#if defined(NATIVE) && LANES == 8
    return _mm256_blendv_ps(no, yes, (Vec)condition);
#else
    return (Vec)((condition & (Mask)yes) | (~condition & (Mask)no));
#endif
}

/* Each lane gets the lane of `from` that `lanes` names, or anything if there is none such. */
INLINE Vec pick(Vec from, Mask lanes)
{
#if defined(NATIVE) && LANES == 16
    return _mm512_permutexvar_ps((__m512i)lanes, from);
#elif defined(NATIVE) && LANES == 8
    return _mm256_permutevar8x32_ps(from, (__m256i)lanes);
#elif defined(NATIVE) && defined(__ARM_NEON)
    const uint8x16_t bytes = (uint8x16_t)((Bits)lanes * 0x04040404 + 0x03020100);
#ifdef __aarch64__
    return (Vec)vqtbl1q_u8((uint8x16_t)from, bytes);
#else
    const uint8x8x2_t table = {{vget_low_u8((uint8x16_t)from), vget_high_u8((uint8x16_t)from)}};
    return (Vec)vcombine_u8(vtbl2_u8(table, vget_low_u8(bytes)),
                            vtbl2_u8(table, vget_high_u8(bytes)));
#endif
#else
    Bits picked = (Bits)splat(from[0]);
    UNROLLED
    for (int lane = 1; lane < LANES; lane++)
        picked ^= (Bits)(lanes >= lane) & ((Bits)splat(from[lane]) ^ (Bits)splat(from[lane - 1]));
    return (Vec)picked;
#endif
}

/* 0, value[0], value[1], … */
INLINE Vec after_a_zero(Vec value)
{
#if LANES == 16
    return __builtin_shufflevector((Vec){0}, value, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26,
                                   27, 28, 29, 30);
#elif LANES == 8
    return __builtin_shufflevector((Vec){0}, value, 7, 8, 9, 10, 11, 12, 13, 14);
#else
    return __builtin_shufflevector((Vec){0}, value, 3, 4, 5, 6);
#endif
}

/* a[0], b[0], a[1], b[1], … from the lower halves, and then from the upper. */
INLINE void zip(Vec out[2], Vec a, Vec b)
{
#define PAIRS(n) (n), (n) + LANES, (n) + 1, (n) + 1 + LANES
#if LANES == 16
    out[0] = __builtin_shufflevector(a, b, PAIRS(0), PAIRS(2), PAIRS(4), PAIRS(6));
    out[1] = __builtin_shufflevector(a, b, PAIRS(8), PAIRS(10), PAIRS(12), PAIRS(14));
#elif LANES == 8
    out[0] = __builtin_shufflevector(a, b, PAIRS(0), PAIRS(2));
    out[1] = __builtin_shufflevector(a, b, PAIRS(4), PAIRS(6));
#else
    out[0] = __builtin_shufflevector(a, b, PAIRS(0));
    out[1] = __builtin_shufflevector(a, b, PAIRS(2));
#endif
#undef PAIRS
}

INLINE void transpose(Vec rows[LANES])
{
    UNROLLED
    for (int round = 0; round < __builtin_ctz(LANES); round++) {
        Vec zipped[LANES];
        UNROLLED
        for (int i = 0; i < LANES / 2; i++)
            zip(zipped + 2 * i, rows[i], rows[i + LANES / 2]);
        UNROLLED
        for (int i = 0; i < LANES; i++)
            rows[i] = zipped[i];
    }
}

INLINE Vec lesser(Vec a, Vec b)
{
#ifdef NATIVE
    return NATIVE(min)(a, b);
#else
    return choose(a < b, a, b);
#endif
}

INLINE Vec greater(Vec a, Vec b)
{
#ifdef NATIVE
    return NATIVE(max)(a, b);
#else
    return choose(a > b, a, b);
#endif
}

INLINE Vec within(Vec value, float low, float high)
{
    return lesser(greater(value, splat(low)), splat(high));
}

INLINE Vec magnitude(Vec value)
{
    return (Vec)((Mask)value & INT32_MAX);
}

/* Adding this leaves no room for a fraction, and the nearest whole number in the low bits. */
#define ROUNDER 0x1.8p23f

INLINE Vec nearest(Vec value)
{
#if defined(NATIVE) && LANES == 16
    return _mm512_roundscale_ps(value, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
#elif defined(NATIVE) && LANES == 8
    return _mm256_round_ps(value, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
#elif defined(NATIVE) && defined(__aarch64__)
    return vrndnq_f32(value);
#else
    return (value + ROUNDER) - ROUNDER;
#endif
}

/* Negates the lanes where `whole` is odd. */
INLINE Vec negate_if_odd(Vec value, Vec whole)
{
    return (Vec)((Bits)value ^ (Bits)(whole + ROUNDER) << 31);
}

/* sin(2 pi cycles), to float precision. */
INLINE Vec sine(Vec cycles)
{
    const Vec halves = nearest(cycles * 2);
    const Vec x = cycles * 2 - halves;
    const Vec x2 = x * x;
    const Vec high = (-0.007000418f * x2 + 0.08203117f) * x2 - 0.5992474f;
    return negate_if_odd(x * (((high * x2 + 2.5501628f) * x2 - 5.1677127f) * x2 + 3.14159265f),
                         halves);
}

/* e^x - 1, precise near 0 too, for x within ±80. */
INLINE Vec exp_minus_one(Vec x)
{
    const Vec octaves = nearest(x * 1.44269504f);
    const Vec r = x - octaves * 0.69314718f;
    const Vec high = (r * (1.0f / 720) + 1.0f / 120) * r + 1.0f / 24;
    const Vec fraction = ((high * r + 1.0f / 6) * r + 0.5f) * r * r + r;
    const Vec power = (Vec)(((Bits)(octaves + ROUNDER) + 127) << 23);
    return power * fraction + (power - 1);
}

INLINE Bits counters_from(uint32_t counter)
{
    return (Bits) __builtin_convertvector(frames_from(0), Mask) + counter;
}

/* random_bits in each lane. SSE2 multiplies only every other lane, so there the odd and even ones
 * stay apart from the first product to the last. */
INLINE Bits scramble(Bits bits)
{
#if defined(NATIVE) && defined(__SSE2__) && LANES == 4
    bits ^= bits >> 16;
    Bits halves[2] = {bits, __builtin_shufflevector(bits, bits, 1, 1, 3, 3)};
    UNROLLED
    for (int i = 0; i < 2; i++) {
        halves[i] = (Bits)_mm_mul_epu32((__m128i)halves[i], (__m128i)((Bits){0} + FIRST_FACTOR));
        halves[i] ^= halves[i] >> 15;
        halves[i] = (Bits)_mm_mul_epu32((__m128i)halves[i], (__m128i)((Bits){0} + SECOND_FACTOR));
    }
    bits = (Bits)_mm_shuffle_epi32((__m128i)_mm_shuffle_ps((Vec)halves[0], (Vec)halves[1], 0x88),
                                   0xd8);
    return bits ^ bits >> 16;
#else
    return SCRAMBLE(bits);
#endif
}

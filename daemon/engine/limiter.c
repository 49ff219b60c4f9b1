#include "daemon/engine/limiter.h"

#include <math.h>

#define THRESHOLD 0.9f

Limiter limiter_make(double rate_hz)
{
    /* Held for longer than the slowest wave, or the gain would ride it and distort. */
    return (Limiter){.gain = 1,
                     .recovery = 1,
                     .hold_frames = (int)(0.06 * rate_hz),
                     .recovery_frames = (float)(0.3 * rate_hz)};
}

/* Above the threshold, levels bend smoothly towards 0.99 rather than meeting a flat ceiling. */
static float gain_for(float level)
{
    const float over = level - THRESHOLD;
    return (THRESHOLD + 0.09f * over / (over + 0.09f)) / level;
}

static float finite_or_zero(float sample)
{
    return fabsf(sample) < 1e30f ? sample : 0;
}

static void follow(Limiter *limiter, float level)
{
    const float allowed = level > THRESHOLD ? gain_for(level) : 1;
    if (limiter->held_frames > 0) {
        /* The least step still moves a float, so the gain always arrives. */
        if (--limiter->held_frames == 0)
            limiter->recovery =
                fmaxf(powf(limiter->gain, -1 / limiter->recovery_frames), 1.000001f);
    } else {
        limiter->gain = (float)clamp(limiter->gain * limiter->recovery, 0, 1);
    }
    /* A peak that nearly needs this gain keeps it, so a steady tone is left undistorted. */
    if (allowed < 1 && allowed < limiter->gain * 1.02f)
        limiter->held_frames = limiter->hold_frames;
    if (allowed < limiter->gain)
        limiter->gain = allowed;
}

float limiter_run(Limiter *limiter, const Kernels *kernels, float *bus)
{
    const float left_peak = kernels->peak(bus);
    const float right_peak = kernels->peak(bus + BLOCK);
    if (limiter->gain == 1 && left_peak <= THRESHOLD && right_peak <= THRESHOLD) {
        limiter->held_frames = 0;
        return left_peak > right_peak ? left_peak : right_peak;
    }
    float peak = 0;
    for (int n = 0; n < BLOCK; n++) {
        const float left = finite_or_zero(bus[n]);
        const float right = finite_or_zero(bus[BLOCK + n]);
        const float level = fabsf(left) > fabsf(right) ? fabsf(left) : fabsf(right);
        follow(limiter, level);
        bus[n] = left * limiter->gain;
        bus[BLOCK + n] = right * limiter->gain;
        peak = level * limiter->gain > peak ? level * limiter->gain : peak;
    }
    return peak;
}

/* Keeps a stereo bus within ±1 without delaying it. For the audio thread. */
#pragma once

#include "daemon/dsp/kernels.h"

typedef struct {
    float gain;
    float recovery; /* what the gain is multiplied by each frame, once it has been held */
    int held_frames;
    int hold_frames;
    float recovery_frames;
} Limiter;

Limiter limiter_make(double rate_hz);

/* `bus` is a left block and a right one. Returns the peak that is left. */
float limiter_run(Limiter *limiter, const Kernels *kernels, float *bus);

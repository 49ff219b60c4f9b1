/* Noise that is as loud at every sample rate. One thread at a time may use a Noise. */
#pragma once

#include "daemon/dsp/filter.h"

typedef enum { COLOR_WHITE, COLOR_PINK, COLOR_GRAY } Color;

typedef struct {
    Filter filter;
    Color color;
    uint32_t counter;
    uint32_t word; /* gray's */
    float gain;
} Noise;

/* `noise` is zeroed. Each colour peaks near 1. */
void noise_init(Noise *noise, Color color, uint32_t counter, double rate_hz);

/* The first `silent_frames` of the block use up none of the sequence. */
void noise_render(Noise *noise, const Kernels *kernels, float *out, int silent_frames);

/* Power per hertz, the same at every rate. */
double noise_density(Color color, double hz);

/* Designs a Filter from sections in series. They are trapezoidal state-variable sections, whose
 * states stay meaningful when a running filter is redesigned, and precise at low corners.
 * Any thread may call these functions. */
#pragma once

#include "daemon/dsp/kernels.h"

/* Its output mixes a low-pass, a band-pass (second order only) and a high-pass. */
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

typedef enum { PASS_LOW, PASS_HIGH, PASS_BAND } Pass;

/* A frequency in cycles per sample, as a Section's corner. It stops short of half the rate. */
double corner_at(double cycles);

Section section_resonant(Pass pass, double cycles, double q);
Section section_shelf(double corner, double low, double high);

/* The power gain at a frequency given as a corner. */
double cascade_power(const Cascade *cascade, double corner);

/* The orders add up to FILTER_MAX_ORDER at most. */
void filter_design(Filter *filter, const Cascade *cascade);

/* A high-pass that only removes offset, with its corner between 4 and 5 Hz. */
const Filter *filter_offset_blocker(double rate_hz);

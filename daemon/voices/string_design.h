/* Designs the waveguide of a string: a delay, one short filter for tuning and loss, and all-passes
 * for stiffness. The waveguide has a pole exactly where the fundamental should be, so pitch and
 * decay are right by construction. Any thread may call it. */
#pragma once

#include "daemon/dsp/filter.h"

typedef struct {
    double period_frames;
    double decay;   /* per frame, of the fundamental: its level is exp(-decay * n) */
    double damping; /* a partial at w radians per frame decays faster by damping * w^2 */
    int most_taps;  /* above this many, running the all-passes is quicker */
    double stiff;   /* 0..1 */
} StringModel;

enum { MAX_LOSS_TAPS = 16 };

/* An FIR filter on a delay line. */
typedef struct {
    int length; /* the delay of weights[0] */
    int count;
    float weights[MAX_TAPS];
} Taps;

typedef struct {
    Taps loss;
    Cascade stiffness; /* no sections if there is none */
    Taps whole;        /* both as one, and no shorter; none if the all-passes ring too long */
} StringDesign;

/* A waveguide as it is plucked. */
typedef struct {
    StringDesign design;
    Filter stiffness; /* if the design has any */
    FilterState stiffness_state;
    float *past; /* design.loss.length samples, oldest first */
} PluckedString;

/* Each all-pass is (1 - pole z) / (z - pole). */
static inline double stiffness_pole(const Cascade *stiffness)
{
    return (1 - stiffness->sections[0].corner) / (1 + stiffness->sections[0].corner);
}

StringDesign string_design(const StringModel *model);

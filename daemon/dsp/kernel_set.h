/* For the files that are compiled once per instruction set, with -DISA=name. */
#pragma once

#include "daemon/dsp/kernels.h"

/* LANES is given for the scalar set, and by a test that runs the widest layout on any machine. */
#if defined(LANES)
#elif defined(__AVX512F__)
#define LANES 16
#define NATIVE(operation) _mm512_##operation##_ps
#elif defined(__AVX2__)
#define LANES 8
#define NATIVE(operation) _mm256_##operation##_ps
#elif defined(__SSE2__)
#define LANES 4
#define NATIVE(operation) _mm_##operation##_ps
#elif defined(__ARM_NEON)
#define LANES 4
#define NATIVE(operation) v##operation##q_f32
#endif

#define JOIN_(a, b) a##_##b
#define JOIN(a, b) JOIN_(a, b)
#define KERNEL(name) JOIN(name, ISA)

#define X(kernel) kernel##_fn KERNEL(kernel);
EACH_KERNEL(X)
#undef X

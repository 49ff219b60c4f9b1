/* For the files that are compiled once per instruction set, with -DISA=name. */
#pragma once

#include "daemon/dsp/kernels.h"

#define JOIN_(a, b) a##_##b
#define JOIN(a, b) JOIN_(a, b)
#define KERNEL(name) JOIN(name, ISA)

#define X(kernel) kernel##_fn KERNEL(kernel);
EACH_KERNEL(X)
#undef X

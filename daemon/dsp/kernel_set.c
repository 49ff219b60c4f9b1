#include "daemon/dsp/kernel_set.h"

#define QUOTE_(name) #name
#define QUOTE(name) QUOTE_(name)
#define X(kernel) .kernel = KERNEL(kernel),

const Kernels KERNEL(kernels) = {.name = QUOTE(ISA), .lanes = LANES, EACH_KERNEL(X)};

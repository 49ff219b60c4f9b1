#include "daemon/dsp/kernel_set.h"

#define QUOTE_(name) #name
#define QUOTE(name) QUOTE_(name)
#define X(kernel) .kernel = KERNEL(kernel),

const Kernels KERNEL(kernels) = {.name = QUOTE(ISA), EACH_KERNEL(X)};

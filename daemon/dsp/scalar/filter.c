#include <string.h>

#include "daemon/dsp/filter.h"
#include "daemon/dsp/kernel_set.h"

void KERNEL(filter)(float *out, const float *in, const Filter *filter, FilterState state, int count)
{
    for (int n = 0; n < count; n += FILTER_STEP) {
        float result[FILTER_STEP + FILTER_MAX_ORDER] = {0};
        for (int j = 0; j < FILTER_STEP + filter->order; j++) {
            const float value = j < FILTER_STEP ? in[n + j] : state[j - FILTER_STEP];
            for (int row = 0; row < FILTER_STEP + filter->order; row++)
                result[row] += value * filter->column[j][row];
        }
        memcpy(out + n, result, FILTER_STEP * sizeof(float));
        memcpy(state, result + FILTER_STEP, sizeof(FilterState));
    }
}

void KERNEL(response)(float *out, const float *cycles, const Cascade *cascade)
{
    for (int n = 0; n < BLOCK; n++)
        out[n] = (float)cascade_power(cascade, corner_at(cycles[n]));
}

#include "daemon/fit/offset.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/dsp/block.h"

typedef struct {
    float *samples;
    int frames, stride, rate_hz;
} Channel;

static float *sample_at(const Channel *channel, int frame)
{
    return channel->samples + frame * channel->stride;
}

/* The mean of the stillest 50 ms, unless the sound there is larger than that. */
static double steady_offset(const Channel *channel)
{
    const int span = channel->rate_hz / 20;
    double least_variance = INFINITY;
    double offset = 0;
    for (int start = 0; start + span <= channel->frames; start += span / 2) {
        double mean = 0;
        double power = 0;
        for (int n = start; n < start + span; n++) {
            const double sample = *sample_at(channel, n);
            mean += sample / span;
            power += sample * sample / span;
        }
        if (power - mean * mean < least_variance) {
            least_variance = power - mean * mean;
            offset = 4 * mean * mean > least_variance ? mean : 0;
        }
    }
    return offset;
}

static bool ends_without(const Channel *channel, double offset)
{
    float last = 0;
    for (int n = channel->frames - channel->rate_hz / 500; n < channel->frames; n++)
        last = fmaxf(last, fabsf(*sample_at(channel, n)));
    return last < fabs(offset) / 2;
}

/* Under a triangle that reaches so many frames to each side. Past its end the file is turned over,
 * so that the mean fades to nothing as the file does. */
static double mean_around(const Channel *channel, int centre, int reach)
{
    const int last = channel->frames - 1;
    double sum = 0;
    double weights = 0;
    for (int n = centre > reach ? centre - reach : 0; n < centre + reach; n++) {
        const double weight = reach - abs(n - centre);
        sum += weight * (n > last ? -*sample_at(channel, 2 * last - n) : *sample_at(channel, n));
        weights += weight;
    }
    return sum / weights;
}

/* Follows the mean, though never far past `offset`, beyond which it would be the hit's own bass. */
static void remove_fading(const Channel *channel, double offset)
{
    enum { REACH_STEPS = 4, KEPT = REACH_STEPS + 1 };
    const int step = channel->rate_hz / 200;
    const double most = 3 * fabs(offset);
    /* The means are found ahead, while the samples that they cover are unchanged. */
    double means[KEPT] = {0};
    for (int start = -REACH_STEPS * step; start < channel->frames; start += step) {
        const int centre = (int)fmin(start + REACH_STEPS * step, channel->frames - 1);
        memmove(means, means + 1, REACH_STEPS * sizeof *means);
        means[REACH_STEPS] = clamp(mean_around(channel, centre, REACH_STEPS * step), -most, most);
        for (int n = 0; start >= 0 && n < step && start + n < channel->frames; n++)
            *sample_at(channel, start + n) -= (float)(means[0] + (means[1] - means[0]) * n / step);
    }
}

double offset_remove(float *samples, int frames, int stride, int rate_hz)
{
    const Channel channel = {samples, frames, stride, rate_hz};
    double offset = steady_offset(&channel);
    /* A file that was faded out has had its offset faded too. */
    if (ends_without(&channel, offset)) {
        remove_fading(&channel, offset);
        offset = 0;
    }
    double energy = 0;
    for (int n = 0; n < frames; n++) {
        const float sample = samples[n * stride] -= (float)offset;
        energy += sample * sample;
    }
    return energy;
}

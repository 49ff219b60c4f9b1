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

/* Each is the mean of some 50 ms in which that is larger than the sound, or else 0. */
typedef struct {
    double stillest, largest;
} Offsets;

static Offsets find_offsets(const Channel *channel)
{
    const int span = channel->rate_hz / 20;
    double least_variance = INFINITY;
    Offsets offsets = {0};
    for (int start = 0; start + span <= channel->frames; start += span / 2) {
        double mean = 0;
        double power = 0;
        for (int n = start; n < start + span; n++) {
            const double sample = *sample_at(channel, n);
            mean += sample / span;
            power += sample * sample / span;
        }
        const double variance = power - mean * mean;
        const double offset = 4 * mean * mean > variance ? mean : 0;
        offsets.largest = fmax(offsets.largest, fabs(offset));
        if (variance < least_variance) {
            least_variance = variance;
            offsets.stillest = offset;
        }
    }
    return offsets;
}

static bool ends_without(const Channel *channel, double offset)
{
    float last = 0;
    for (int n = channel->frames - channel->rate_hz / 500; n < channel->frames; n++)
        last = fmaxf(last, fabsf(*sample_at(channel, n)));
    return last < offset / 2;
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
    const double most = 2 * offset;
    /* The means are found ahead of the samples that are being changed. */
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
    const Offsets offsets = find_offsets(&channel);
    /* A file that was faded out has had its offset faded too. */
    const bool fades = ends_without(&channel, offsets.largest);
    if (fades)
        remove_fading(&channel, offsets.largest);
    const float offset = fades ? 0 : (float)offsets.stillest;
    double energy = 0;
    for (int n = 0; n < frames; n++) {
        const float sample = samples[n * stride] -= offset;
        energy += sample * sample;
    }
    return energy;
}

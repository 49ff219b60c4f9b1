#include "daemon/engine/mixer.h"

#include <string.h>

void mixer_clear(Mixer *mixer)
{
    memset(mixer->buses, 0, (size_t)mixer->bus_count * sizeof mixer->buses[0]);
    if (mixer->has_send)
        memset(mixer->buses[SEND_BUS], 0, sizeof mixer->buses[0]);
    mixer->has_send = false;
}

static void flush_bus(Mixer *mixer, const Kernels *kernels, int bus)
{
    InputList *steady = &mixer->steady[bus];
    InputList *growing = &mixer->growing[bus];
    if (steady->count)
        kernels->mix(mixer->buses[bus], steady->inputs, steady->count, false);
    if (growing->count)
        kernels->mix(mixer->buses[bus], growing->inputs, growing->count, true);
    steady->count = growing->count = 0;
}

void mixer_flush(Mixer *mixer, const Kernels *kernels)
{
    for (int bus = 0; bus < mixer->bus_count; bus++)
        flush_bus(mixer, kernels, bus);
    flush_bus(mixer, kernels, SEND_BUS);
}

static void add_sides(InputList *list, const Voice *voice, const float *signal,
                      const float gains[2], float share)
{
    input_list_add(list, signal, gains[0] * share, voice->is_stereo ? 0 : gains[1] * share);
    if (voice->is_stereo)
        input_list_add(list, signal + BLOCK, 0, gains[1] * share);
}

static void add_to_bus(Mixer *mixer, int bus, const Voice *voice, const float *signal, float share)
{
    add_sides(&mixer->steady[bus], voice, signal, voice->fader.gain, share);
    if (voice->fader.is_moving)
        add_sides(&mixer->growing[bus], voice, signal, voice->fader.slope, share);
}

void mixer_add_any(Mixer *mixer, const Voice *voice, const float *signal)
{
    add_to_bus(mixer, voice->bus, voice, signal, 1);
    if (voice->send > 0) {
        add_to_bus(mixer, SEND_BUS, voice, signal, voice->send);
        mixer->has_send = true;
    }
}

#include "daemon/engine/mixer.h"

#include <string.h>

void mixer_clear(Mixer *mixer)
{
    memset(mixer->buses, 0, (size_t)mixer->bus_count * sizeof mixer->buses[0]);
    if (mixer->has_send)
        memset(mixer->buses[SEND_BUS], 0, sizeof mixer->buses[0]);
    mixer->has_send = false;
}

static Input scaled(const float *signal, const Fader *fader, float left, float right)
{
    return (Input){signal,
                   {{fader->gain[0] * left, fader->gain[1] * right},
                    {fader->slope[0] * left, fader->slope[1] * right}}};
}

static void add_to_bus(Mixer *mixer, const Kernels *kernels, int bus, Voice *const *voices,
                       const Input *inputs, int count)
{
    Input chosen[2 * MIX_BATCH];
    int length = 0;
    uint32_t routes = 0;
    for (int i = 0; i < count; i++) {
        if (!(voices[i]->routes & 1U << bus))
            continue;
        routes |= voices[i]->routes;
        const bool is_stereo = voices[i]->routes & ROUTE_STEREO;
        const float share = bus == SEND_BUS ? voices[i]->send : 1;
        chosen[length++] = scaled(inputs[i].signal, &inputs[i].fader, share, is_stereo ? 0 : share);
        if (is_stereo)
            chosen[length++] = scaled(inputs[i].signal + BLOCK, &inputs[i].fader, 0, share);
    }
    kernels->mix(mixer->buses[bus], chosen, length, routes & ROUTE_MOVING);
}

void mixer_add(Mixer *mixer, const Kernels *kernels, Voice *const *voices, const Input *inputs,
               int count, uint32_t routes)
{
    uint32_t buses = routes & ((2U << SEND_BUS) - 1);
    if ((routes & ~ROUTE_MOVING) == (buses & -buses)) { /* all mono, and on one bus */
        kernels->mix(mixer->buses[__builtin_ctz(buses)], inputs, count, routes & ROUTE_MOVING);
        return;
    }
    mixer->has_send |= buses >> SEND_BUS != 0;
    for (; buses; buses &= buses - 1)
        add_to_bus(mixer, kernels, __builtin_ctz(buses), voices, inputs, count);
}

#include "daemon/engine/mixer.h"

#include <string.h>

void mixer_clear(Mixer *mixer)
{
    memset(mixer->buses, 0, (size_t)mixer->bus_count * sizeof mixer->buses[0]);
    if (mixer->has_send)
        memset(mixer->buses[SEND_BUS], 0, sizeof mixer->buses[0]);
    mixer->has_send = false;
}

typedef struct {
    int count;
    Input inputs[4 * MIX_BATCH];
} InputList;

static void add_sides(InputList *list, const Voice *voice, Input input, float share)
{
    for (int side = 0; side < 2; side++)
        input.fader.gain[side] *= share;
    if (voice_is_stereo(voice)) {
        Input right = {input.signal + BLOCK, input.fader};
        right.fader.gain[0] = input.fader.gain[1] = 0;
        list->inputs[list->count++] = right;
    }
    list->inputs[list->count++] = input;
}

static void add_to_bus(Mixer *mixer, const Kernels *kernels, int bus, Voice *const *voices,
                       const Input *inputs, int count)
{
    InputList list;
    list.count = 0;
    uint32_t routes = 0;
    for (int i = 0; i < count; i++) {
        const Voice *voice = voices[i];
        if (!(voice->routes & 1U << bus))
            continue;
        routes |= voice->routes;
        const float share = bus == SEND_BUS ? voice->send : 1;
        add_sides(&list, voice, inputs[i], share);
        if (voice->routes & ROUTE_PANNING)
            add_sides(&list, voice,
                      input_growing(inputs[i].signal, voice->pan_changes[0], voice->pan_changes[1]),
                      share);
    }
    kernels->mix(mixer->buses[bus], list.inputs, list.count, routes & ROUTE_MOVING);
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

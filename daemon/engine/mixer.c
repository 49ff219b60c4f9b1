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

static void add_scaled(InputList *list, const float *signal, const Fader *fader, float left,
                       float right)
{
    list->inputs[list->count++] = (Input){
        signal, {{fader->gain[0] * left, fader->gain[1] * right}, fader->level, fader->rise}};
}

static inline void add_sides(InputList *list, const Voice *voice, const Input *input, float share)
{
    add_scaled(list, input->signal, &input->fader, share, voice_is_stereo(voice) ? 0 : share);
    if (voice_is_stereo(voice))
        add_scaled(list, input->signal + BLOCK, &input->fader, 0, share);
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
        add_sides(&list, voice, &inputs[i], share);
        if (voice->routes & ROUTE_PANNING) {
            const Input turn =
                input_growing(inputs[i].signal, voice->pan_changes[0], voice->pan_changes[1]);
            add_sides(&list, voice, &turn, share);
        }
    }
    kernels->mix(mixer->buses[bus], list.inputs, list.count, routes & ROUTE_MOVING);
}

void mixer_add(Mixer *mixer, const Kernels *kernels, Voice *const *voices, const Input *inputs,
               int count, uint32_t routes)
{
    if (routes & 1U << SEND_BUS) {
        mixer->has_send = true;
        add_to_bus(mixer, kernels, SEND_BUS, voices, inputs, count);
    }
    uint32_t buses = routes & ((1U << SEND_BUS) - 1);
    if (!(buses & (buses - 1)) && !(routes & (ROUTE_STEREO | ROUTE_PANNING))) {
        /* All on one bus, and their inputs will do as they are. */
        kernels->mix(mixer->buses[__builtin_ctz(buses)], inputs, count, routes & ROUTE_MOVING);
        return;
    }
    for (; buses; buses &= buses - 1)
        add_to_bus(mixer, kernels, __builtin_ctz(buses), voices, inputs, count);
}

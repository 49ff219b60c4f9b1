/* Sums voices into the buses and the room's send, a batch at a time, so that the sums stay in
 * registers. For the audio thread. */
#pragma once

#include "daemon/voices/voice.h"
#include "protocol/bounds.h"

enum { MIX_BATCH = 16, SEND_BUS = MAX_BUSES };

typedef struct {
    int count;
    Input inputs[2 * MIX_BATCH];
} InputList;

typedef struct {
    /* Each is a left block and a right one. */
    ALIGNED float buses[MAX_BUSES + 1][2 * BLOCK];
    /* A gain on the move is a steady part, and a part that grows with each frame. */
    InputList steady[MAX_BUSES + 1], growing[MAX_BUSES + 1];
    int bus_count;
    bool has_send; /* in this block */
} Mixer;

/* At the start of each block. */
void mixer_clear(Mixer *mixer);

/* Sums all that has been added. Call it at least every MIX_BATCH voices. */
void mixer_flush(Mixer *mixer, const Kernels *kernels);

/* What mixer_add does for a voice that is stereo or has a send. */
void mixer_add_any(Mixer *mixer, const Voice *voice, const float *signal);

static inline void input_list_add(InputList *list, const float *signal, float left, float right)
{
    list->inputs[list->count++] = (Input){signal, {left, right}};
}

/* By the voice's fader. The signal must last until the next flush. */
static inline void mixer_add(Mixer *mixer, const Voice *voice, const float *signal)
{
    const Fader *fader = &voice->fader;
    if (voice->is_stereo || voice->send > 0) {
        mixer_add_any(mixer, voice, signal);
        return;
    }
    input_list_add(&mixer->steady[voice->bus], signal, fader->gain[0], fader->gain[1]);
    if (fader->is_moving)
        input_list_add(&mixer->growing[voice->bus], signal, fader->slope[0], fader->slope[1]);
}

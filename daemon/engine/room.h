/* The shared reverb. It sleeps, at no cost, until something is sent to it, and always wakes in the
 * same state, so a take can repeat it. The control thread makes and frees it; the rest is for the
 * audio thread. */
#pragma once

#include "daemon/dsp/kernels.h"

typedef struct Room Room;

Room *room_new(double rate_hz);
void room_free(Room *room);

void room_set_seconds(Room *room, float seconds);
void room_set_damping(Room *room, float damping);

/* Fades the tail out, from `delay` frames into the next block. */
void room_hush(Room *room, int delay);

/* Adds the echoes to `bus`. Both it and `send` are a left block and a right one; `send` is NULL
 * when there is nothing in it. */
void room_run(Room *room, const Kernels *kernels, const float *send, float *bus);

bool room_is_awake(const Room *room);

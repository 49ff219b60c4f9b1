/* The voices that are sounding. The control thread makes and destroys the pool; the rest is for the
 * audio thread. */
#pragma once

#include "daemon/engine/mixer.h"

typedef void VoiceEnded(void *context, Voice *voice);

typedef struct {
    Voice **voices;   /* oldest first */
    float *quietness; /* 1 / loudness of each; 0 for those that are leaving, and past the end */
    int count;
    int leaving;
    int newcomers;  /* in this block */
    int shaped;     /* voices whose last block was not plain */
    int limit;      /* of those that are not leaving */
    int capacity;   /* leaves room for stolen voices to fade */
    bool has_ended; /* some voice, in this block */
    bool has_had_storm;
    VoiceEnded *ended;
    void *context;
} Pool;

bool pool_init(Pool *pool, int limit, VoiceEnded *ended, void *context);
void pool_destroy(Pool *pool);

typedef enum { POOL_ADDED, POOL_STOLE, POOL_FULL } Admission;

/* Starts the voice `delay` frames into the next block, choking and stealing as needed. With
 * POOL_FULL nothing has changed. */
Admission pool_add(Pool *pool, const Kernels *kernels, Voice *voice, int delay);

/* Fades one voice quickly. One that has not been heard yet is removed, which moves those after it.
 */
void pool_cut(Pool *pool, int index);

void pool_cut_all(Pool *pool, int delay);

/* Both return how many voices they reached. `id` may be STORM_ID. */
int pool_release(Pool *pool, int id, int delay, float seconds);
int pool_glide(Pool *pool, int id, int delay, const Glide *glide);

/* Has the voices that start at `delay` join a glide that began `ago_frames` earlier. */
void pool_catch_up(Pool *pool, int id, int delay, const Glide *glide, int ago_frames);

/* Mixes a block of every voice. */
void pool_render(Pool *pool, const Kernels *kernels, Mixer *mixer);

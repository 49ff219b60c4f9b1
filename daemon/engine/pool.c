#include "daemon/engine/pool.h"

#include "daemon/base/memory.h"
#include "daemon/engine/prefetch.h"

#define ENDED (-1.0f) /* in place of a quietness */

bool pool_init(Pool *pool, int limit, VoiceEnded *ended, void *context)
{
    const int capacity = round_up(2 * limit + BLOCK, BLOCK);
    *pool = (Pool){.voices = allocate_mapped((size_t)capacity * sizeof(Voice *)),
                   .quietness = allocate_mapped((size_t)capacity * sizeof(float)),
                   .limit = limit,
                   .capacity = capacity,
                   .ended = ended,
                   .context = context};
    return pool->voices && pool->quietness;
}

void pool_destroy(Pool *pool)
{
    free((void *)pool->voices);
    free(pool->quietness);
}

static float quietness_of(const Voice *voice)
{
    return voice->is_leaving ? 0 : 1 / (voice->loudness + 1e-20f);
}

static void cut(Pool *pool, int index, int delay)
{
    pool->leaving += !pool->voices[index]->is_leaving;
    pool->quietness[index] = 0;
    voice_cut(pool->voices[index], delay);
}

/* A voice that is cut on its own first frame need not be heard at all. */
static void silence(Pool *pool, int index, int delay)
{
    Voice *voice = pool->voices[index];
    if (voice->age + delay > 0) {
        cut(pool, index, delay);
        return;
    }
    pool->leaving -= voice->is_leaving;
    const size_t later = (size_t)(--pool->count - index);
    memmove((void *)(pool->voices + index), (void *)(pool->voices + index + 1),
            later * sizeof(Voice *));
    memmove(pool->quietness + index, pool->quietness + index + 1, later * sizeof(float));
    pool->quietness[pool->count] = 0;
    pool->ended(pool->context, voice);
}

static int find_quietest(const Pool *pool, const Kernels *kernels)
{
    float most = 0;
    int index = 0;
    for (int first = 0; first < pool->count; first += BLOCK) {
        const float quietness = kernels->peak(pool->quietness + first);
        if (quietness > most) {
            most = quietness;
            index = first;
        }
    }
    while (pool->quietness[index] < most)
        index++;
    return index;
}

Admission pool_add(Pool *pool, const Kernels *kernels, Voice *voice, int delay)
{
    if (pool->count == pool->capacity)
        return POOL_FULL;
    pool->has_had_storm |= voice->is_storm;
    if (voice->is_storm)
        pool_release(pool, STORM_ID, delay,
                     (float)(voice->gains[GAIN_ATTACK].end / voice->rate_hz));
    if (voice->choke && !voice->is_layer)
        for (int i = pool->count - 1; i >= 0; i--)
            if (pool->quietness[i] > 0 && pool->voices[i]->choke == voice->choke)
                silence(pool, i, delay);
    const bool steals = pool->count - pool->leaving >= pool->limit;
    if (steals)
        silence(pool, find_quietest(pool, kernels), delay);
    voice->age = -delay;
    pool->newcomers++;
    pool->quietness[pool->count] = quietness_of(voice);
    pool->voices[pool->count++] = voice;
    return steals ? POOL_STOLE : POOL_ADDED;
}

void pool_cut(Pool *pool, int index)
{
    silence(pool, index, 0);
}

void pool_cut_all(Pool *pool, int delay)
{
    for (int i = pool->count - 1; i >= 0; i--) {
        voice_stop_sending(pool->voices[i]);
        silence(pool, i, delay);
    }
}

static bool answers_to(const Voice *voice, int id, int more_ids)
{
    return id == STORM_ID ? voice->is_storm
                          : voice->id && voice->id >= id && voice->id <= id + more_ids;
}

int pool_release(Pool *pool, int id, int delay, float seconds)
{
    int reached = 0;
    for (int i = 0; i < pool->count; i++) {
        if (answers_to(pool->voices[i], id, 0)) {
            voice_release(pool->voices[i], delay, seconds);
            reached++;
        }
    }
    return reached;
}

int pool_glide(Pool *pool, int id, int delay, const Glide *glide)
{
    int reached = 0;
    for (int i = 0; i < pool->count; i++) {
        if (answers_to(pool->voices[i], id, glide->more_ids)) {
            voice_glide(pool->voices[i], delay, glide);
            reached++;
        }
    }
    return reached;
}

void pool_catch_up(Pool *pool, int id, int delay, const Glide *glide, int ago_frames)
{
    for (int i = pool->count - 1; i >= 0 && pool->voices[i]->age == -delay; i--)
        if (answers_to(pool->voices[i], id, glide->more_ids))
            voice_glide(pool->voices[i], delay - ago_frames, glide);
}

/* For a block that is not plain, after which the voice may have ended. */
__attribute__((noinline)) static const float *render_shaped(Pool *pool, int index,
                                                            const Kernels *kernels, float *scratch)
{
    Voice *voice = pool->voices[index];
    prefetch_envelope(voice);
    pool->shaped++;
    pool->leaving -= voice->is_leaving;
    const float *signal =
        voice_can_stay_sketched(voice)
            ? voice_listen_to_sketch(voice, kernels, scratch)
            : voice_shape(voice, kernels, voice_render_frames(voice, kernels, scratch), scratch);
    pool->leaving += voice->is_leaving;
    pool->quietness[index] = voice_is_ending(voice) ? ENDED : quietness_of(voice);
    pool->has_ended |= pool->quietness[index] == ENDED;
    return signal;
}

/* A batch that is being filled. */
typedef struct {
    MixBatch *batch;
    size_t count;
    uint32_t routes;
} Filling;

#define INLINED __attribute__((always_inline)) static inline

INLINED void hand_over(Filling *filling, const Kernels *kernels, Mixer *mixer)
{
    mixer_add(mixer, kernels, filling->batch, (int)filling->count, filling->routes);
    filling->count = 0;
    filling->routes = 0;
}

INLINED void fill(Filling *filling, Voice *voice, const float *signal, const Kernels *kernels,
                  Mixer *mixer)
{
    filling->batch->inputs[filling->count] = (MixInput){signal, voice->fader};
    filling->batch->voices[filling->count] = voice;
    filling->routes |= voice->routes;
    voice_advance(voice);
    if (++filling->count == MIX_BATCH)
        hand_over(filling, kernels, mixer);
}

INLINED void render_voices(Pool *pool, const Kernels *kernels, Mixer *mixer, Reach reach)
{
    ALIGNED float scratch[MIX_BATCH][SCRATCH_FLOATS];
    MixBatch batches[2];
    Filling frames = {.batch = batches};
    Filling sketches = {.batch = batches + 1};
    for (Voice *const *at = pool->voices, *const *end = at + pool->count; at < end; at++) {
        Voice *voice = *at;
        if (at + 2 * FAR_VOICES < end)
            prefetch_beyond(at, reach);
        const float *signal =
            __builtin_expect(voice->plain_blocks > 0, true)
                ? voice_render_plain(voice, kernels, scratch[frames.count])
                : render_shaped(pool, (int)(at - pool->voices), kernels, scratch[frames.count]);
        if (voice->routes & ROUTE_SKETCH) {
            __builtin_prefetch(signal); /* drawn some blocks ago, and mixed with its batch */
            fill(&sketches, voice, signal, kernels, mixer);
        } else {
            fill(&frames, voice, signal, kernels, mixer);
        }
    }
    hand_over(&frames, kernels, mixer);
    hand_over(&sketches, kernels, mixer);
}

static void remove_ended(Pool *pool)
{
    int kept = 0;
    for (int i = 0; i < pool->count; i++) {
        Voice *voice = pool->voices[i];
        if (pool->quietness[i] == ENDED) {
            pool->leaving -= voice->is_leaving;
            pool->ended(pool->context, voice);
        } else {
            pool->quietness[kept] = pool->quietness[i];
            pool->voices[kept++] = voice;
        }
    }
    memset(pool->quietness + kept, 0, (size_t)(pool->count - kept) * sizeof(float));
    pool->count = kept;
    pool->has_ended = false;
}

void pool_render(Pool *pool, const Kernels *kernels, Mixer *mixer)
{
    pool->shaped = 0;
    /* Each reach is compiled apart, which spares every voice a test. */
    if (prefetch_reaches_far(pool->count, pool->newcomers))
        render_voices(pool, kernels, mixer, REACH_FAR);
    else
        render_voices(pool, kernels, mixer, REACH_NEAR);
    mixer_finish(mixer, kernels);
    pool->newcomers = 0;
    /* Only now, since the mixer may have been reading a voice's own memory. */
    if (pool->has_ended)
        remove_ended(pool);
}

/* One sounding hit: an instrument's signal, and the envelope, fades and pan that all share.
 *
 * The control thread creates a voice whole, in one allocation, and frees it. In between it belongs
 * to the audio thread, so a hit costs that thread no set-up. */
#pragma once

#include "daemon/voices/inserts.h"
#include "daemon/voices/ramp.h"
#include "protocol/bounds.h"
#include "protocol/command.h"

/* Everything that a voice is made from. */
typedef struct {
    const Command *command; /* with its seed drawn */
    const Arg *values;      /* of the table or shape that it names, if any */
    size_t value_count;
    double rate_hz;
    const Kernels *kernels;
} Hit;

typedef struct Voice Voice;

/* Returns the next block, in `scratch` or in the voice's own memory; a stereo voice returns left,
 * then right. In the first block the voice's age is 0 or less, and what lies before 0 is not
 * heard. In a plain block it may return voice_give_sketches or voice_give_blocks instead. */
typedef const float *Render(Voice *voice, const Kernels *kernels, float *scratch);
enum { SCRATCH_FLOATS = 3 * BLOCK + MAX_LANES };

/* What a MIDI channel lays over the hit's own amp, pan and pitch. */
typedef struct {
    float volume, balance;
    float vibrato_octaves;
} ChannelControls;

/* The signal is multiplied by all of these. */
typedef enum { GAIN_ATTACK, GAIN_RELEASE, GAIN_FADE, GAIN_AMP, GAIN_STRIP, GAINS } Gain;

enum { STORM_ID = -1 };

/* A voice ends 90 dB below its loudest. */
#define ENDING_LEVEL 3.16e-5f

/* The hold of a storm: years. */
#define ENDLESS_FRAMES 0x1p45

enum { SEND_REVERB, SEND_ECHO, SENDS };

/* After the outputs' buses, each send has one, and then another for voices that a stop is fading.
 */
enum {
    SEND_BUS = MAX_BUSES,
    STOPPED_SEND_BUS = SEND_BUS + SENDS,
    MIXER_BUSES = STOPPED_SEND_BUS + SENDS
};

/* How a voice is mixed is a set of bits: one for each bus that it goes to, and these. */
#define ROUTE_SENDS (((1U << SENDS) - 1) << SEND_BUS)
#define ROUTE_STEREO (1U << MIXER_BUSES)
#define ROUTE_MOVING (2U << MIXER_BUSES) /* its fader has a rise */
#define ROUTE_PANNING (4U << MIXER_BUSES)
#define ROUTE_SKETCH (8U << MIXER_BUSES) /* its signal is one */

struct Voice {
    Ramp gains[GAINS];
    Ramp pan, strip_pan;
    float own_amp, own_pan; /* before `channel` */
    ChannelControls channel;
    Ramp vibrato_octaves;
    float pan_gains[2];
    float pan_changes[2]; /* of the fader's gains over this block, with ROUTE_PANNING */
    Ramp octaves;         /* away from freq_hz */
    float freq_hz, lowest_hz, highest_hz; /* 0 if it cannot be retuned */
    float unbent_hz; /* what a bend counts from: freq_hz, without the hit's own `bend` */
    float velocity;
    float sends[SENDS];
    Inserts *inserts; /* NULL if it has none, and no id by which it could be given some */
    double rate_hz;

    /* The voice listens to itself now and then, for one window of its longest period. Without a
     * window, its signal is taken to stay at 1. */
    double window_frames;
    double listen_from, listen_until, quiet_frames;
    double steady_until; /* the blocks before it are plain, but for the listening */
    float heard, loudest;
    float loudness; /* how audible it is, for choosing one to steal */

    int id, choke;
    uint64_t strip_key; /* a hash of its strip's name; 0 without one */
    bool is_storm;
    bool is_layer;
    bool is_leaving;  /* in a fade too quick to be worth stealing */
    bool is_shed;     /* for lack of time */
    float cost_ns;    /* of a block; 0 in a render, which has no deadline */
    uint32_t ordinal; /* counts the voices that an engine has started */
    uint32_t bytes;
    void *allocation, *owner;

    /* What every block reads comes last, in one cache line next to the instrument's own. */
    ALIGNED Render *render;
    double age;       /* frames, at the start of the block */
    int plain_blocks; /* for so many blocks, `fader` is all there is to do */
    uint32_t routes;
    Fader fader;
    float rise_growth;      /* per block: the fader follows a curve by its chords */
    uint8_t lines;          /* of the cache, that it and its instrument fill; 255 for more */
    uint8_t next_lines;     /* of the cache, from `next_read` on */
    uint8_t blocks_ahead;   /* that have been rendered already */
    bool is_bent;           /* `octaves` has been moved */
    const float *next_read; /* what the next block will want, to be fetched early; or NULL */
    const float *sketch;    /* this block's, with ROUTE_SKETCH */
};

static inline bool voice_is_stereo(const Voice *voice)
{
    return voice->routes & ROUTE_STEREO;
}

/* ---- Control thread ---- */

/* NULL without memory. */
Voice *voice_create(const Hit *hit);
void voice_free(Voice *voice);

/* For the name that `text` begins with, up to a slash. Letter case is ignored. */
uint64_t strip_key(const char *text);

/* ---- Audio thread. `delay` counts frames into the next block. ---- */

/* While it has plain blocks. */
static inline const float *voice_render_plain(Voice *voice, const Kernels *kernels, float *scratch)
{
    if (!voice->blocks_ahead)
        return voice->render(voice, kernels, scratch);
    voice->blocks_ahead--;
    if (voice->routes & ROUTE_SKETCH)
        return voice->sketch += SKETCH_POINTS;
    voice->next_read += BLOCK;
    return voice->next_read - BLOCK;
}

/* Otherwise, since voice_shape needs every frame. The Render may read `blocks_ahead`, to rewind
 * what was not played. */
static inline const float *voice_render_frames(Voice *voice, const Kernels *kernels, float *scratch)
{
    voice->routes &= ~ROUTE_SKETCH;
    const float *signal = voice->render(voice, kernels, scratch);
    voice->blocks_ahead = 0;
    return signal;
}

/* Returns the signal to be mixed by the fader, which it sets; that may be in `scratch`. It need not
 * be called while the voice has plain blocks. */
const float *voice_shape(Voice *voice, const Kernels *kernels, const float *signal, float *scratch);

/* Whether this block is not plain only because the voice listens to itself, which it can do to a
 * sketch. A fader that moves is set afresh by voice_shape, so that it does not drift. */
static inline bool voice_can_stay_sketched(const Voice *voice)
{
    return (voice->routes & (ROUTE_SKETCH | ROUTE_MOVING)) == ROUTE_SKETCH &&
           voice->window_frames > 0 && voice->age + BLOCK <= voice->steady_until;
}

/* In place of voice_render_frames and voice_shape. */
const float *voice_listen_to_sketch(Voice *voice, const Kernels *kernels, float *scratch);

/* Once the mixer has a copy of the fader. */
static inline void voice_advance(Voice *voice)
{
    voice->fader.level += voice->fader.rise * ((float)BLOCK / RISE_FRAMES);
    voice->fader.rise *= voice->rise_growth;
    voice->age += BLOCK;
    voice->plain_blocks--;
}

/* Whether this block is its last, which is never a plain one. */
bool voice_is_ending(const Voice *voice);

/* As quickly as can be done without a click. */
void voice_cut(Voice *voice, int delay);

/* What it sends from now on is faded out with the effects' tails. */
static inline void voice_stop_sending(Voice *voice)
{
    voice->routes = (voice->routes & ~ROUTE_SENDS) | (voice->routes & ROUTE_SENDS) << SENDS;
}

/* Over its own release if `seconds` is NaN. A fade that ends sooner is left to. */
void voice_release(Voice *voice, int delay, float seconds);

/* Follows its channel strip. With no time to do it in, the voice must not have begun. */
void voice_move_strip(Voice *voice, int delay, double seconds, float gain, float pan);

/* Where a voice is to go; NaN for what stays. */
typedef struct {
    float amp, pan;
    float freq_hz, bend_octaves; /* the bend is from freq_hz, or else from the hit's own pitch */
    float seconds;
    FilterSettings filters;
    ChannelControls channel; /* a voice that has not begun starts with them */
    int more_ids;            /* it is also for so many ids above its own */
} Glide;

void voice_glide(Voice *voice, int delay, const Glide *glide);

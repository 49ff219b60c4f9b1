/* A plucked string. Its waveguide starts out holding the sum of the harmonics that the pluck
 * excites, so there is no noise to wait out, and nothing depends on the sample rate. */
#include <stdlib.h>
#include <string.h>

#include "daemon/dsp/stream.h"
#include "daemon/voices/string_tail.h"
#include "daemon/voices/waveguide.h"

enum { KEY_DECAY = KEY_OWN, KEY_BRIGHT, KEY_PICK, KEY_STIFF };
enum { BLOCKS_AHEAD = 8 };

// clang-format off
static const Param params[] = {
    FREQ(20, 5000, 220, "pitch"),
    AMP,
    NOTE,
    DECAY(KEY_DECAY, 4, "time for the fundamental to fall 60 dB"),
    REAL("bright", KEY_BRIGHT, 0, 1, 0.5f, "", "how strong the upper partials are, and how long they last"),
    REAL("pick", KEY_PICK, 0.02f, 0.5f, 0.13f, "", "where it is plucked, as a share of its length", .vary = {0.2, 7}),
    REAL("stiff", KEY_STIFF, 0, 1, 0, "", "sharpens the upper partials"),
    EVERY_VOICE(0, 600, 0.12f, 0),
};
// clang-format on

typedef struct {
    Filter filter;
    FilterState state;
    int stride; /* frames that the waveguide can compute at once */
    Taps whole; /* if it has any, they replace the loss and `filter` after the first block */
} Stiffness;

typedef struct {
    Voice voice;
    Stream stream;
    Stiffness *stiffness; /* or NULL */
    Taps taps;
    StringTail *tail; /* or NULL */
    ALIGNED float memory[];
} String;

static void circulate_stiff(String *string, const Kernels *kernels, float *newest,
                            const float *oldest)
{
    Stiffness *stiffness = string->stiffness;
    const Taps *taps = &string->taps;
    if (stiffness->whole.count)
        oldest += stiffness->whole.length - taps->length;
    for (int n = 0; n < BLOCK; n += stiffness->stride) {
        kernels->convolve(newest + n, oldest + n, taps->weights, taps->count, stiffness->stride);
        kernels->filter(newest + n, newest + n, &stiffness->filter, stiffness->state,
                        stiffness->stride);
    }
    /* What the pluck left in the all-passes has now come out. */
    if (stiffness->whole.count) {
        string->taps = stiffness->whole;
        string->stiffness = NULL;
    }
}

static inline void circulate(String *string, const Kernels *kernels, float *out, int count)
{
    for (; string->stiffness && count; out += BLOCK, count -= BLOCK)
        circulate_stiff(string, kernels, out, out - string->stream.history);
    if (count)
        kernels->convolve(out, out - string->stream.history, string->taps.weights,
                          string->taps.count, count);
}

static void circulate_block(void *string, const Kernels *kernels, float *out)
{
    circulate(string, kernels, out, BLOCK);
}

/* A block of a string is so little work that setting it up would be the larger part. */
static const float *render_ahead(String *string, const Kernels *kernels)
{
    Voice *voice = &string->voice;
    /* The notes of a chord take turns, or one block would bear all their work. */
    const int turn = 1 + (voice->plain_blocks + string->stream.history) % BLOCKS_AHEAD;
    const int blocks = voice->plain_blocks < turn ? voice->plain_blocks : turn;
    float *out = NULL;
    const int count = stream_extend(&string->stream, blocks * BLOCK, &out);
    circulate(string, kernels, out, count);
    return voice_give_blocks(voice, stream_take(&string->stream, blocks * BLOCK), blocks);
}

/* A bend reads the waveguide faster or slower: changing its length would click. */
static const float *render_block(String *string, const Kernels *kernels, float *scratch)
{
    Voice *voice = &string->voice;
    if (voice->age <= 0)
        stream_start(&string->stream, voice_early_frames(voice), voice_pitch(voice));
    stream_put_back(&string->stream, voice->blocks_ahead * BLOCK);
    const float *signal =
        stream_read(&string->stream, kernels, scratch, voice_pitch(voice), circulate_block, string);
    voice_will_read(voice, stream_next_read(&string->stream), BLOCK + MAX_LANES);
    return signal;
}

static const float *render(Voice *voice, const Kernels *kernels, float *scratch)
{
    return voice->plain_blocks > 0 && !voice->is_bent
               ? render_ahead((String *)voice, kernels)
               : render_block((String *)voice, kernels, scratch);
}

static const float *render_tail(Voice *voice, const Kernels *kernels, float *scratch)
{
    return string_tail_render(((String *)voice)->tail, voice, kernels, scratch);
}

static const float *render_until_tail(Voice *voice, const Kernels *kernels, float *scratch)
{
    String *string = (String *)voice;
    if (!string_tail_is_due(string->tail, voice))
        return render(voice, kernels, scratch);
    const float *signal = render_block(string, kernels, scratch);
    voice->render = render_tail;
    voice_will_read(voice, NULL, 0);
    return string_tail_take_over(string->tail, voice, kernels, signal, scratch);
}

/* Adds a bank of harmonics to the `count` frames that lead up to time 0. */
static void add_harmonics(float *out, int count, Modes *modes, const Kernels *kernels)
{
    kernels->tune_modes(modes, 1);
    kernels->skip_modes(modes, 1, (float)-count);
    for (int n = 0; n < count; n += BLOCK) {
        ALIGNED float block[BLOCK];
        kernels->ring_modes(block, modes);
        kernels->add(out + n, block, 1);
    }
}

/* What a bridge feels: harmonic k has the level sin(k pi pick) / k, less what a fingertip softens.
 * Returns about the peak of their sum. `count` is a whole number of blocks. */
static double pluck(float *out, int count, const Hit *hit, const StringModel *model)
{
    const double hz = hit_number(hit, KEY_FREQ);
    const double corner_hz = (1.5 * hz + 400 * exp2(4.5 * hit_number(hit, KEY_BRIGHT))) *
                             (0.25 + 0.75 * hit_number(hit, KEY_VELOCITY));
    const double top_hz = fmin(fmin(8 * corner_hz, 16000), 0.45 * hit->rate_hz);
    const int harmonics = (int)fmax(1, top_hz / hz);
    const double angle = M_PI * hit_number(hit, KEY_PICK);
    const double twice_cosine = 2 * cos(angle);
    const uint32_t counter = hit_random(hit, 0);

    ALIGNED float memory[4 + MODE_CACHE_ARRAYS + MAX_LANES][MAX_MODES];
    memset(memory, 0, 4 * sizeof memory[0]);
    Modes modes = {0, memory[0], memory[1], memory[2], memory[3], memory[4], MAX_MODES, NULL};
    double combs[2] = {0, sin(angle)};
    double at_pick = 0;
    double power = 0;
    for (int k = 1; k <= harmonics; k++) {
        const double comb = combs[k % 2];
        combs[(k + 1) % 2] = twice_cosine * comb - combs[(k + 1) % 2];
        const double unevenness = 1 + 0.25 * (1 - 1.0 / k) * random_signed(counter + (uint32_t)k);
        const double level =
            unevenness * comb / (k * (1 + k * hz * k * hz / (corner_hz * corner_hz)));
        at_pick += level * comb;
        power += level * level;
        modes.re[modes.count] = (float)level;
        modes.im[modes.count] = 0;
        modes.cycles[modes.count] = (float)(k / model->period_frames);
        modes.decay[modes.count] = (float)model->decay;
        if (++modes.count == MAX_MODES || k == harmonics) {
            add_harmonics(out, count, &modes, hit->kernels);
            modes.count = 0;
        }
    }
    return fmax(at_pick, 1.45 * sqrt(power));
}

/* The all-passes hold the newest stretch of the wave, so they are run up to time 0 as well. */
static double fill_stiffness(PluckedString *string, const Kernels *kernels, float *wave, int count)
{
    double in_transit = 0;
    for (int n = 0; n < count; n++)
        in_transit += wave[n];
    filter_design(&string->stiffness, &string->design.stiffness);
    kernels->filter(wave, wave, &string->stiffness, string->stiffness_state, count);
    for (int n = 0; n < count; n++)
        in_transit -= wave[n];
    return in_transit;
}

/* Allocates the string's past. */
static bool excite(PluckedString *string, const Hit *hit, const StringModel *model)
{
    const StringDesign *design = &string->design;
    const bool is_stiff = design->stiffness.count;
    const int count = round_up(
        is_stiff ? (int)(1.5 * model->period_frames) + MAX_LOSS_TAPS : design->loss.length, BLOCK);
    float *wave = calloc((size_t)count, sizeof(float));
    if (!wave)
        return false;
    const float gain = (float)(1 / pluck(wave, count, hit, model));
    const double in_transit = is_stiff ? fill_stiffness(string, hit->kernels, wave, count) : 0;
    for (int i = 0; i < design->loss.length; i++)
        wave[i] = gain * wave[count - design->loss.length + i];
    for (int k = 0; k < FILTER_MAX_ORDER; k++)
        string->stiffness_state[k] *= gain;
    waveguide_remove_offset(wave, design->loss.length, design->loss.weights, design->loss.count,
                            gain * in_transit);
    string->past = wave;
    return true;
}

static StringModel describe(const Hit *hit)
{
    /* How long a partial at 4 kHz would ring on a string that lost nothing else. */
    const double treble_seconds = 0.15 * exp2(6 * hit_number(hit, KEY_BRIGHT));
    const double treble = 2 * M_PI * 4000 / hit->rate_hz;
    return (StringModel){
        .period_frames = fmax(hit->rate_hz / hit_number(hit, KEY_FREQ), 5),
        .decay = LN_60_DB / (hit_number(hit, KEY_DECAY) * hit->rate_hz),
        .damping = LN_60_DB / (treble_seconds * hit->rate_hz * treble * treble),
        .stiff = hit_number(hit, KEY_STIFF),
        .most_taps = hit->kernels->lanes > 4 ? MAX_TAPS : MAX_TAPS / 2,
    };
}

static void init_stiffness(Stiffness *stiffness, const PluckedString *plucked)
{
    const Taps *loss = &plucked->design.loss;
    stiffness->filter = plucked->stiffness;
    memcpy(stiffness->state, plucked->stiffness_state, sizeof(FilterState));
    stiffness->whole = plucked->design.whole;
    for (stiffness->stride = BLOCK; stiffness->stride > loss->length - loss->count + 1;)
        stiffness->stride /= 2;
}

static Voice *assemble(const PluckedString *plucked, const StringTailDesign *tail, const Hit *hit)
{
    const StringDesign *design = &plucked->design;
    const int length = design->whole.count ? design->whole.length : design->loss.length;
    const bool may_bend = hit_number(hit, KEY_ID) > 0;
    const double max_step =
        spec_param(hit->command->spec, KEY_FREQ)->max / hit_number(hit, KEY_FREQ);
    const int floats =
        stream_floats(STREAM_CUBIC, fmax(may_bend ? max_step : 1, BLOCKS_AHEAD), length);
    const size_t bytes = (size_t)floats * sizeof(float) +
                         (design->stiffness.count ? sizeof(Stiffness) : 0) +
                         string_tail_bytes(tail, hit->kernels);
    String *string = voice_allocate(hit, sizeof(String) + bytes, render);
    if (!string)
        return NULL;

    string->taps = design->loss;
    if (design->stiffness.count) {
        string->stiffness = (Stiffness *)(string->memory + floats);
        init_stiffness(string->stiffness, plucked);
    }
    if (tail->count) {
        string->tail = (StringTail *)(string->stiffness + 1);
        string_tail_init(string->tail, tail, hit);
        string->voice.render = render_until_tail;
    }
    if (may_bend)
        voice_allow_bends(&string->voice, hit);
    float *past = stream_init(&string->stream, STREAM_CUBIC, string->memory, floats, length);
    memcpy(past + length - design->loss.length, plucked->past,
           (size_t)design->loss.length * sizeof(float));
    return &string->voice;
}

static Voice *create(const Hit *hit)
{
    const StringModel model = describe(hit);
    PluckedString plucked = {.design = string_design(&model)};
    if (!excite(&plucked, hit, &model))
        return NULL;
    StringTailDesign tail;
    string_tail_design(&tail, &plucked, &model, hit);
    Voice *voice = assemble(&plucked, &tail, hit);
    free(plucked.past);
    if (voice)
        voice->window_frames = model.period_frames;
    return voice;
}

const Instrument string_instrument = {
    HIT_SPEC("/string/hit", params, 2, "A string to play music on"),
    create,
};

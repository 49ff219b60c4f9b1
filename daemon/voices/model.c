/* A recorded hit, played from its model: partials, glides and noise. */
#include <string.h>

#include "daemon/voices/bank.h"
#include "daemon/voices/wash.h"

enum { KEY_MODEL = KEY_OWN, KEY_DECAY, KEY_SOFTEN };

// clang-format off
static const Param params[] = {
    OPEN_CHOICE("model", KEY_MODEL, "model", 0, "what to play: a name from /model/set", "knock"),
    AMP,
    FREQ(10, 20000, NAN, "pitch; the recording's by default"),
    NOTE,
    DECAY(KEY_DECAY, NAN, "length, which stretches all of it; the recording's by default"),
    REAL("soften", KEY_SOFTEN, 0, 1, 0.6f, "", "how much a velocity below the softest stroke's darkens the tone"),
    EVERY_VOICE((float)STROKE_ATTACK_SECONDS, 600, 0.1f, 0),
};
// clang-format on

/* Against the stroke's peak. A partial that has sunk to this is let go. */
#define INAUDIBLE_DB (-84.0f)
#define END_FADE_SECONDS 0.004

typedef struct {
    StrokeGlide path;
    GlidePoint now; /* as it sounds: transposed and softened */
    double turns;
    float gain;
    int index;
} GlidingSine;

typedef struct {
    Voice voice;
    /* The sound is made in blocks that count from the hit, wherever in a block that lands. */
    ALIGNED float blocks[2 * BLOCK + MAX_LANES];
    int block, early_frames;
    float ms_per_block; /* of the stroke's time */
    float pitch, ceiling;
    float swell_gain;
    int swell_index;
    int glide_count;
    bool has_noise;
    Bank bank;
    Wash wash;
    Gains swell;
    GlidingSine glides[MAX_GLIDES];
    ALIGNED float memory[]; /* the bank's, then the noise's */
} Model;

static void add_glide(GlidingSine *glide, const Kernels *kernels, float *out, float until_ms,
                      double cycles_per_hz)
{
    const GlidePoint from = glide->now;
    glide->now = glide_at(&glide->path, until_ms, &glide->index);
    const double speed = from.hz * cycles_per_hz;
    const double end_speed = glide->now.hz * cycles_per_hz;
    /* It fades out before it can alias. */
    glide->now.level *= glide->gain * (float)clamp((0.45 - end_speed) * 25, 0, 1);
    if (from.level > 0 || glide->now.level > 0)
        kernels->add_chirp(out, &(Chirp){(float)glide->turns, (float)speed,
                                         (float)((end_speed - speed) / (2 * BLOCK)), from.level,
                                         (glide->now.level - from.level) / BLOCK});
    glide->turns += (speed + end_speed) * BLOCK / 2;
    glide->turns -= (int)glide->turns;
}

/* A bend may take partials past half the rate, where they would alias. They do not come back. */
static void drop_high_partials(Modes *modes, float bend)
{
    for (int i = 0; i < modes->count; i++)
        if (modes->cycles[i] * bend > 0.47f)
            modes->re[i] = modes->im[i] = 0;
}

static void make_block(Model *model, const Kernels *kernels, float *out, float *spare)
{
    const float bend = (float)voice_pitch(&model->voice);
    const double age = (double)model->block++ * BLOCK;
    const float until_ms = (float)model->block * model->ms_per_block;
    if (model->has_noise)
        wash_render(&model->wash, kernels, out, bend);
    else
        memset(out, 0, BLOCK * sizeof(float));
    if (model->bank.modes.count) {
        const float from = model->swell_gain;
        model->swell_gain = gains_between(&model->swell, until_ms, &model->swell_index);
        if (bend > 1)
            drop_high_partials(&model->bank.modes, bend);
        bank_render(&model->bank, kernels, spare, age, bend);
        kernels->add_faded(out, spare, from, model->swell_gain);
    }
    for (int i = 0; i < model->glide_count; i++)
        add_glide(&model->glides[i], kernels, out, until_ms,
                  model->pitch * bend / model->voice.rate_hz);
    kernels->clip(out, out, model->ceiling);
}

static const float *render(Voice *voice, const Kernels *kernels, float *scratch)
{
    Model *model = (Model *)voice;
    if (!model->block)
        model->early_frames = voice_early_frames(voice);
    memcpy(model->blocks, model->blocks + BLOCK, BLOCK * sizeof(float));
    make_block(model, kernels, model->blocks + BLOCK, scratch);
    return memcpy(scratch, model->blocks + BLOCK - model->early_frames, BLOCK * sizeof(float));
}

/* The strokes stand evenly apart, with the hardest at velocity 1. Returns the velocity against the
 * softest stroke's, or 1 if it is no less. */
static float choose_stroke(Stroke *stroke, const Hit *hit)
{
    size_t starts[MAX_STROKES + 1];
    const int count = strokes_find(hit->values, hit->value_count, starts);
    const float velocity = (float)hit_number(hit, KEY_VELOCITY);
    if (!count) {
        *stroke = stroke_knock;
        return velocity;
    }
    const float place = fmaxf(velocity * (float)count - 1, 0);
    const int nearest = (int)lroundf(place);
    /* They were checked when the model was defined. */
    Report report;
    report_clear(&report);
    stroke_read(stroke, hit->values + starts[nearest], starts[nearest + 1] - starts[nearest],
                &report);
    if (fabsf(place - (float)nearest) > 0.001f) {
        const int next = place > (float)nearest ? nearest + 1 : nearest - 1;
        Stroke other;
        stroke_read(&other, hit->values + starts[next], starts[next + 1] - starts[next], &report);
        stroke_blend(stroke, &other, fabsf(place - (float)nearest));
    }
    return fminf(velocity * (float)count, 1);
}

/* A body gives up to 6 dB to a partial near one of its resonances. */
static float body_gain_db(const Stroke *stroke, float hz)
{
    float gain_db = 0;
    for (const StrokePartial *mode = stroke->body; mode < stroke->body + stroke->body_count;
         mode++) {
        const float widths = 10 * (hz - mode->hz) / mode->hz;
        gain_db += 6 / (1 + widths * widths);
    }
    return gain_db;
}

/* What velocity and transposition do to the level of a partial of the recording. */
static float gain_db_at(const Stroke *stroke, const Manner *manner, float hz)
{
    return manner_gain_db(manner, hz) + body_gain_db(stroke, hz * manner->pitch) -
           body_gain_db(stroke, hz);
}

static Partial to_partial(const StrokePartial *own, float gain_db, float pitch, float stretch)
{
    const float level = db_to_gain(own->db + gain_db);
    const float radians = own->degrees * (float)(M_PI / 180);
    return (Partial){.hz = own->hz * pitch,
                     .re = level * cosf(radians),
                     .im = level * sinf(radians),
                     .ring_seconds = own->ring_ms * stretch / 1000};
}

/* The longest-lived come first, as the bank wants them. */
static int list_partials(Partial *partials, const Stroke *stroke, const Manner *manner,
                         const Hit *hit)
{
    const float spread_db = 5 * (float)hit_number(hit, KEY_VARY);
    uint32_t counter = hit_random(hit, 1);
    int count = 0;
    for (; count < stroke->body_count; count++)
        partials[count] = to_partial(&stroke->body[count], 0, 1, 1);
    for (int i = 0; i < stroke->partial_count && count < MAX_PARTIALS; i++) {
        const StrokePartial *own = &stroke->partials[i];
        const float gain_db =
            gain_db_at(stroke, manner, own->hz) + spread_db * random_signed(counter++);
        partials[count++] = to_partial(own, gain_db, manner->pitch, manner->stretch);
    }
    count = partials_prune(partials, count, hit->rate_hz, 1);
    for (Partial *partial = partials; partial < partials + count; partial++) {
        const double db =
            10 * log10f((float)(partial->re * partial->re + partial->im * partial->im));
        partial->life_seconds = partial->ring_seconds * (db - INAUDIBLE_DB) / 60;
    }
    return count;
}

/* A softer stroke stretches a skin less, so its pitch starts nearer to where it settles. */
static void start_glide(GlidingSine *glide, const StrokeGlide *path, const Stroke *stroke,
                        const Manner *manner, float softness)
{
    glide->path = *path;
    const GlidePoint *loudest = path->points;
    for (const GlidePoint *point = path->points; point < path->points + path->count; point++)
        loudest = point->level > loudest->level ? point : loudest;
    const GlidePoint *settled = loudest;
    while (settled + 1 < path->points + path->count && settled[1].level > 0.2f * loudest->level)
        settled++;
    for (GlidePoint *point = glide->path.points; point->ms < settled->ms; point++)
        point->hz += 0.6f * softness * (settled->hz - point->hz);
    glide->gain = db_to_gain(gain_db_at(stroke, manner, settled->hz));
    glide->now = glide->path.points[0];
    glide->now.level *= glide->gain;
    glide->turns = path->degrees / 360 + 1;
}

static Voice *create(const Hit *hit)
{
    Stroke stroke;
    const Original own = strokes_original(hit->values, hit->value_count);
    const float softness = (float)hit_number(hit, KEY_SOFTEN) * (1 - choose_stroke(&stroke, hit));
    /* A `freq` has had the hit's `bend` already. */
    const float hz = isnan(hit_number(hit, KEY_FREQ))
                         ? own.pitch_hz * exp2f((float)hit_number(hit, KEY_BEND) / 12)
                         : (float)hit_number(hit, KEY_FREQ);
    const float seconds = (float)hit_number(hit, KEY_DECAY);
    const float pitch = hz / own.pitch_hz;
    /* On one instrument, higher notes die sooner. */
    const float stretch =
        (isnan(seconds) ? 1 : seconds / own.seconds) / (stroke.body_count ? sqrtf(pitch) : 1);
    /* A slower stick touches for longer, which takes away treble. */
    const Manner manner = {pitch, stretch, (float)clamp(1.5 * own.pitch_hz, 200, 2500),
                           7 * softness};
    Partial partials[MAX_PARTIALS];
    const int count = list_partials(partials, &stroke, &manner, hit);
    const int bank_size = bank_floats(count, hit->kernels);
    const size_t bytes = (size_t)bank_size * sizeof(float) + noise_bytes(hit->rate_hz);
    Model *model = bands_prepare() ? voice_allocate(hit, sizeof(Model) + bytes, render) : NULL;
    if (!model)
        return NULL;

    model->ms_per_block = (float)(1000 * BLOCK / hit->rate_hz) / manner.stretch;
    model->pitch = manner.pitch;
    model->ceiling = stroke.ceiling / fmaxf(model->voice.velocity, 0.1f);
    model->swell = stroke.swell;
    model->swell_gain = gains_between(&stroke.swell, 0, &model->swell_index);
    bank_init(&model->bank, model->memory, partials, count, 1, false, hit);
    model->glide_count = stroke.glide_count;
    for (int i = 0; i < stroke.glide_count; i++)
        start_glide(&model->glides[i], &stroke.glides[i], &stroke, &manner, softness);
    model->has_noise = stroke.row_count > 0;
    if (model->has_noise)
        wash_init(&model->wash, model->memory + bank_size, &stroke, &manner, hit_random(hit, 0),
                  hit->rate_hz);

    Voice *voice = &model->voice;
    const double fade = END_FADE_SECONDS * hit->rate_hz;
    const double end = fmax(stroke.seconds * manner.stretch * hit->rate_hz, 2 * fade);
    voice->gains[GAIN_FADE] = ramp_smooth(end - fade, fade, 1, 0);
    voice->window_frames = 0.02 * hit->rate_hz;
    voice_allow_bends(voice, hit);
    voice->freq_hz = hz;
    voice->unbent_hz = hz / exp2f((float)hit_number(hit, KEY_BEND) / 12);
    return voice;
}

const Instrument model_instrument = {
    HIT_SPEC("/model/hit", params, 2, "A sound fitted to a recording"),
    create,
};

/* The swept drum: an oscillator whose pitch follows the release down. Its phase is the exact
 * integral of that pitch, kept in double precision from block to block. */
#include "daemon/dsp/noise.h"
#include "daemon/voices/instrument.h"

typedef struct {
    Voice voice;
    double phase;
    double speed; /* cycles per frame, before the sweep */
    double sweep;
    double sweep_start;
    double per_sweep_frame; /* 1 / the release's length */
    float curve;            /* 0 if straight */
    float noise_level;
    Wave wave;
    Noise noise;
    ALIGNED float memory[]; /* the noise's, or a Chirp */
} Drum;

static void advance(Drum *drum, double cycles)
{
    drum->phase += cycles;
    drum->phase -= (double)(int)drum->phase;
}

static void oscillate(Drum *drum, const Kernels *kernels, float *out)
{
    const double speed = drum->speed * voice_pitch(&drum->voice);
    const double since = drum->voice.age - drum->sweep_start;
    const double knee = clamp(-since, 0, BLOCK);
    const double swept = BLOCK - knee;
    const double done = since > 0 ? since * drum->per_sweep_frame : 0;
    const double loss = speed * drum->sweep;
    double linear = -loss * done;
    double square = -loss * drum->per_sweep_frame / 2;
    double scale = 0;
    const double exponent = drum->curve * drum->per_sweep_frame;
    if (drum->curve != 0) {
        linear = loss / expm1((double)drum->curve);
        square = 0;
        scale = -linear * exp(drum->curve * done) / exponent;
    }
    kernels->oscillate(out, drum->wave,
                       &(Sweep){(float)drum->phase, (float)speed, (float)knee, (float)linear,
                                (float)square, (float)scale, (float)exponent});
    advance(drum,
            BLOCK * speed + swept * (linear + swept * square) + scale * expm1(exponent * swept));
}

static const float *render(Voice *voice, const Kernels *kernels, float *scratch)
{
    Drum *drum = (Drum *)voice;
    if (voice->age < 0)
        drum->phase = drum->speed * voice_pitch(voice) * voice->age;

    oscillate(drum, kernels, scratch);
    if (drum->noise_level > 0) {
        noise_render(&drum->noise, kernels, scratch + BLOCK, voice_early_frames(voice));
        kernels->add(scratch, scratch + BLOCK, drum->noise_level);
    }
    return scratch;
}

static uint64_t to_fixed(double cycles)
{
    return (uint64_t)llrint((cycles - rint(cycles)) * 0x1p63) * 2;
}

static void start_chirp(Chirp *chirp, double phase, double speed, double slope)
{
    chirp->phase = to_fixed(phase);
    chirp->speed = to_fixed(speed);
    chirp->square = to_fixed(slope / 2);
    chirp->is_planned = false;
}

/* Of the speed, per frame, in a straight sweep. */
static double slope_of(const Drum *drum)
{
    return -drum->speed * drum->sweep * drum->per_sweep_frame;
}

static const float *render_chirp(Voice *voice, const Kernels *kernels, float *scratch)
{
    Chirp *chirp = (Chirp *)((Drum *)voice)->memory;
    voice->ahead = chirp->ahead;
    voice->blocks_ahead = CHIRP_FRAMES / BLOCK - 1;
    kernels->chirp(scratch, chirp);
    return scratch;
}

/* A sine with a straight sweep, which nothing can bend, is one chirp nearly up to where the sweep
 * begins, and another from there on. */
static const float *render_until_sweep(Voice *voice, const Kernels *kernels, float *scratch)
{
    Drum *drum = (Drum *)voice;
    Chirp *chirp = (Chirp *)drum->memory;
    const double since = voice->age - drum->sweep_start;
    voice_will_read(voice, &chirp->phase, (sizeof *chirp - sizeof chirp->ahead) / sizeof(float));
    if (voice->age <= 0)
        start_chirp(chirp, drum->speed * voice->age, drum->speed, 0);
    if (since <= -CHIRP_FRAMES)
        return render_chirp(voice, kernels, scratch);
    drum->phase = fmod(drum->speed * voice->age, 1);
    render(voice, kernels, scratch);
    if (since + BLOCK >= 0) {
        const double slope = slope_of(drum);
        start_chirp(chirp, drum->phase, drum->speed + slope * (since + BLOCK), slope);
        voice->render = render_chirp;
    }
    return scratch;
}

Voice *drum_create(const Hit *hit)
{
    const float noise_level = (float)hit_number(hit, KEY_NOISE);
    const size_t bytes =
        noise_level > 0 ? (size_t)noise_floats(hit->rate_hz) * sizeof(float) : sizeof(Chirp);
    Drum *drum = voice_allocate(hit, sizeof(Drum) + bytes, render);
    if (!drum)
        return NULL;
    const Ramp *release = &drum->voice.gains[GAIN_RELEASE];
    drum->speed = hit_number(hit, KEY_FREQ) / hit->rate_hz;
    drum->sweep = hit_number(hit, KEY_SWEEP);
    drum->sweep_start = release->start;
    drum->per_sweep_frame = 1 / (release->end - release->start);
    drum->curve = release->bend == BEND_STRAIGHT ? 0 : release->exponent;
    drum->wave = (Wave)hit_number(hit, KEY_WAVE);
    if (drum->wave == WAVE_SINE && drum->curve == 0 && noise_level == 0 && !drum->voice.id &&
        fabs(slope_of(drum)) / 2 < CHIRP_MAX_SQUARE &&
        drum->speed * fmax(1, 1 - drum->sweep) < 0.46)
        drum->voice.render = render_until_sweep;
    drum->noise_level = noise_level;
    if (noise_level > 0)
        noise_init(&drum->noise, drum->memory, (Color)hit_number(hit, KEY_COLOR),
                   hit_random(hit, 0), hit->rate_hz);
    voice_allow_bends(&drum->voice, hit);
    return &drum->voice;
}

/* Filtered noise. Its level is set from the filter's response, so it is as loud at any cutoff, and
 * at any sample rate. */
#include <string.h>

#include "daemon/dsp/noise.h"
#include "daemon/voices/instrument.h"

enum { KEY_CUTOFF = KEY_OWN, KEY_COLOR, KEY_FILTER, KEY_RES, KEY_BURSTS, KEY_SOFTEN };

// clang-format off
static const Param params[] = {
    REAL("cutoff", KEY_CUTOFF, 20, 20000, 4000, "Hz", "the filter's corner or centre", .is_pitch = true, .vary = {0.15, 2}),
    AMP,
    COLOR(KEY_COLOR),
    CHOICE("filter", KEY_FILTER, 0, "the kind of filter", "lowpass", "highpass", "bandpass"),
    REAL("res", KEY_RES, 0, 1, 0, "", "resonance; 0 is Butterworth"),
    WHOLE("bursts", KEY_BURSTS, 1, 8, 1, "quick restarts of the envelope, for claps"),
    SOFTEN(KEY_SOFTEN),
    EVERY_VOICE(0.00001f, 0, 0.3f, -4),
};
// clang-format on

#define RMS 0.3
#define BURST_SECONDS 0.0105

typedef struct {
    Voice voice;
    double burst_frames;
    int restarts;
    FilterState filter_state;
    Noise noise;
    Filter filter;
    ALIGNED float noise_memory[];
} NoiseHit;

/* Each burst but the last has died away when the next begins, as hands that do not quite clap
 * together. */
static void chop(const NoiseHit *hit, const Kernels *kernels, float *signal, float *spare)
{
    const double age = hit->voice.age;
    const int burst = (int)(fmax(age, 0) / hit->burst_frames);
    const int split = (int)clamp(ceil((burst + 1) * hit->burst_frames - age), 0, BLOCK);
    Ramp fall = ramp_curved(burst * hit->burst_frames, hit->burst_frames, 1, 0.05f, -3);
    if (split < BLOCK && burst + 1 < hit->restarts)
        ramp_apply(&fall, kernels, spare, signal, age - hit->burst_frames);
    else if (split < BLOCK)
        memcpy(spare, signal, BLOCK * sizeof(float));
    ramp_apply(&fall, kernels, signal, signal, age);
    memcpy(signal + split, spare + split, (size_t)(BLOCK - split) * sizeof(float));
}

static const float *render(Voice *voice, const Kernels *kernels, float *scratch)
{
    NoiseHit *hit = (NoiseHit *)voice;
    noise_render(&hit->noise, kernels, scratch, voice_early_frames(voice));
    kernels->filter(scratch, scratch, &hit->filter, hit->filter_state, BLOCK);
    if (hit->restarts && voice->age < hit->restarts * hit->burst_frames)
        chop(hit, kernels, scratch, scratch + BLOCK);
    return scratch;
}

static Cascade design(const Hit *hit, double rate_hz)
{
    const double softening = hit_number(hit, KEY_SOFTEN) * (1 - hit_number(hit, KEY_VELOCITY));
    const double cutoff_hz = fmax(hit_number(hit, KEY_CUTOFF) * exp2(-2 * softening), 20);
    const double q = M_SQRT1_2 * pow(28, hit_number(hit, KEY_RES));
    return (Cascade){
        {section_resonant((Pass)hit_number(hit, KEY_FILTER), cutoff_hz / rate_hz, q)}, 1, 1};
}

static double power_below(const Hit *hit, double rate_hz, double top_hz)
{
    const Cascade cascade = design(hit, rate_hz);
    const double step = hit_number(hit, KEY_RES) > 0.5 ? 1.03 : 1.12;
    const Color color = (Color)hit_number(hit, KEY_COLOR);
    const double fall = 1 / step;
    const double per_hz = 1 / rate_hz;
    PowerSum sum = power_sum_begin(&cascade, hit->kernels);
    // NOLINTNEXTLINE(cert-flp30-c,clang-analyzer-security.*): one band more or less is harmless
    for (double hz = top_hz / sqrt(step); hz > 8; hz *= fall)
        power_sum_add(&sum, hz * per_hz, noise_density(color, hz) * hz);
    return power_sum_total(&sum) * log(step);
}

static Voice *create(const Hit *hit)
{
    NoiseHit *noise = voice_allocate(hit, sizeof(NoiseHit) + noise_bytes(hit->rate_hz), render);
    if (!noise)
        return NULL;
    noise_init(&noise->noise, noise->noise_memory, (Color)hit_number(hit, KEY_COLOR),
               hit_random(hit, 0), hit->rate_hz);

    /* Filters warp near half the rate: match, where it is heard, what 48 kHz would give. */
    const double heard_hz = fmin(16000, hit->rate_hz / 2);
    const double warp = hit->rate_hz == 48000 ? 1
                                              : power_below(hit, 48000, heard_hz) /
                                                    power_below(hit, hit->rate_hz, heard_hz);
    Cascade cascade = design(hit, hit->rate_hz);
    cascade.gain = RMS * sqrt(fmin(warp, 2) / power_below(hit, 48000, 24000));
    filter_design(&noise->filter, &cascade);

    noise->restarts = (int)hit_number(hit, KEY_BURSTS) - 1;
    noise->burst_frames = BURST_SECONDS * hit->rate_hz;
    Ramp *release = &noise->voice.gains[GAIN_RELEASE];
    release->start += noise->restarts * noise->burst_frames;
    release->end += noise->restarts * noise->burst_frames;
    return &noise->voice;
}

const Instrument noise_instrument = {
    HIT_SPEC("/noise/hit", params, 2, "Filtered noise"),
    create,
};

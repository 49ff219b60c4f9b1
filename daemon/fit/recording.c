#include "daemon/fit/recording.h"

#include <math.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/fit/offset.h"
#include "daemon/fit/onset.h"
#include "protocol/bounds.h"

enum {
    MAX_FILE_SECONDS = 60,
    MOST_SAMPLES = 1 << 24, /* of all channels; what follows is not read */
    CHUNK_FRAMES = 4096,
    SHORTEST_HIT = 16 * BLOCK,
};

typedef struct {
    float *samples; /* interleaved */
    int frames, channels, rate_hz;
} Audio;

static bool decode(Audio *audio, SNDFILE *file, const SF_INFO *info, const char *name,
                   Report *report)
{
    if (info->samplerate < MIN_RATE_HZ || info->samplerate > MAX_RATE_HZ)
        return report_fail(report, "\"%s\" has a rate of %d Hz (allowed: %d..%d)", name,
                           info->samplerate, MIN_RATE_HZ, MAX_RATE_HZ);
    const sf_count_t longest = (sf_count_t)MAX_FILE_SECONDS * info->samplerate;
    /* A stream that does not know its length claims the greatest. */
    const bool has_length = info->frames < SF_COUNT_MAX / 1024;
    if (has_length && info->frames > longest)
        return report_fail(report,
                           "\"%s\" lasts %.0f s: cut a single hit out of it, of %d s at most", name,
                           (double)info->frames / info->samplerate, MAX_FILE_SECONDS);
    const int most = MOST_SAMPLES / info->channels;
    const int wanted = (int)fmin(has_length ? (double)info->frames : (double)longest, most);
    *audio = (Audio){calloc((size_t)(wanted + 1) * (size_t)info->channels, sizeof(float)), 0,
                     info->channels, info->samplerate};
    if (!audio->samples)
        return report_fail(report, "out of memory");
    audio->frames = (int)sf_readf_float(file, audio->samples, wanted);
    if (sf_error(file) || (has_length && audio->frames < wanted / 2))
        return report_fail(report, "\"%s\" is damaged or cut short: %.2f s of it can be read", name,
                           (double)audio->frames / audio->rate_hz);
    if (audio->frames < audio->rate_hz / 500)
        return report_fail(report, "\"%s\" is empty, or shorter than 2 ms", name);
    for (int i = 0; i < audio->frames * audio->channels; i++)
        if (!(fabsf(audio->samples[i]) < 1e6f))
            return report_fail(report, "\"%s\" is damaged: at %.3f s it holds a sample of %g", name,
                               (double)i / audio->channels / audio->rate_hz, audio->samples[i]);
    return true;
}

/* Turns the two strongest channels onto their principal axis: unlike their sum, that cannot cancel.
 * Returns whether enough is left over to matter. */
static bool mix_down(Audio *audio, float *wave, float *rest)
{
    int strongest[2] = {0};
    double energies[2] = {0};
    for (int channel = 0; channel < audio->channels; channel++) {
        const double energy =
            offset_remove(audio->samples + channel, audio->frames, audio->channels, audio->rate_hz);
        const int place = energy > energies[0] ? 0 : 1;
        if (energy <= energies[1])
            continue;
        strongest[1] = strongest[0];
        energies[1] = energies[0];
        strongest[place] = channel;
        energies[place] = energy;
    }
    /* A channel 20 dB down has no microphone on it. */
    const bool is_pair = energies[1] > 0.01 * energies[0];
    const float *a = audio->samples + strongest[0];
    const float *b = audio->samples + strongest[1];
    const int stride = audio->channels;
    double shared = 0;
    for (int n = 0; is_pair && n < audio->frames; n++)
        shared += a[n * stride] * b[n * stride];
    const double angle = atan2(2 * shared, energies[0] - energies[1]) / 2;
    const float cosine = (float)(cos(angle) * (is_pair ? M_SQRT1_2 : 1));
    const float sine = (float)(sin(angle) * M_SQRT1_2);
    double rest_energy = 0;
    for (int n = 0; n < audio->frames; n++) {
        wave[n] = cosine * a[n * stride] + sine * b[n * stride];
        rest[n] = cosine * b[n * stride] - sine * a[n * stride];
        rest_energy += rest[n] * rest[n];
    }
    return is_pair && rest_energy > 1e-6 * energies[0];
}

/* By a windowed sinc, which is looked up between the points of a table. */
static void resample(float *out, const float *in, int in_length, double step)
{
    enum { HALF_WIDTH = 48, POINTS = 128 };
    float sinc[HALF_WIDTH * POINTS + 2] = {0};
    for (int i = 0; i < HALF_WIDTH * POINTS; i++)
        sinc[i] = (float)windowed_sinc((double)i / POINTS, 0.49, HALF_WIDTH, 9);
    const double widening = fmax(step, 1);
    const double reach = HALF_WIDTH * widening;
    const double points_per_sample = POINTS / widening;
    for (int n = 0; n * step < in_length; n++) {
        const int last = (int)clamp(n * step + reach, 0, in_length - 1);
        float sum = 0;
        for (int i = (int)clamp(n * step - reach + 1, 0, last); i <= last; i++) {
            const float place = (float)(fabs(i - n * step) * points_per_sample);
            const float *near = sinc + (int)place;
            sum += in[i] * (near[0] + (place - (float)(int)place) * (near[1] - near[0]));
        }
        out[n] = sum / (float)widening;
    }
}

/* A copy of a stretch at FIT_RATE_HZ; NULL without memory. */
static float *excerpt(const float *wave, int from, int to, int rate_hz, float gain, int *length)
{
    const double step = rate_hz / FIT_RATE_HZ;
    *length = round_up((int)fmax(ceil((to - from) / step), SHORTEST_HIT), BLOCK);
    float *out = calloc((size_t)*length + 1, sizeof(float));
    if (out && step == 1)
        memcpy(out, wave + from, (size_t)(to - from) * sizeof(float));
    else if (out)
        resample(out, wave + from, to - from, step);
    for (int n = 0; out && n < *length; n++)
        out[n] *= gain;
    return out;
}

/* A wave that was clipped stays near its peak for longer than a sine does, and than noise would. */
static bool is_clipped(const float *wave, int length, float peak)
{
    int flat = 0;
    int near = 0;
    for (int n = 0; n < length; n++) {
        flat += fabsf(wave[n]) > 0.99f * peak;
        near += fabsf(wave[n]) > 0.9f * peak;
    }
    return flat >= 12 && flat > 0.45 * near;
}

static bool cut_out_hit(Recording *recording, const Audio *audio, const float *wave,
                        const float *rest, const char *name, Report *report)
{
    Extent hit;
    if (!onset_find(&hit, wave, audio->frames, audio->rate_hz, name, report))
        return false;
    float peak = 0;
    for (int n = hit.start; n < hit.end; n++)
        peak = fmaxf(peak, fabsf(wave[n]));
    recording->level = peak;
    recording->ending = hit.ending;
    recording->is_clipped = is_clipped(wave + hit.start, hit.end - hit.start, peak);
    const int rate_hz = audio->rate_hz;
    const bool has_room = hit.room_end > hit.room_start;
    recording->wave = excerpt(wave, hit.start, hit.end, rate_hz, 1 / peak, &recording->length);
    if (rest)
        recording->rest = excerpt(rest, hit.start, hit.end, rate_hz, 1 / peak, &recording->length);
    if (has_room)
        recording->room =
            excerpt(wave, hit.room_start, hit.room_end, rate_hz, 1 / peak, &recording->room_length);
    if (!recording->wave || (rest && !recording->rest) || (has_room && !recording->room))
        return report_fail(report, "out of memory");
    return true;
}

bool recording_read(Recording *recording, int fd, const char *name, Report *report)
{
    *recording = (Recording){0};
    SF_INFO info = {0};
    SNDFILE *file = sf_open_fd(fd, SFM_READ, &info, SF_FALSE);
    if (!file)
        return report_fail(report, "cannot read \"%s\" as sound: %s", name, sf_strerror(NULL));
    Audio audio = {0};
    bool is_read = decode(&audio, file, &info, name, report);
    sf_close(file);
    float *wave = is_read ? calloc(2 * (size_t)audio.frames + 1, sizeof(float)) : NULL;
    if (wave) {
        float *rest = wave + audio.frames;
        const bool is_stereo = mix_down(&audio, wave, rest);
        is_read = cut_out_hit(recording, &audio, wave, is_stereo ? rest : NULL, name, report);
    } else if (is_read) {
        is_read = report_fail(report, "out of memory");
    }
    free(wave);
    free(audio.samples);
    if (!is_read)
        recording_free(recording);
    return is_read;
}

void recording_free(Recording *recording)
{
    free(recording->wave);
    free(recording->rest);
    free(recording->room);
    *recording = (Recording){0};
}

/* The Karplus-Strong drum: x[n] = ±(x[n-p] + x[n-p+1]) / 2. The loop runs at a rate of its own and
 * is resampled, so a recipe sounds the same on every server. */
#include "daemon/dsp/delay.h"
#include "daemon/dsp/filter.h"
#include "daemon/dsp/stream.h"
#include "daemon/voices/loop.h"

typedef struct {
    Voice voice;
    Stream stream;
    double step;
    Delay delay;
    Chance chance;
    const Filter *offset_blocker; /* outside the loop: inside, it would detune the string */
    FilterState offset;
    ALIGNED float memory[];
} Ks;

static void run_loop(void *context, const Kernels *kernels, float *out)
{
    Ks *ks = context;
    const float *oldest = NULL;
    float *newest = delay_advance(&ks->delay, &oldest);
    kernels->gamble(newest, oldest, oldest + 1, &ks->chance);
    kernels->filter(out, newest, ks->offset_blocker, ks->offset, BLOCK);
}

static const float *render(Voice *voice, const Kernels *kernels, float *scratch)
{
    Ks *ks = (Ks *)voice;
    if (voice->age <= 0)
        stream_start(&ks->stream, voice_early_frames(voice), ks->step);
    stream_read(&ks->stream, kernels, scratch, ks->step, run_loop, ks);
    return scratch;
}

Voice *ks_create(const Hit *hit)
{
    const int length = (int)hit_number(hit, KEY_P);
    const double loop_rate_hz = hit_number(hit, KEY_RATE);
    const double step = loop_rate_hz / hit->rate_hz;
    const StreamKind kind = step <= 1 ? STREAM_SINC_UP : STREAM_SINC_DOWN;
    const int stream_size = stream_floats(kind, step, 0);
    const int floats = stream_size + delay_floats(length);
    Ks *ks = voice_allocate(hit, sizeof(Ks) + (size_t)floats * sizeof(float), render);
    if (!ks)
        return NULL;
    ks->step = step;
    voice_will_read(&ks->voice, &ks->chance, BLOCK + MAX_LANES);
    stream_init(&ks->stream, kind, ks->memory, stream_size, 0);
    float *past = delay_init(&ks->delay, ks->memory + stream_size, length);
    loop_fill(past, length, hit, (int)hit_number(hit, KEY_WAVETABLE));
    for (int i = 0; i < length; i++)
        past[i] /= 2; /* band-limited noise peaks at twice its samples */
    ks->chance = loop_chance(hit, hit_number(hit, KEY_B), hit_number(hit, KEY_STRETCH), true);
    ks->offset_blocker = filter_offset_blocker(loop_rate_hz);
    ks->voice.window_frames = length / step;
    return &ks->voice;
}

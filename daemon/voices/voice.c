/* The audio thread's side of a voice. Most blocks lie on one smooth stretch of the envelope, so
 * voice_shape works out how long that lasts, and until then the mixer's fader does it all. */
#include <string.h>

#include "daemon/voices/instrument.h"

#define CUT_SECONDS 0.0045
#define LISTEN_EVERY_SECONDS 0.08
#define QUIET_SECONDS 0.03 /* longer than the lull where two partials beat */
#define VIBRATO_HZ 5.5

static void unsettle(Voice *voice)
{
    voice->plain_blocks = 0;
    voice->steady_until = -INFINITY;
}

static void fade(Voice *voice, Ramp next)
{
    Ramp *ramp = &voice->gains[GAIN_FADE];
    if (ramp->to > 0 || next.end < ramp->end)
        ramp_redirect(ramp, next, voice->age);
    unsettle(voice);
}

void voice_cut(Voice *voice, int delay)
{
    fade(voice, ramp_smooth(voice->age + delay, CUT_SECONDS * voice->rate_hz, 1, 0));
    voice->is_leaving = true;
}

void voice_release(Voice *voice, int delay, float seconds)
{
    const Ramp *own = &voice->gains[GAIN_RELEASE];
    const double frames = isnan(seconds) ? own->end - own->start : seconds * voice->rate_hz;
    const double shortest = CUT_SECONDS * voice->rate_hz;
    const double start = voice->age + delay;
    /* A short fade along a steep curve would click. */
    if (frames < shortest * fmax(2, fabsf(own->exponent) / 2))
        fade(voice, ramp_smooth(start, fmax(frames, shortest), 1, 0));
    else
        fade(voice, ramp_curved(start, frames, 1, 0, own->exponent));
}

/* From its own place towards one side. */
static double draw_aside(double own, double side)
{
    return side + own * (1 - fabs(side));
}

static double place_at(const Voice *voice, double time)
{
    return draw_aside(ramp_at(&voice->pan, time), ramp_at(&voice->strip_pan, time));
}

void voice_move_strip(Voice *voice, int delay, double seconds, float gain, float pan)
{
    const double start = voice->age + delay;
    const double frames = seconds * voice->rate_hz;
    if (frames == 0) {
        voice->gains[GAIN_STRIP] = ramp_resting(gain);
        voice->strip_pan = ramp_resting(pan);
        pan_gains(place_at(voice, start), voice->pan_gains);
    }
    if (gain != voice->gains[GAIN_STRIP].to)
        ramp_redirect(&voice->gains[GAIN_STRIP], ramp_smooth(start, frames, 0, gain), voice->age);
    if (pan != voice->strip_pan.to)
        ramp_redirect(&voice->strip_pan, ramp_smooth(start, frames, 0, pan), voice->age);
    unsettle(voice);
}

/* Returns whether there was a new value. */
static bool update(float *value, float next)
{
    *value = isnan(next) ? *value : next;
    return !isnan(next);
}

static void glide_amp(Voice *voice, const Glide *glide, Ramp next)
{
    const bool has_volume = update(&voice->channel.volume, glide->channel.volume);
    const float scale = voice->velocity * voice->channel.volume;
    if (has_volume && next.start <= 0)
        voice->gains[GAIN_AMP] = ramp_resting(voice->own_amp * scale);
    if (update(&voice->own_amp, glide->amp) || (has_volume && next.start > 0)) {
        next.to = voice->own_amp * scale;
        ramp_redirect(&voice->gains[GAIN_AMP], next, voice->age);
    }
}

static void glide_pan(Voice *voice, const Glide *glide, Ramp next)
{
    const bool has_balance = update(&voice->channel.balance, glide->channel.balance);
    if (has_balance && next.start <= 0)
        voice->pan = ramp_resting((float)draw_aside(voice->own_pan, voice->channel.balance));
    if (update(&voice->own_pan, glide->pan) || (has_balance && next.start > 0)) {
        next.to = (float)draw_aside(voice->own_pan, voice->channel.balance);
        ramp_redirect(&voice->pan, next, voice->age);
    }
}

double voice_bent_pitch(const Voice *voice)
{
    const double time = voice->age + BLOCK / 2.0;
    const double octaves = ramp_at(&voice->octaves, time);
    const double depth = ramp_at(&voice->vibrato_octaves, time);
    if (depth == 0)
        return exp2(octaves);
    return clamp(exp2(octaves + depth * sin(2 * M_PI * VIBRATO_HZ * time / voice->rate_hz)),
                 voice->lowest_hz / voice->freq_hz, voice->highest_hz / voice->freq_hz);
}

void voice_glide(Voice *voice, int delay, const Glide *glide)
{
    const double frames = fmax(glide->seconds, SHORTEST_FADE_SECONDS) * voice->rate_hz;
    Ramp next = ramp_smooth(voice->age + delay, frames, 0, 0);
    if (glide->seconds > 0.05f)
        next.easing = EASE_STRAIGHT;
    glide_amp(voice, glide, next);
    glide_pan(voice, glide, next);
    if (next.start <= 0 && !(isnan(glide->pan) && isnan(glide->channel.balance)))
        pan_gains(place_at(voice, voice->age), voice->pan_gains);
    if (voice->freq_hz > 0 && !isnan(glide->channel.vibrato_octaves)) {
        next.to = glide->channel.vibrato_octaves;
        ramp_redirect(&voice->vibrato_octaves, next, voice->age);
        voice->is_bent |= next.to > 0;
    }
    if (voice->freq_hz > 0 && !(isnan(glide->freq_hz) && isnan(glide->bend_octaves))) {
        const double hz = (isnan(glide->freq_hz) ? voice->unbent_hz : glide->freq_hz) *
                          (isnan(glide->bend_octaves) ? 1 : exp2f(glide->bend_octaves));
        next.to = (float)log2(clamp(hz, voice->lowest_hz, voice->highest_hz) / voice->freq_hz);
        ramp_redirect(&voice->octaves, next, voice->age);
        voice->is_bent = true;
    }
    if (voice->inserts)
        inserts_glide(voice->inserts, &glide->filters, next, voice->age);
    unsettle(voice);
}

static void judge_window(Voice *voice, float level)
{
    const Ramp *amp = &voice->gains[GAIN_AMP];
    const double end = voice->age + BLOCK;
    voice->loudness = level * (float)ramp_at(&voice->gains[GAIN_FADE], end) *
                      (end < amp->end ? fmaxf(amp->from, amp->to) : amp->to);
    if (level > voice->loudest * ENDING_LEVEL) {
        voice->quiet_frames = 0;
        /* A voice that is still loud after so long changes slowly. */
        const double pause = LISTEN_EVERY_SECONDS * voice->rate_hz;
        voice->listen_from =
            end + (level > voice->loudest * 0.03f ? clamp(end / 4, pause, 4 * pause) : pause);
    } else {
        voice->quiet_frames += end - voice->listen_from;
        voice->listen_from = end;
        if (voice->quiet_frames >= QUIET_SECONDS * voice->rate_hz)
            voice_cut(voice, 0);
    }
    voice->listen_until = voice->listen_from + voice->window_frames;
    voice->heard = 0;
}

static void hear(Voice *voice, float peak)
{
    if (peak > voice->heard)
        voice->heard = peak;
    if (voice->age + BLOCK < voice->listen_until)
        return;
    /* The attack is left out of the level: a voice that is still rising is not a quiet one. */
    const float level = voice->heard * (float)ramp_at(&voice->gains[GAIN_RELEASE], voice->age);
    const float risen = level * (float)ramp_at(&voice->gains[GAIN_ATTACK], voice->age);
    if (risen > voice->loudest)
        voice->loudest = risen;
    judge_window(voice, level);
}

static void listen(Voice *voice, const Kernels *kernels, const float *signal)
{
    float peak = voice->window_frames > 0 ? kernels->peak(signal) : 1;
    if (voice_is_stereo(voice) && voice->window_frames > 0)
        peak = fmaxf(peak, kernels->peak(signal + BLOCK));
    hear(voice, peak);
}

static void count_plain_blocks(Voice *voice)
{
    const double until = clamp(voice->listen_from + BLOCK - 1, voice->age, INFINITY);
    voice->plain_blocks =
        (int)((clamp(voice->steady_until, voice->age, until) - voice->age) / BLOCK);
}

/* The points lie close enough for a slow wave's peak. */
const float *voice_listen_to_sketch(Voice *voice, const Kernels *kernels, float *scratch)
{
    voice->plain_blocks = 1;
    const float *sketch = voice_render_plain(voice, kernels, scratch);
    double peak = 0;
    for (int n = 0; n < SKETCH_POINTS; n++)
        peak = clamp(fabsf(sketch[n]), peak, INFINITY);
    if (voice->age >= voice->listen_from)
        hear(voice, (float)peak);
    count_plain_blocks(voice);
    return sketch;
}

void pan_gains(double pan, float gains[2])
{
    gains[0] = sinf((float)((1 - pan) * M_PI_4));
    gains[1] = sinf((float)((1 + pan) * M_PI_4));
}

/* A voice that is panning has no slope. */
static void set_fader(Voice *voice, double level, double slope, bool is_panning)
{
    const float before[2] = {voice->pan_gains[0], voice->pan_gains[1]};
    voice->routes &= ~(ROUTE_MOVING | ROUTE_PANNING);
    if (slope != 0) {
        voice->routes |= ROUTE_MOVING;
        voice->fader = (Fader){{before[0], before[1]}, (float)level, (float)(slope * RISE_FRAMES)};
        return;
    }
    voice->fader = (Fader){{(float)(level * before[0]), (float)(level * before[1])}, 1, 0};
    if (is_panning) {
        voice->routes |= ROUTE_MOVING | ROUTE_PANNING;
        pan_gains(place_at(voice, voice->age + BLOCK), voice->pan_gains);
        for (int side = 0; side < 2; side++)
            voice->pan_changes[side] = (float)(level * (voice->pan_gains[side] - before[side]));
    }
}

static bool uses_inserts(const Voice *voice)
{
    return voice->inserts && voice->inserts->is_in_use;
}

static const float *render_silence(Voice *voice, const Kernels *kernels, float *scratch)
{
    (void)voice;
    (void)kernels;
    return memset(scratch, 0, 2 * BLOCK * sizeof(float));
}

/* Applies the envelope and then the inserts, into `out`. These ring on when the envelope ends, so
 * it is then a fade that ends the voice. */
static void run_inserts(Voice *voice, const Kernels *kernels, const float *signal, float *out)
{
    const double now = voice->age;
    const Ramp *attack = &voice->gains[GAIN_ATTACK];
    const Ramp *release = &voice->gains[GAIN_RELEASE];
    const int sides = 1 + voice_is_stereo(voice);
    for (int at = 0; at < sides * BLOCK; at += BLOCK) {
        ramp_apply(release, kernels, out + at, signal + at, now);
        if (now < attack->end)
            ramp_apply(attack, kernels, out + at, out + at, now);
    }
    inserts_run(voice->inserts, kernels, out, sides, now);
    if (now + BLOCK >= release->end && voice->render != render_silence) {
        voice->render = render_silence;
        fade(voice, ramp_smooth(release->end, inserts_tail_frames(voice->inserts, now), 1, 0));
    }
}

const float *voice_shape(Voice *voice, const Kernels *kernels, const float *signal, float *scratch)
{
    const double now = voice->age;
    if (now >= voice->listen_from && !voice->is_leaving && voice->render != render_silence)
        listen(voice, kernels, signal);

    /* The fader can follow one ramp; others on the move are applied to the signal. */
    const bool is_panning = now < voice->pan.end || now < voice->strip_pan.end;
    double plain_until = is_panning ? now : INFINITY;
    double gain = 1;
    const Ramp *line = NULL;
    const Ramp *ramp = voice->gains;
    if (uses_inserts(voice)) {
        run_inserts(voice, kernels, signal, scratch);
        signal = scratch;
        plain_until = now;
        ramp = &voice->gains[GAIN_FADE];
    }
    for (; ramp < voice->gains + GAINS; ramp++) {
        if (now >= ramp->end) {
            gain *= ramp->to;
        } else if (now + BLOCK <= ramp->start) {
            gain *= ramp->from;
            plain_until = clamp(plain_until, now, ramp->start);
        } else if (!line && !is_panning && ramp_has_chords(ramp) && now >= ramp->start &&
                   now + BLOCK <= ramp->end) {
            line = ramp;
            plain_until = clamp(plain_until, now, ramp->end - 1);
        } else {
            ramp_apply(ramp, kernels, scratch, signal, now);
            if (voice_is_stereo(voice))
                ramp_apply(ramp, kernels, scratch + BLOCK, signal + BLOCK, now);
            signal = scratch;
            plain_until = now;
        }
    }
    const Chord chord = line ? ramp_chord(line, now) : (Chord){1, 0, 1};
    set_fader(voice, gain * chord.level, gain * chord.slope, is_panning);
    voice->rise_growth = (float)chord.growth;
    voice->steady_until = plain_until;
    count_plain_blocks(voice);
    return signal;
}

bool voice_is_ending(const Voice *voice)
{
    const Ramp *faded = &voice->gains[GAIN_FADE];
    const double end = voice->age + BLOCK;
    return (end >= voice->gains[GAIN_RELEASE].end && !uses_inserts(voice)) ||
           (faded->to == 0 && end >= faded->end);
}

#include "daemon/fit/fit.h"

#include <stdio.h>
#include <stdlib.h>

#include "daemon/fit/noise_fit.h"
#include "daemon/fit/partials.h"
#include "daemon/fit/tail.h"
#include "daemon/kit/sounds.h"

/* The limiter takes 0.7 dB from this. */
#define HIGHEST_PEAK 1.03

enum { LARGEST_SHORT_TRANSFORM = 1 << 18, WORK_BYTES_PER_SAMPLE = 64 };

static double energy_of(const float *wave, int length)
{
    double energy = 0;
    for (int n = 0; wave && n < length; n++)
        energy += wave[n] * wave[n];
    return energy;
}

/* A hit overshoots its recording's peak by chance. It is clipped just past full scale, where the
 * limiter would turn all of it down, or where the recording was if that shaped its partials. */
static float ceiling_for(const Recording *recording, const float *tones)
{
    float peak = 0;
    for (int n = 0; n < recording->length; n++)
        peak = fmaxf(peak, fabsf(tones[n]));
    return recording->is_clipped && peak > 1.1f
               ? 1
               : (float)clamp(HIGHEST_PEAK / recording->level, HIGHEST_PEAK, 2);
}

/* The gain that gives the stroke its recording's level. `wave` gets a hit, with noise that the fit
 * has not met. */
static double matching_gain(Audition *audition, const Stroke *stroke, const Recording *recording,
                            float *wave)
{
    const int length = recording->length;
    /* The shorter a hit is, the more its noise moves its level. */
    const int trials = (int)clamp(2 * FIT_RATE_HZ / length, 4, 32);
    double energy = 1e-20;
    for (int trial = 0; trial < trials; trial++) {
        audition_play(audition, stroke, 100 + trial, wave, length);
        energy += energy_of(wave, length) / trials;
    }
    return recording->level *
           sqrt((energy_of(recording->wave, length) + energy_of(recording->rest, length)) / energy);
}

/* Returns the matching gain. */
static double fit_parts(Workspace work, Audition *audition, Stroke *stroke, Likeness *likeness,
                        const Recording *recording)
{
    const int length = recording->length;
    float *wave = TAKE(&work.arena, float, length);
    *stroke = (Stroke){(float)(length / FIT_RATE_HZ),
                       (float)pitch_of(work, recording->wave, length), .ceiling = 16};
    partials_fit(work, stroke, recording);
    audition_play(audition, stroke, 1, wave, length);
    stroke->ceiling = ceiling_for(recording, wave);
    for (int n = 0; n < length; n++)
        wave[n] = (float)clamp(wave[n], -stroke->ceiling, stroke->ceiling);
    noise_fit(work, audition, stroke, recording, wave);
    if (recording->ending != END_AS_RECORDED)
        tail_extend(stroke, recording);

    double gain = matching_gain(audition, stroke, recording, wave);
    for (int round = 0; round < 4 && gain * stroke->ceiling > HIGHEST_PEAK + 0.02; round++) {
        stroke->ceiling = (float)fmax(HIGHEST_PEAK / gain, 0.8);
        gain = matching_gain(audition, stroke, recording, wave);
    }
    *likeness = likeness_of(work, recording, wave);
    return gain;
}

static void tell_of_oddities(const Recording *recording, const char *name, Report *report)
{
    const double seconds = recording->length / FIT_RATE_HZ;
    if (recording->ending == END_AT_NEXT_HIT)
        report_warn(report, "\"%s\" has another hit %.2f s after the first, which was left out",
                    name, seconds);
    else if (recording->ending == END_AT_LIMIT)
        report_warn(report, "only the first %.0f s of the hit in \"%s\" were used", seconds, name);
}

static bool fit_stroke(Stroke *stroke, Likeness *likeness, double *gain, const FitSource *source,
                       Report *report)
{
    Recording recording;
    if (!recording_read(&recording, source->fd, source->name, report))
        return false;
    const size_t size = (size_t)power_of_two_from(
        (int)fmax(1.5 * recording.length + 8192, LARGEST_SHORT_TRANSFORM));
    const size_t plan_bytes = size * PLANS_BYTES_PER_SAMPLE;
    const size_t bytes = plan_bytes + size * WORK_BYTES_PER_SAMPLE;
    char *memory = malloc(bytes);
    Audition *audition = audition_new();
    if (memory && audition) {
        Plans plans = {.arena = {memory, memory + plan_bytes}};
        const Workspace work = {{memory + plan_bytes, memory + bytes}, &plans};
        *gain = fit_parts(work, audition, stroke, likeness, &recording);
        tell_of_oddities(&recording, source->name, report);
    }
    if (!memory || !audition || audition_has_failed(audition))
        report_fail(report, "out of memory");
    audition_free(audition);
    free(memory);
    recording_free(&recording);
    return !report->failed;
}

static Message *sound_line(const char *name, const Message *model, double gain)
{
    const Original original = strokes_original(model->args + 1, model->count - 1);
    /* The pan takes 3 dB from each side. */
    char amp[NUMBER_TEXT_BYTES];
    snprintf(amp, sizeof amp, "%.3g", fmin(gain * M_SQRT2, 4));
    return message_clone(&MESSAGE("/sound/set", arg_word(name), arg_word("/model/hit"),
                                  model->args[0], arg_word(amp), arg_word("freq"),
                                  arg_float(original.pitch_hz), arg_word("decay"),
                                  arg_float(original.seconds), arg_word("vary"), arg_float(0.05f)));
}

bool fit_sound(Fit *fit, const char *name, const FitSource *sources, int count, Report *report)
{
    *fit = (Fit){.stroke_count = count};
    char model_name[MAX_NAME_BYTES + 1];
    if (count < 1 || count > MAX_STROKES)
        return report_fail(report, "a sound has 1..%d strokes, not %d", MAX_STROKES, count);
    if (!*name || snprintf(model_name, sizeof model_name, "%s" MODEL_SUFFIX, name) > MAX_NAME_BYTES)
        return report_fail(report, "a fitted sound's name has 1..%zu bytes",
                           MAX_NAME_BYTES - strlen(MODEL_SUFFIX));
    if (!sound_check_name(name, report))
        return false;
    Arg *args = malloc((1 + MAX_STROKES * MAX_STROKE_ARGS) * sizeof(Arg));
    if (!args)
        return report_fail(report, "out of memory");

    Message model = {"/model/set", args, 1};
    args[0] = arg_word(model_name);
    double gain = 0;
    Stroke stroke;
    for (int i = 0; i < count && fit_stroke(&stroke, &fit->likeness[i], &gain, &sources[i], report);
         i++)
        model.count += stroke_write(&stroke, args + model.count);
    if (!report->failed) {
        fit->lines[0] = message_clone(&model);
        fit->lines[1] = sound_line(name, &model, gain);
    }
    free(args);
    if (fit->lines[0] && fit->lines[1])
        return true;
    fit_free(fit);
    return report_fail(report, "out of memory");
}

void fit_free(Fit *fit)
{
    free(fit->lines[0]);
    free(fit->lines[1]);
    *fit = (Fit){0};
}

/* The modes are the poles of the waveguide's loop, and their phasors are its residues. */
#include "daemon/voices/string_tail.h"

#include <complex.h>
#include <stdlib.h>
#include <string.h>

/* A mode is phasor * exp(s * frame). */
typedef struct {
    double complex s, phasor;
    double complex trip_frames; /* the loop's group delay at s */
} Pole;

/* Newton's method for a loop gain of 1, from a guess. */
static Pole find_pole(const StringDesign *design, double complex s)
{
    const Cascade *stiffness = &design->stiffness;
    const double a = stiffness_pole(stiffness);
    Pole pole = {.s = s};
    for (int step = 0; step < 8; step++) {
        const double complex z = cexp(pole.s);
        double complex gain = 0;
        double complex slope = 0;
        for (int j = design->loss.count - 1; j >= 0; j--) {
            slope = slope * z + gain;
            gain = gain * z + design->loss.weights[j];
        }
        const double complex allpass = (1 - a * z) / (z - a);
        pole.trip_frames = design->loss.length - z * slope / gain +
                           stiffness->count * (1 - a * a) * z / ((z - a) * (1 - a * z));
        for (int i = 0; i < stiffness->count; i++)
            gain *= allpass;
        const double complex miss = 1 - cexp(pole.s * design->loss.length) / gain;
        pole.s += miss / pole.trip_frames;
        if (fabs(creal(miss)) + fabs(cimag(miss)) < 1e-4)
            break;
    }
    return pole;
}

static double cycles_of(const Pole *pole)
{
    return cimag(pole->s) / (2 * M_PI);
}

/* From 0 Hz up, to the second that is too high to sketch. */
static int find_poles(Pole *poles, const StringDesign *design, const StringModel *model)
{
    poles[0] = find_pole(design, -model->decay);
    int count = 1;
    for (; count < MAX_TAIL_MODES; count++) {
        if (count > 2 && sketch_error(cycles_of(&poles[count - 2])) == 1)
            break;
        const Pole *last = &poles[count - 1];
        const double complex spacing = count > 2 ? 2 * last[0].s - 3 * last[-1].s + last[-2].s
                                                 : 2 * M_PI * I / last->trip_frames;
        poles[count] = find_pole(design, last->s + spacing);
    }
    return count;
}

/* What comes out of the waveguide if nothing is fed back. `wave` is zeroed. */
static void drain(float *wave, const PluckedString *string, int count, const Kernels *kernels)
{
    const StringDesign *design = &string->design;
    FilterState state;
    memcpy(state, string->stiffness_state, sizeof state);
    memcpy(wave, string->past, (size_t)design->loss.length * sizeof(float));
    kernels->convolve(wave, wave, design->loss.weights, design->loss.count, count);
    kernels->filter(wave, wave, &string->stiffness, state, count);
}

/* The z-transform of the drained wave at each pole, by Goertzel's recurrence. */
static void find_phasors(Pole *poles, int count, const float *wave, int frames)
{
    enum { GROUP = 8 }; /* side by side, in loops that the compiler can vectorise */
    for (Pole *group = poles; group < poles + count; group += GROUP) {
        const int size = poles + count - group < GROUP ? (int)(poles + count - group) : GROUP;
        double complex backs[GROUP];
        double feeds[2][GROUP] = {0};
        double sums[2][GROUP] = {0};
        for (int i = 0; i < size; i++) {
            backs[i] = cexp(-group[i].s);
            feeds[0][i] = 2 * creal(backs[i]);
            feeds[1][i] = creal(backs[i] * conj(backs[i]));
        }
        for (int n = frames - 1; n > 0; n -= 2) {
            for (int i = 0; i < GROUP; i++) {
                sums[1][i] = wave[n] - feeds[1][i] * sums[1][i] + feeds[0][i] * sums[0][i];
                sums[0][i] = wave[n - 1] - feeds[1][i] * sums[0][i] + feeds[0][i] * sums[1][i];
            }
        }
        for (int i = 0; i < size; i++)
            group[i].phasor = (sums[0][i] - conj(backs[i]) * sums[1][i]) / group[i].trip_frames;
    }
    /* A real signal has each pole twice, but for that at 0 Hz. A bank plays imaginary parts. */
    for (int k = 0; k < count; k++)
        poles[k].phasor *= k ? 2 * I : I;
}

/* The tail may get as much wrong, of a peak of 1, as would end a whole voice. */
static double frames_until_quiet(const Pole *pole, double level)
{
    return log(level / ENDING_LEVEL) / -creal(pole->s);
}

/* Higher modes than these are weaker than the strongest of the last few, and die sooner. */
static double find_start_frame(const Pole *poles, int count)
{
    double level = 0;
    for (int k = count - 2; k < count; k++)
        level = fmax(level, cabs(poles[k].phasor));
    double frame = fmax(frames_until_quiet(&poles[count - 1], level), 0);
    for (const Pole *pole = poles + 1; pole < poles + count; pole++)
        frame = fmax(frame,
                     frames_until_quiet(pole, cabs(pole->phasor) * sketch_error(cycles_of(pole))));
    return ceil(frame);
}

static void list_partials(StringTailDesign *design, const Pole *poles, int count, double rate_hz)
{
    Partial *partials = design->partials;
    int kept = 0;
    for (const Pole *pole = poles; pole < poles + count; pole++)
        if (sketch_error(cycles_of(pole)) < 1)
            /* A bank cannot play 0 Hz itself. */
            partials[kept++] = (Partial){.hz = fmax(cycles_of(pole), 1e-12) * rate_hz,
                                         .re = creal(pole->phasor),
                                         .im = cimag(pole->phasor),
                                         .ring_seconds = LN_60_DB / (-creal(pole->s) * rate_hz)};
    kept = partials_prune(partials, kept, rate_hz, 1);
    const double seconds = design->start_frame / rate_hz;
    for (Partial *p = partials; p < partials + kept && p->life_seconds > seconds; p++) {
        const double complex phasor =
            (p->re + I * p->im) *
            cexp((2 * M_PI * I * p->hz - LN_60_DB / p->ring_seconds) * seconds);
        p->re = creal(phasor);
        p->im = cimag(phasor);
        p->life_seconds -= seconds;
        design->count++;
    }
}

void string_tail_design(StringTailDesign *design, const PluckedString *string,
                        const StringModel *model, const Hit *hit)
{
    design->count = 0;
    if (!string->design.stiffness.count || sketch_error(1 / model->period_frames) == 1)
        return;
    /* The all-passes ring for a few times their delay. */
    const double allpass_frames = fmax(model->period_frames - string->design.loss.length, 0);
    const int frames = round_up(
        string->design.loss.length + (int)(3 * allpass_frames) + 2 * MAX_LOSS_TAPS, MAX_LANES);
    /* With the margins that a convolution may read. */
    float *memory = calloc((size_t)frames + 3 * MAX_LANES, sizeof(float));
    if (!memory)
        return;
    float *wave = memory + MAX_LANES;
    drain(wave, string, frames, hit->kernels);
    Pole poles[MAX_TAIL_MODES];
    const int count = find_poles(poles, &string->design, model);
    find_phasors(poles, count, wave, frames);
    free(memory);
    design->start_frame = find_start_frame(poles, count);
    list_partials(design, poles, count, hit->rate_hz);
}

size_t string_tail_bytes(const StringTailDesign *design, const Kernels *kernels)
{
    if (!design->count)
        return 0;
    return sizeof(StringTail) + (size_t)bank_floats(design->count, kernels) * sizeof(float) +
           sketcher_bytes(design->count);
}

void string_tail_init(StringTail *tail, const StringTailDesign *design, const Hit *hit)
{
    tail->start_frame = design->start_frame;
    bank_init(&tail->bank, tail->memory, design->partials, design->count, 1, false, hit);
    tail->sketcher = (Sketcher *)(tail->memory + bank_floats(design->count, hit->kernels));
    sketcher_init(tail->sketcher, &tail->bank, design->count, hit->kernels);
}

const float *string_tail_take_over(StringTail *tail, Voice *voice, const Kernels *kernels,
                                   const float *signal, float *scratch)
{
    float *modes = scratch + BLOCK;
    float *sum = memset(scratch + 2 * BLOCK, 0, BLOCK * sizeof(float));
    bank_render(&tail->bank, kernels, modes, voice->age - tail->start_frame, 1);
    kernels->add_faded(sum, signal, 1, 0);
    kernels->add_faded(sum, modes, 0, 1);
    return sum;
}

/* A bend plays the waveguide faster, and so it also hurries the decay. */
static void hurry(Bank *bank, double age, float factor)
{
    for (int i = 0; i < bank->modes.count; i++) {
        bank->modes.decay[i] *= factor;
        bank->last_frames[i] = (float)(age + (bank->last_frames[i] - age) / factor);
    }
}

const float *string_tail_render(StringTail *tail, Voice *voice, const Kernels *kernels,
                                float *scratch)
{
    Bank *bank = &tail->bank;
    const double age = voice->age - tail->start_frame;
    if (sketcher_can_render(tail->sketcher, bank, voice))
        return sketcher_render(tail->sketcher, bank, voice, kernels, age);
    const float pitch = (float)voice_pitch(voice);
    bank_move_to(bank, kernels, age, 1); /* back from a sketch, by the decays that it had */
    if (pitch != bank->pitch)
        hurry(bank, age, pitch / bank->pitch);
    bank_render(bank, kernels, scratch, age, pitch);
    return scratch;
}

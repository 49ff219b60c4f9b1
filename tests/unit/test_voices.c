/* Every voice over seeded random parameters, through the engine, on every kernel. RIMSHOT_TRIALS
 * sets how many of each, for emulators and sanitizers. */
#include "tests/unit/unit.h"

#include <complex.h>

#include "daemon/engine/engine.h"
#include "protocol/bounds.h"

/* The vector source with 16 lanes, for machines that cannot run AVX-512. */
extern const Kernels kernels_wide;

static const int rates_hz[] = {44100, 48000, 96000};
#define AMP 0.05f /* clear of the limiter, so that a wild voice shows */

static uint32_t trials;

typedef struct {
    Command command;
    int rate_hz;
    int start_frame;
    bool glides;
    FilterSettings filters; /* what it glides to */
} Trial;

static Trial draw_trial(uint32_t kind, uint32_t seed, bool has_tone)
{
    Trial trial = {.rate_hz = rates_hz[seed % 3], .start_frame = (int)(random_bits(seed) % BLOCK)};
    random_command(&trial.command, schema_at(kind), seed);
    float *number = trial.command.number;
    number[KEY_AMP] = AMP;
    number[KEY_VELOCITY] = fmaxf(number[KEY_VELOCITY], 0.01f);
    number[KEY_BUS] = 0;
    number[KEY_SEED] = (float)(seed + 1);
    number[KEY_REVERB] = seed % 16 == 5 ? 0.5f : 0;
    for (Key key = KEY_LOWPASS; key <= KEY_COARSE && !has_tone; key++)
        number[key] = 0;
    number[KEY_ECHO] = 0; /* it takes seconds to die away */
    /* Whole envelopes are tested elsewhere; here they must end soon. */
    number[KEY_ATTACK] = fminf(number[KEY_ATTACK], 0.2f);
    number[KEY_HOLD] = fminf(number[KEY_HOLD], 1.5f);
    number[KEY_RELEASE] = fminf(number[KEY_RELEASE], 0.3f);
    trial.glides = seed % 4 == 3;
    return trial;
}

static void fail_trial(const Trial *trial, const char *what, double value)
{
    Arg args[2 * KEY_COUNT];
    char text[1024];
    const Message message = command_to_message(&trial->command, args);
    line_format(text, sizeof text, &message);
    fail_msg("%s (%g) at %d Hz%s: %s", what, value, trial->rate_hz,
             trial->glides ? ", gliding" : "", text);
}

/* Fills `out` with the sum of both sides, and returns the frame at which the sound had ended. */
static int play(const Trial *trial, const Kernels *kernels, float *out, int frames)
{
    Engine *engine = engine_new(&(EngineOptions){trial->rate_hz, 1, 1, .kernels = kernels});
    Voice *voice =
        voice_create(&(Hit){&trial->command, .rate_hz = trial->rate_hz, .kernels = kernels});
    engine_submit(engine, &(Event){EVENT_HIT, trial->start_frame, .voice = voice});
    if (trial->glides)
        engine_submit(engine, &(Event){EVENT_GLIDE, 1000, (int)trial->command.number[KEY_ID],
                                       .glide = {NAN, 0.5f, trial->start_frame % 2 ? 12000 : 10,
                                                 NAN, 0.05f, .filters = trial->filters}});
    engine_commit(engine, 0);
    int frame = 0;
    memset(out, 0, (size_t)frames * sizeof(float));
    do {
        const float *blocks = engine_render(engine);
        for (int n = 0; n < BLOCK; n++)
            out[frame++] = blocks[n] + blocks[BLOCK + n];
    } while (frame + BLOCK <= frames && !engine_meter(engine).is_silent);
    engine_free(engine, NULL);
    return frame;
}

/* Before the limiter, which would hide a NaN. */
static void check_signal_is_finite(const Trial *trial)
{
    const Kernels *kernels = kernels_at(0);
    Voice *voice =
        voice_create(&(Hit){&trial->command, .rate_hz = trial->rate_hz, .kernels = kernels});
    ALIGNED float scratch[SCRATCH_FLOATS];
    const double end = fmin(trial->rate_hz / 4.0, voice->gains[GAIN_RELEASE].end);
    for (int age = -trial->start_frame; age < end; age += BLOCK) {
        voice->age = age;
        const float *signal = voice_render_frames(voice, kernels, scratch);
        if (!isfinite(kernels->peak(voice_shape(voice, kernels, signal, scratch))))
            fail_trial(trial, "not finite", age);
    }
    voice_free(voice);
}

/* Through a Hann window, at so many cycles in all. */
static double level_at(const float *sound, int frames, int cycles)
{
    double complex sum = 0;
    for (int n = 0; n < frames; n++)
        sum += sound[n] * (1 - cosf(2 * (float)M_PI * (float)n / (float)frames)) *
               cexpf(-2 * (float)M_PI * I * (float)(cycles * n) / (float)frames);
    return cabs(sum) / frames;
}

/* The mean, unless it is only a part of a rumble that is as strong at the next frequencies up. */
static double offset_of(const float *sound, int frames)
{
    const double mean = level_at(sound, frames, 0);
    double rumble = 0;
    for (int cycles = 2; cycles < 20 && mean > 0.01 * AMP; cycles++)
        rumble = fmax(rumble, level_at(sound, frames, cycles));
    return mean > 3 * rumble ? mean : 0;
}

/* 0 for a parameter that the instrument does not have. */
static float value_of(const Trial *trial, const char *name)
{
    const Param *param = spec_find_param(trial->command.spec, name);
    return param ? trial->command.number[param->key] : 0;
}

static double peak_of(const float *sound, int length)
{
    double peak = 0;
    for (int n = 0; n < length; n++)
        peak = fmax(peak, fabsf(sound[n]));
    return peak;
}

/* At most, with a clap's bursts. */
static double seconds_of(const Trial *trial)
{
    const float *number = trial->command.number;
    return number[KEY_ATTACK] + number[KEY_HOLD] + number[KEY_RELEASE] + 0.1;
}

static void check_offset(const Trial *trial, const float *sound, int length)
{
    const float *number = trial->command.number;
    /* A delay line that takes a good part of a second is itself a slow wave. */
    const bool is_slow = trial->glides || number[KEY_BEND] < 0 ||
                         value_of(trial, "p") > 0.05f * value_of(trial, "rate");
    if (number[KEY_HOLD] >= 1.5f && length > 1.5 * trial->rate_hz && !is_slow) {
        const double offset =
            offset_of(sound + trial->rate_hz / 2, trial->rate_hz) / (AMP * M_SQRT2);
        if (offset > 0.01 * (1 + value_of(trial, "noise")))
            fail_trial(trial, "it has an offset", offset);
    }
}

static void check_sound(const Trial *trial, const float *sound, int length)
{
    const float *number = trial->command.number;
    const double peak = peak_of(sound, length);
    /* A short sound may be over while its attack has hardly begun. */
    const Ramp attack = ramp_curved(0, number[KEY_ATTACK] * 1000, 0, 1, number[KEY_CURVE]);
    /* A pluck takes the offset out of its table, which is all that a constant one has. */
    const float method = value_of(trial, "method");
    const bool is_empty =
        value_of(trial, "wavetable") == 1 && method > 0 && method != 3 && method != 4;
    /* Partials beyond hearing are left out, and a bell's random ones reach 12 times its pitch. */
    const bool is_random = value_of(trial, "partials") > 0 && value_of(trial, "shape") == 1;
    const bool is_too_high =
        (is_random ? 12.0f : 1.0f) * value_of(trial, "freq") * exp2f(number[KEY_BEND] / 12) > 16000;
    if (!is_empty && !is_too_high &&
        peak < AMP * number[KEY_VELOCITY] * 1e-4 * ramp_at(&attack, 20))
        fail_trial(trial, "silent", peak);
    if (peak > AMP * M_SQRT2 * (3 + 1.5 * value_of(trial, "noise")))
        fail_trial(trial, "too loud", peak / AMP / M_SQRT2);
    if (length > seconds_of(trial) * trial->rate_hz && number[KEY_REVERB] == 0)
        fail_trial(trial, "it does not end", length);
    if (fabsf(sound[length - 1]) > 0.02 * peak)
        fail_trial(trial, "it ends with a click", sound[length - 1] / peak);
    check_offset(trial, sound, length);
}

TEST(test_every_voice_is_finite_and_bounded_ends_and_has_no_offset)
{
    enum { FRAMES = 6 * 96000 };
    static float sound[FRAMES];
    for (uint32_t kind = 0; kind < instrument_count; kind++) {
        for (uint32_t seed = 0; seed < trials; seed++) {
            const Trial trial = draw_trial(kind, seed, false);
            check_signal_is_finite(&trial);
            check_sound(&trial, sound, play(&trial, kernels_at(0), sound, FRAMES));
        }
    }
}

static Trial draw_tone_trial(uint32_t kind, uint32_t seed)
{
    Trial trial = draw_trial(kind, seed, true);
    Command set;
    random_command(&set, schema_find("/voice/set"), seed);
    trial.filters = (FilterSettings){set.number[KEY_LOWPASS], set.number[KEY_HIGHPASS],
                                     set.number[KEY_RESONANCE]};
    trial.command.number[KEY_AMP] = AMP / 100; /* two resonances can add 40 dB */
    trial.command.number[KEY_REVERB] = 0;
    return trial;
}

TEST(test_with_any_tone_a_voice_is_bounded_ends_smoothly_and_has_no_offset)
{
    enum { FRAMES = 3 * 96000 };
    static float sound[FRAMES];
    for (uint32_t kind = 0; kind < instrument_count; kind++) {
        for (uint32_t seed = 0; seed < trials / 2; seed++) {
            const Trial trial = draw_tone_trial(kind, seed);
            const int length = play(&trial, kernels_at(0), sound, FRAMES);
            const double peak = peak_of(sound, length);
            if (peak > 0.8)
                fail_trial(&trial, "too loud", peak);
            if (length > (seconds_of(&trial) + 0.25) * trial.rate_hz)
                fail_trial(&trial, "it does not end", length);
            if (fabsf(sound[length - 1]) > 0.02 * peak)
                fail_trial(&trial, "it ends with a click", sound[length - 1] / peak);
            for (int n = 0; n < length; n++)
                sound[n] *= 100;
            check_offset(&trial, sound, length);
            check_signal_is_finite(&trial);
        }
    }
}

static void distort(const Kernels *kernels, float *signal, int stage, Hold *hold)
{
    if (stage == 0)
        kernels->saturate(signal, 6);
    else if (stage == 1)
        kernels->quantize(signal, 0.07f);
    else if (stage == 2)
        signal[0] = kernels->dot(signal, signal) / BLOCK;
    else
        kernels->hold(signal, hold);
}

TEST(test_every_distortion_agrees_with_the_scalar_one)
{
    const Kernels *scalar = kernels_find("scalar");
    for (size_t i = 0; kernels_at(i); i++) {
        for (int stage = 0; stage < 12; stage++) {
            const Hold start = {5 * ONE_SAMPLE, (Position)(pow(1.9, stage - 3) * 0x1.1p32), 0};
            Hold holds[2] = {start, start};
            for (uint32_t block = 0; block < 8; block++) {
                ALIGNED float signals[2][BLOCK];
                scalar->noise(signals[0], block * BLOCK, 2);
                memcpy(signals[1], signals[0], sizeof signals[0]);
                distort(scalar, signals[0], stage, &holds[0]);
                distort(kernels_at(i) == scalar ? &kernels_wide : kernels_at(i), signals[1], stage,
                        &holds[1]);
                for (int n = 0; n < BLOCK; n++)
                    assert_true(fabsf(signals[0][n] - signals[1][n]) < 1e-5f);
            }
        }
    }
}

static void compare_kernels(const Trial *trial)
{
    enum { FRAMES = 96000 };
    static float reference[FRAMES];
    static float sound[FRAMES];
    const Kernels *scalar = kernels_find("scalar");
    play(trial, scalar, reference, trial->rate_hz);
    for (size_t i = 0; kernels_at(i); i++) {
        const Kernels *kernels = kernels_at(i) == scalar ? &kernels_wide : kernels_at(i);
        play(trial, kernels, sound, trial->rate_hz);
        double power = 1e-16; /* of a sound that is not silence: 130 dB below full level */
        double error = 0;
        for (int n = 0; n < trial->rate_hz; n++) {
            power += (double)reference[n] * reference[n];
            error += pow(sound[n] - reference[n], 2);
        }
        if (error > 1e-6 * power)
            fail_trial(trial, kernels->name, 10 * log10(error / power));
    }
}

TEST(test_every_kernel_agrees_with_the_scalar_one_to_60_db)
{
    for (uint32_t kind = 0; kind < instrument_count; kind++)
        for (uint32_t seed = 0; seed < (trials + 3) / 4; seed++)
            compare_kernels((Trial[]){draw_trial(kind, 2000 + seed, false)});
}

TEST(test_delay_lines_shorter_than_a_vector_agree_too)
{
    for (int length = 2; length <= 20; length += trials < 20 ? 5 : 1) {
        Trial trial = {.rate_hz = 44100, .start_frame = length};
        char line[128];
        snprintf(line, sizeof line, "/ks/hit 0.02 %d r 0.1 stretch 3 hold 0 release 0.03", length);
        assert_true(command_bind(&trial.command, said(line), &(Report){0}));
        compare_kernels(&trial);
        snprintf(line, sizeof line, "/string/hit %g 0.1 stiff %d hold 0 release 0.1",
                 44100 / (length + 7.3), length % 2);
        assert_true(command_bind(&trial.command, said(line), &(Report){0}));
        compare_kernels(&trial);
    }
}

enum { PAST_FRAMES = 192 };

static void check_feedback(const Kernels *kernels, int tap_count, int length)
{
    enum { COUNT = 4 * BLOCK };
    ALIGNED float wave[PAST_FRAMES + COUNT + 2 * MAX_LANES];
    for (uint32_t n = 0; n < COUNT_OF(wave); n++)
        wave[n] = n < PAST_FRAMES ? random_signed(n) : NAN;
    float taps[MAX_TAPS];
    for (int j = 0; j < tap_count; j++)
        taps[j] = random_signed((uint32_t)(PAST_FRAMES + j)) / (float)tap_count;
    float *first = wave + PAST_FRAMES;
    kernels->convolve(first, first - length, taps, tap_count, COUNT);
    for (const float *out = first; out < first + COUNT; out++) {
        float sum = 0;
        for (int j = 0; j < tap_count; j++)
            sum += taps[j] * out[j - length];
        assert_true(fabsf(*out - sum) < 1e-6f);
    }
}

TEST(test_a_convolution_that_feeds_itself_agrees_at_every_length)
{
    for (size_t i = 0; kernels_at(i); i++)
        for (int tap_count = 2; tap_count <= MAX_TAPS; tap_count += 2)
            for (int length = tap_count; length < PAST_FRAMES - MAX_LANES; length++)
                check_feedback(kernels_at(i), tap_count, length);
}

enum { CROWD_VOICES = 1100, CROWD_BLOCKS = 12 };

/* Adds those voices to `out`. They are freed as they end, so a sanitizer sees any later look. */
static void play_crowd(float *out, uint32_t first, uint32_t count)
{
    static const char *const hits[] = {"/drum/hit 99", "/string/hit 3000", "/string/hit 900",
                                       "/pluck/hit 40", "/bell/hit 300 spread 1"};
    const Kernels *kernels = kernels_at(0);
    Engine *engine = engine_new(&(EngineOptions){48000, 1, (int)count, .kernels = kernels});
    for (uint32_t i = first; i < first + count; i++) {
        char line[128];
        snprintf(line, sizeof line, "%s amp 0.0005 seed %u attack 0 hold %g release 0.003",
                 hits[i % COUNT_OF(hits)], i + 1, 0.008 * random_unit(i));
        Command command;
        assert_true(command_bind(&command, said(line), &(Report){0}));
        Voice *voice = voice_create(&(Hit){&command, .rate_hz = 48000, .kernels = kernels});
        engine_submit(engine, &(Event){EVENT_HIT, i % 100, .voice = voice});
    }
    engine_commit(engine, 0);
    for (int block = 0; block < CROWD_BLOCKS; block++) {
        const float *left = engine_render(engine);
        for (int n = 0; n < BLOCK; n++)
            out[block * BLOCK + n] += left[n];
        while (engine_collect(engine, &(Receipt){0})) {
        }
    }
    assert_int_equal(engine_voice_bytes(engine), 0);
    engine_free(engine, NULL);
}

TEST(test_a_crowd_is_the_sum_of_its_voices)
{
    static float whole[CROWD_BLOCKS * BLOCK];
    static float parts[CROWD_BLOCKS * BLOCK];
    play_crowd(whole, 0, CROWD_VOICES);
    for (uint32_t first = 0; first < CROWD_VOICES; first += 50)
        play_crowd(parts, first, 50);
    float peak = 0;
    for (int n = 0; n < CROWD_BLOCKS * BLOCK; n++) {
        assert_true(fabsf(whole[n] - parts[n]) < 1e-6f);
        peak = fmaxf(peak, fabsf(whole[n]));
    }
    assert_true(peak > 0.01f);
}

int main(void)
{
    const char *asked = getenv("RIMSHOT_TRIALS");
    trials = asked ? (uint32_t)strtol(asked, NULL, 10) : 120;
    flush_denormals();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_voice_is_finite_and_bounded_ends_and_has_no_offset),
        cmocka_unit_test(test_with_any_tone_a_voice_is_bounded_ends_smoothly_and_has_no_offset),
        cmocka_unit_test(test_every_distortion_agrees_with_the_scalar_one),
        cmocka_unit_test(test_every_kernel_agrees_with_the_scalar_one_to_60_db),
        cmocka_unit_test(test_delay_lines_shorter_than_a_vector_agree_too),
        cmocka_unit_test(test_a_convolution_that_feeds_itself_agrees_at_every_length),
        cmocka_unit_test(test_a_crowd_is_the_sum_of_its_voices),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

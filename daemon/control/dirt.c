/* Patterns carry many names that mean nothing here, and values of any type, so nothing is warned
 * about: what cannot be used is left out. */
#include "daemon/control/dirt.h"

#include <math.h>
#include <string.h>
#include <strings.h>

static const char *const sample_names[][2] = {
    {"bd", "kick"},    {"sn", "snare"},    {"sd", "snare"},    {"rs", "rim"},
    {"rm", "rim"},     {"cp", "clap"},     {"hh", "hat"},      {"hc", "hat"},
    {"ch", "hat"},     {"oh", "hat_open"}, {"ho", "hat_open"}, {"lt", "tom_low"},
    {"mt", "tom_mid"}, {"ht", "tom_high"}, {"cr", "crash"},    {"rd", "ride"},
    {"cb", "cowbell"}, {"gtr", "guitar"},
};

/* Names that voices have too, but that mean something else to Tidal. */
static const char *const tidals_own[] = {"amp",   "pan",    "freq", "note", "shape",
                                         "speed", "cutoff", "id",   "layer"};

static const Arg *find(const Command *command, const char *name)
{
    for (size_t i = 0; i + 1 < command->rest_count; i += 2)
        if (command->rest[i].type == ARG_WORD && strcasecmp(command->rest[i].word, name) == 0)
            return &command->rest[i + 1];
    return NULL;
}

static double number_or(const Command *command, const char *name, double fallback)
{
    const Arg *arg = find(command, name);
    double number = 0;
    return arg && arg_to_number(arg, &number) && isfinite((float)number) ? number : fallback;
}

static void try_set(Stack *stack, const char *name, Arg value)
{
    Stack trial;
    trial.count = stack->count;
    memcpy(trial.layers, stack->layers, stack->count * sizeof(Command));
    if (stack_set(&trial, name, &value, &(Report){0}))
        memcpy(stack->layers, trial.layers, stack->count * sizeof(Command));
}

static bool is_voice_param(const Stack *stack, const Arg *name)
{
    if (name->type != ARG_WORD)
        return false;
    for (size_t i = 0; i < COUNT_OF(tidals_own); i++)
        if (strcasecmp(name->word, tidals_own[i]) == 0)
            return false;
    for (size_t i = 0; i < stack->count; i++)
        if (spec_find_param(stack->layers[i].spec, name->word))
            return true;
    return false;
}

static bool set_pitch(const Command *command, Stack *stack, bool is_sample, Report *report)
{
    const double octaves = number_or(command, "octave", 5) - 5;
    double ratio = fabs(number_or(command, "speed", 1));
    /* In bd:3 the n picks a sample, and a note transposes it. */
    if (is_sample)
        ratio *= exp2(number_or(command, "note", 0) / 12 + octaves);
    const double degree =
        is_sample ? NAN : number_or(command, "note", number_or(command, "n", NAN));
    const double note = number_or(command, "midinote", 60 + 12 * octaves + degree);
    const Arg hz = arg_float(number_or(command, "freq", note_to_hz(note)));
    Report pitch_report = {0};
    if (!isnan(hz.number) && !stack_set(stack, "freq", &hz, &pitch_report))
        return report_fail(report, "%s", pitch_report.text[0]);
    if (ratio != 1)
        stack_transpose(stack, ratio);
    return true;
}

static int choke_group(Dirt *dirt, double orbit, double cut)
{
    int index = 0;
    while (index < DIRT_CUT_GROUPS &&
           (dirt->groups[index].orbit != orbit || dirt->groups[index].cut != cut))
        index++;
    if (index == DIRT_CUT_GROUPS) {
        index = dirt->next;
        dirt->next = (index + 1) % DIRT_CUT_GROUPS;
        dirt->groups[index].orbit = orbit;
        dirt->groups[index].cut = cut;
    }
    return 33 + index;
}

static void set_mix(Dirt *dirt, const Command *command, Stack *stack)
{
    const double gain = fmin(number_or(command, "gain", 1), 2) + number_or(command, "overgain", 0);
    try_set(stack, "amp", arg_float(number_or(command, "amp", 0.4) * pow(gain, 4)));
    try_set(stack, "pan", arg_float(2 * number_or(command, "pan", NAN) - 1));
    try_set(stack, "reverb", arg_float(number_or(command, "room", NAN)));
    const double cut = number_or(command, "cut", 0);
    if (cut != 0)
        try_set(stack, "choke", arg_int(choke_group(dirt, number_or(command, "orbit", 0), cut)));
    const double seconds = number_or(
        command, "sustain", number_or(command, "delta", NAN) * number_or(command, "legato", NAN));
    if (seconds > 0)
        stack_limit_length(stack, seconds);
}

DirtOutcome dirt_resolve(Dirt *dirt, const Library *library, const Command *command, Stack *stack,
                         Report *report)
{
    const Arg *s = find(command, "s");
    char text[NUMBER_TEXT_BYTES];
    if (!s) {
        report_fail(report, "s, the name of the sound, is missing");
        return DIRT_FAILED;
    }
    const char *name = arg_to_text(s, text);
    if (strcasecmp(name, "superpanic") == 0)
        return DIRT_PANIC;
    bool is_sample = false;
    for (size_t i = 0; i < COUNT_OF(sample_names) && !is_sample; i++) {
        if (strcasecmp(name, sample_names[i][0]) == 0 &&
            !library_find(library, DEFINES_SOUND, name)) {
            name = sample_names[i][1];
            is_sample = strcmp(name, "guitar") != 0;
        }
    }
    const Definition *sound = library_require(library, DEFINES_SOUND, name, report);
    if (!sound)
        return DIRT_FAILED;

    stack_init(stack, sound);
    for (size_t i = 0; i + 1 < command->rest_count; i += 2)
        if (is_voice_param(stack, &command->rest[i]))
            try_set(stack, command->rest[i].word, command->rest[i + 1]);
    if (!set_pitch(command, stack, is_sample, report))
        return DIRT_FAILED;
    set_mix(dirt, command, stack);
    if (number_or(command, "speed", 1) == 0)
        stack->count = 0;
    return stack_finish(stack, report) ? DIRT_PLAY : DIRT_FAILED;
}

/* A sound's definition is its /sound/set line, its /sound/add lines, and then one /kit/NAME/PARAM
 * line for each adjustment. */
#include "daemon/control/kit.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "daemon/control/tables.h"

enum { MAX_LINES = MAX_LAYERS + KEY_COUNT };

static bool is_layer(const Message *line)
{
    return strncmp(line->address, "/sound/", 7) == 0;
}

static const char *adjusted_name(const Message *line)
{
    return strrchr(line->address, '/') + 1;
}

static bool stack_build(Stack *stack, const Definition *sound, Report *report)
{
    stack->count = 0;
    for (size_t i = 0; i < sound->line_count; i++) {
        const Message *line = sound->lines[i];
        if (is_layer(line))
            command_bind(&stack->layers[stack->count++],
                         &(Message){line->args[1].word, line->args + 2, line->count - 2}, report);
        else
            stack_set(stack, adjusted_name(line), line->args, report);
    }
    return !report->failed;
}

void stack_init(Stack *stack, const Definition *sound)
{
    stack_build(stack, sound, &(Report){0}); /* every line was checked when it came */
}

/* The NAME of /kit/NAME or /kit/NAME/PARAM. */
static Definition *require_addressed(const Library *library, const char *address, Report *report)
{
    char name[MAX_ADDRESS_BYTES + 1];
    address += strlen("/kit/");
    snprintf(name, sizeof name, "%.*s", (int)strcspn(address, "/"), address);
    return library_require(library, DEFINES_SOUND, name, report);
}

bool kit_resolve(const Library *library, const Command *command, Stack *stack, Report *report)
{
    const Definition *sound = require_addressed(library, command->address, report);
    if (!sound)
        return false;
    stack_init(stack, sound);
    const Arg *args = command->rest;
    double number = 0;
    size_t i = command->rest_count && arg_to_number(args, &number) ? 1 : 0;
    if (i && !stack_set(stack, "velocity", args, report))
        return false;
    for (; i < command->rest_count; i += 2) {
        char text[NUMBER_TEXT_BYTES];
        if (args[i].type != ARG_WORD || arg_to_number(&args[i], &number))
            return report_fail(report, "argument %zu is %s, where a parameter's name is due", i + 1,
                               arg_to_text(&args[i], text));
        if (i + 1 == command->rest_count)
            report_warn(report, "skipped %s, which has no value", args[i].word);
        else if (!stack_first_with(stack, args[i].word) && args[i + 1].type == ARG_WORD &&
                 stack_first_with(stack, args[i + 1].word) && (command->rest_count - i) % 2)
            stack_skip_unknown(stack, args[i--].word, report); /* it has no value either */
        else if (!stack_set(stack, args[i].word, &args[i + 1], report))
            return false;
    }
    bool is_struck = false;
    for (i = 0; i < stack->count; i++)
        is_struck |= stack->layers[i].number[KEY_VELOCITY] > 0;
    if (!is_struck)
        stack->count = 0;
    return stack_finish(stack, report);
}

static bool check_sound_name(const char *name, Report *report)
{
    for (const char *letter = name; *letter; letter++)
        if ((unsigned char)*letter <= ' ' || strchr("/#*,?[]{}\x7f", *letter))
            return report_fail(
                report,
                "\"%s\" cannot be part of an address: leave out spaces and / # * , ? [ ] { }",
                name);
    char address[MAX_ADDRESS_BYTES + 1];
    snprintf(address, sizeof address, "/kit/%s", name);
    if (address_is_chatter(address) || address_is_reply(address))
        return report_fail(report, "%s would be ignored, as a phone's touch or a reply is",
                           address);
    return true;
}

static bool bind_layer(const Library *library, const Command *command, Command *layer,
                       Report *report)
{
    const Arg *address = command->rest;
    const Spec *spec =
        command->rest_count && address->type == ARG_WORD ? table_find(address->word) : NULL;
    char text[NUMBER_TEXT_BYTES];
    if (!spec || spec->action != ACTION_HIT)
        return report_fail(report, "a layer is a voice's address, such as /drum/hit, not \"%s\"",
                           command->rest_count ? arg_to_text(address, text) : "");
    if (!command_bind(layer, &(Message){address->word, address + 1, command->rest_count - 1},
                      report))
        return report_fail(report, "a layer with velocity 0 would never sound");
    Definition *named = NULL;
    return tables_resolve(library, layer, &named, report);
}

static bool check_names(const Library *library, const Stack *stack, Report *report)
{
    Definition *named = NULL;
    for (size_t i = 0; i < stack->count; i++)
        if (!tables_resolve(library, &stack->layers[i], &named, report))
            return false;
    return true;
}

bool kit_define(Library *library, const Command *command, Report *report)
{
    const char *name = command->word[KEY_NAME];
    const bool adds = command->spec->action == ACTION_SOUND_ADD;
    const Definition *old = adds ? library_require(library, DEFINES_SOUND, name, report) : NULL;
    Command layer;
    if (report->failed || !check_sound_name(name, report) ||
        !bind_layer(library, command, &layer, report))
        return false;

    // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): report_fail returns false
    Arg args[2 + 2 * KEY_COUNT] = {arg_word(name), arg_word(layer.spec->address)};
    const Message added = {command->spec->address, args,
                           2 + command_to_message(&layer, args + 2).count};
    Message lines[MAX_LINES];
    size_t count = 0;
    for (; old && count < old->line_count && is_layer(old->lines[count]); count++)
        lines[count] = *old->lines[count];
    if (count == MAX_LAYERS)
        return report_fail(report, "%s already has %d layers", name, MAX_LAYERS);
    for (lines[count++] = added; old && count <= old->line_count; count++)
        lines[count] = *old->lines[count - 1];
    Definition *sound = definition_new(DEFINES_SOUND, lines, count);
    if (!sound)
        return report_fail(report, "out of memory");
    /* Its adjustments must suit the new layer too. */
    Stack stack;
    Report trial = {0};
    if (stack_build(&stack, sound, &trial) && stack_finish(&stack, &trial) &&
        check_names(library, &stack, &trial))
        library_share(library, sound, report);
    else
        report_fail(report, "the layer does not suit how %s has been adjusted: %s", name,
                    trial.text[0]);
    definition_release(sound);
    return !report->failed;
}

/* Whether the later adjustment replaces the earlier. */
static bool replaces(const char *later, const char *earlier)
{
    static const char *const pitches[] = {"freq", "note"};
    for (int i = 0; i < 2; i++)
        if (strcasecmp(later, pitches[i]) == 0 && strcasecmp(earlier, pitches[!i]) == 0)
            return true;
    return strcasecmp(later, earlier) == 0;
}

bool kit_adjust(Library *library, const Command *command, bool is_restoring, Report *report)
{
    const Definition *sound = require_addressed(library, command->address, report);
    if (!sound)
        return false;
    const Message line = {command->address, command->rest, command->rest_count};
    const char *name = adjusted_name(&line);
    if (line.count != 1)
        return report_fail(report, "%s takes one value, not %zu", name, line.count);

    Stack stack;
    stack_init(&stack, sound);
    if (!stack_set(&stack, name, line.args, report) ||
        (!is_restoring && !stack_finish(&stack, report)))
        return false;
    if (!stack_first_with(&stack, name) &&
        !(replaces(name, "freq") && stack_first_with(&stack, "p")))
        return true;
    if (!check_names(library, &stack, report))
        return false;

    Message lines[MAX_LINES];
    size_t count = 0;
    for (size_t i = 0; i < sound->line_count; i++)
        if (is_layer(sound->lines[i]) || !replaces(name, adjusted_name(sound->lines[i])))
            lines[count++] = *sound->lines[i];
    lines[count++] = line;
    return library_define(library, DEFINES_SOUND, lines, count, report);
}

float kit_setting(const Definition *sound, const Command *layer, const Param *param)
{
    if (param->key != KEY_AMP && param->key != KEY_VELOCITY && param->key != KEY_AFTER)
        return layer->number[param->key];
    double relative = param->key != KEY_AFTER;
    for (size_t i = 0; i < sound->line_count; i++)
        if (!is_layer(sound->lines[i]) && replaces(param->name, adjusted_name(sound->lines[i])))
            arg_to_number(sound->lines[i]->args, &relative);
    return fminf(fmaxf((float)relative, param->min), param->max);
}

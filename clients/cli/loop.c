/* rimshot loop: the /loop messages as words, and where the loops have got to. */
#include <stdlib.h>
#include <string.h>

#include "clients/cli/commands.h"
#include "protocol/schema.h"
#include "protocol/text.h"

static bool has_word(const char *list, const char *word)
{
    const size_t length = strlen(word);
    for (const char *at = list; (at = strstr(at, word)); at++)
        if ((at == list || at[-1] == ' ') && (!at[length] || at[length] == ' '))
            return true;
    return false;
}

void print_position(const Message *status)
{
    const long sixteenth = (long)(4 * reply_number(status, "beat"));
    const char *clock = reply_word(status, "clock");
    const char *source = reply_word(status, "tempo_source");
    if (strcmp(clock, "running") == 0)
        printf("bar %ld.%ld.%ld", sixteenth / 16 + 1, sixteenth / 4 % 4 + 1, sixteenth % 4 + 1);
    else
        fputs(strcmp(clock, "lost") == 0 ? "the clock has stopped coming" : "stopped", stdout);
    printf(", %.4g BPM", reply_number(status, "tempo"));
    if (reply_number(status, "swing") > 0.5)
        printf(", swing %.2f", reply_number(status, "swing"));
    if (strcmp(source, "internal") != 0)
        printf(", following %s", strcmp(source, "midi") == 0 ? "MIDI clock" : "JACK's transport");
    if (*reply_word(status, "loops"))
        fputs(": ", stdout);
    text_print_escaped(stdout, reply_word(status, "loops"));
}

static void print_list(void *context, const Message *reply)
{
    Message **status = context;
    if (strcmp(reply->address, "/status.reply") == 0) {
        free(*status);
        *status = message_clone(reply);
        print_position(reply);
        putchar('\n');
    }
    for (size_t i = 0; *status && strcmp(reply->address, "/loop.reply") == 0 && i < reply->count;
         i++) {
        char text[NUMBER_TEXT_BYTES];
        const char *name = arg_to_text(&reply->args[i], text);
        fputs(has_word(reply_word(*status, "loops"), name) ? "> " : "  ", stdout);
        text_print_escaped(stdout, name);
        puts(has_word(reply_word(*status, "loop_recording"), name) ? " (recording)" : "");
    }
}

static int list(Link *link)
{
    Message *status = NULL;
    link->handle = print_list;
    link->context = (void *)&status;
    const bool has_listed = link_open(link) && link_ask(link, &(Message){.address = "/status"}) &&
                            link_ask(link, &(Message){.address = "/loop"});
    free(status);
    return has_listed ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* As a score, which can be edited and played back in. */
static void print_line(void *context, const Message *reply)
{
    (void)context;
    if (!print_complaint(reply) && reply->count && reply->args->type == ARG_WORD) {
        text_print_escaped(stdout, reply->args->word);
        putchar('\n');
    }
}

static int show(Link *link, const char *name)
{
    link->handle = print_line;
    return link_open(link) && link_ask(link, &MESSAGE("/loop/get", arg_word(name))) &&
                   !link->failures
               ? EXIT_SUCCESS
               : EXIT_FAILURE;
}

static char *const verbs[][2] = {
    {"start", "/loop/start"},   {"stop", "/loop/stop"},     {"set", "/loop/set"},
    {"add", "/loop/add"},       {"row", "/loop/row"},       {"hit", "/loop/hit"},
    {"erase", "/loop/erase"},   {"length", "/loop/length"}, {"delete", "/loop/delete"},
    {"record", "/loop/record"}, {"tempo", "/tempo"},        {"swing", "/swing"},
    {"source", "/tempo/source"}};

void print_loop_verbs(void)
{
    puts("\n  show name\n      Print a loop as a score");
    for (size_t i = 0; i < COUNT_OF(verbs); i++) {
        const Spec *spec = schema_find(verbs[i][1]);
        char usage[SPEC_USAGE_BYTES];
        printf("  %s%s\n      %s\n", verbs[i][0], spec_usage(spec, usage) + strlen(spec->address),
               spec->help);
    }
}

int run_loop(Link *link, int count, char **words)
{
    if (!count || (count == 1 && strcmp(*words, "list") == 0))
        return list(link);
    if (count == 2 && strcmp(*words, "show") == 0)
        return show(link, words[1]);
    for (size_t i = 0; i < COUNT_OF(verbs); i++) {
        if (strcmp(*words, verbs[i][0]) == 0) {
            *words = verbs[i][1];
            return run_send(link, count, words);
        }
    }
    return misuse("loop");
}

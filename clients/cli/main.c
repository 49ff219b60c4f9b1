#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "clients/cli/commands.h"
#include "protocol/nearest.h"
#include "protocol/streams.h"

static Run run_help;

static const struct {
    const char *name;
    Run *run; /* NULL to send the message of that name */
    int least, most;
    const char *args, *help;
} commands[] = {
    {"send", run_send, 1, MAX_ARGS + 1, "ADDRESS [ARG]...",
     "send one message, and show the answer"},
    {"play", run_play, 1, 1, "SCORE", "play a score in time; - is standard input"},
    {"pads", run_pads, 0, 0, "", "play the kit from the keyboard"},
    {"loop", run_loop, 0, MAX_ARGS, "[start|stop|show|set|add|record|tempo|swing...]",
     "list, play and edit loops"},
    {"sound", run_sound, 0, 4, "[copy|rename NAME NEW | revert|delete NAME | unset NAME PARAM [N]]",
     "list or change the kit's sounds"},
    {"pad", run_pad, 0, 3, "[set N [SOUND] | swap N M]", "list or arrange the pads"},
    {"preset", run_preset, 0, 2, "[load|save|delete NAME]",
     "list, load or keep presets and earlier states"},
    {"undo", NULL, 0, 0, "", "take back the last change to the kit"},
    {"redo", NULL, 0, 0, "", "make it again"},
    {"save", NULL, 0, 0, "", "keep the kit and its settings for the next start"},
    {"record", run_record, 1, 3, "start [NAME] | stop | keep [SECONDS] [NAME]", "make a take"},
    {"take", run_take, 2, 3, "rename NAME NEW | delete NAME", "rename or delete a take"},
    {"learn", run_learn, 1, 3, "TARGET [LOW HIGH]", "map the next control that moves"},
    {"status", run_status, 0, 1, "[--json]", "show how the daemon is"},
    {"monitor", run_monitor, 0, 0, "", "watch the level, the load and what arrives"},
    {"list", run_list, 0, 1, "[--plain]", "list the messages and the kit's sounds"},
    {"describe", run_describe, 1, 1, "NAME", "explain a voice, a message or a kit sound"},
    {"stop", NULL, 0, 0, "", "fade everything, and forget what is scheduled"},
    {"quit", NULL, 0, 0, "", "end the daemon"},
    {"help", run_help, 0, 1, "[NAME]", "show this, or explain a command, a message or a sound"},
};

static void print_usage(FILE *file)
{
    fputs("Usage: rimshot [--host HOST] [--port PORT] [--tcp] COMMAND\n"
          "Play and inspect a Rimshot daemon, by default at 127.0.0.1 port 7760.\n\n",
          file);
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        const int width = fprintf(file, "  %s %s", commands[i].name, commands[i].args);
        fprintf(file, "%s%*s%s\n", width > 24 ? "\n" : "", width > 24 ? 26 : 26 - width, "",
                commands[i].help);
    }
    fputs("\nTry: rimshot send /kit/snare\n", file);
}

int misuse(const char *command)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(command, commands[i].name) == 0)
            fprintf(stderr, "Usage: rimshot %s %s\n", command, commands[i].args);
    return EXIT_USAGE;
}

static int run_help(Link *link, int count, char **words)
{
    if (!count) {
        print_usage(stdout);
        return EXIT_SUCCESS;
    }
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(*words, commands[i].name) == 0) {
            printf("Usage: rimshot %s %s\n  %s\n", *words, commands[i].args, commands[i].help);
            if (commands[i].run == run_loop)
                print_loop_verbs();
            return EXIT_SUCCESS;
        }
    }
    return run_describe(link, count, words);
}

static int send_by_name(Link *link, const char *name)
{
    char address[MAX_ADDRESS_BYTES + 1];
    snprintf(address, sizeof address, "/%s", name);
    return send_message(link, &(Message){.address = address});
}

static int dispatch(Link *link, int count, char **words)
{
    Nearest nearest = {.typo = *words};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(*words, commands[i].name) != 0)
            nearest_offer(&nearest, commands[i].name);
        else if (count - 1 < commands[i].least || count - 1 > commands[i].most)
            return misuse(*words);
        else
            return commands[i].run ? commands[i].run(link, count - 1, words + 1)
                                   : send_by_name(link, *words);
    }
    fprintf(stderr, "rimshot: \"%s\" is not a command%s\n", *words,
            **words == '/' ? "; did you mean rimshot send?" : nearest_hint(&nearest));
    return EXIT_USAGE;
}

static bool is_port(const char *text)
{
    char *end = NULL;
    const long port = strtol(text, &end, 10);
    return !*end && port >= 1 && port <= 65535;
}

int main(int argc, char **argv)
{
    static const struct option flags[] = {{"host", 1, 0, 'H'},    {"port", 1, 0, 'p'},
                                          {"tcp", 0, 0, 't'},     {"help", 0, 0, 'h'},
                                          {"version", 0, 0, 'V'}, {0}};
    static Link link = {.host = "127.0.0.1", .port = "7760"};
    streams_guard();
    /* The plus ends the options at the command, so that -0.5 can be an argument. */
    for (int code = 0; (code = getopt_long(argc, argv, "+h", flags, NULL)) != -1;) {
        if (code == 'H') {
            link.host = optarg;
        } else if (code == 'p' && is_port(optarg)) {
            link.port = optarg;
        } else if (code == 't') {
            link.uses_tcp = true;
        } else if (code == 'h') {
            print_usage(stdout);
            return EXIT_SUCCESS;
        } else if (code == 'V') {
            puts("rimshot " PACKAGE_VERSION);
            return EXIT_SUCCESS;
        } else {
            fputs(code == 'p' ? "rimshot: --port is a number from 1 to 65535\n"
                              : "See rimshot --help.\n",
                  stderr);
            return EXIT_USAGE;
        }
    }
    if (optind < argc)
        return dispatch(&link, argc - optind, argv + optind);
    print_usage(stderr);
    return EXIT_USAGE;
}

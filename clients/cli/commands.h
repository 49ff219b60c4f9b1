/* What `rimshot` can do. Each takes the words after its own, and returns the exit status. */
#pragma once

#include "clients/cli/link.h"

enum { EXIT_USAGE = 2 };

typedef int Run(Link *link, int count, char **words);
Run run_send, run_record, run_take, run_play, run_status, run_monitor, run_pads, run_list, run_loop,
    run_describe, run_preset, run_sound, run_pad, run_learn;

/* Prints how the command is used, and returns EXIT_USAGE. */
int misuse(const char *command);

/* Sends one message on a link that is open, shows the answer, and returns the exit status. */
int send_and_show(Link *link, const Message *message);

/* The same, but opens the link first. */
int send_message(Link *link, const Message *message);

/* Words that spell numbers become numbers, unless that would change how they read, as for 007. */
Arg arg_from_word(const char *word);

/* What may follow `rimshot loop`, which is too much for one line. */
void print_loop_verbs(void);

/* Bar, tempo and running loops, from a /status.reply, without a line end. */
void print_position(const Message *status);

/* The value that follows `name` in a reply of names and values; NULL, 0 or "" if there is none. */
const Arg *reply_value(const Message *reply, const char *name);
double reply_number(const Message *reply, const char *name);
const char *reply_word(const Message *reply, const char *name);

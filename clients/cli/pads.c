/* The kit on the keyboard. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "clients/cli/commands.h"
#include "clients/cli/terminal.h"
#include "protocol/text.h"

#define FLASH_SECONDS 0.12

/* The home row first, so that the kit's first sounds, the drums, lie under the fingers. */
static const char keys[] = "asdfghjqwertyuzxcvbnmiopkl";
static const char *const rows[] = {"qwertyuiop", "asdfghjkl", "zxcvbnm"};

typedef struct {
    Message *sounds;
    double struck_seconds[sizeof keys];
    char note[256];
    bool is_unanswered;
} Pads;

static void take_reply(void *context, const Message *reply)
{
    Pads *pads = context;
    char text[NUMBER_TEXT_BYTES];
    pads->is_unanswered = false;
    if (strcmp(reply->address, "/kit.reply") == 0) {
        free(pads->sounds);
        pads->sounds = message_clone(reply);
    } else if (reply->count > 1) {
        snprintf(pads->note, sizeof pads->note, "%s%s",
                 strcmp(reply->address, "/done") == 0 ? "Saved " : "",
                 arg_to_text(&reply->args[1], text));
    }
}

static const char *sound_of(const Pads *pads, int key)
{
    const char *place = key ? strchr(keys, key) : NULL;
    const Arg *name = place && (size_t)(place - keys) < pads->sounds->count
                          ? &pads->sounds->args[place - keys]
                          : NULL;
    return name && name->type == ARG_WORD ? name->word : NULL;
}

/* In columns, with the gap after it. */
static int pad_width(const Pads *pads)
{
    int height = 0;
    int columns = 0;
    terminal_size(&height, &columns);
    int width = 11;
    for (size_t row = 0; row < COUNT_OF(rows); row++)
        for (int i = 0; rows[row][i]; i++)
            while (sound_of(pads, rows[row][i]) && width > 3 && (i + 1) * width > columns + 1)
                width--;
    return width;
}

static void draw(const Pads *pads)
{
    const int width = pad_width(pads);
    fputs("\033[H\033[?7l\033[1mRimshot pads\033[m\033[K\n\033[K\n", stdout);
    for (size_t row = 0; row < COUNT_OF(rows); row++) {
        for (int i = 0; rows[row][i] && sound_of(pads, rows[row][i]); i++) {
            const char key = rows[row][i];
            const bool is_lit =
                now_seconds() - pads->struck_seconds[strchr(keys, key) - keys] < FLASH_SECONDS;
            char name[10];
            snprintf(name, (size_t)width - 1, "%-9s", sound_of(pads, key));
            text_mend(name);
            const int line = 3 + 3 * (int)row;
            const int margin = (width - 3) / 2;
            printf("\033[%d;%dH\033[%sm%*s%-*c\033[%d;%dH", line, 2 + width * i,
                   is_lit ? "1;7;33" : "7", margin, "", width - 2 - margin, key, line + 1,
                   2 + width * i);
            text_print_escaped(stdout, name);
            fputs("\033[m", stdout);
        }
    }
    fputs("\033[12;1HShift hits softly. Space stops. Enter keeps what was just played. Esc "
          "quits.\033[K\n",
          stdout);
    text_print_escaped(stdout, pads->is_unanswered ? "The daemon does not answer." : pads->note);
    fputs("\033[K\033[?7h", stdout);
    fflush(stdout);
}

static bool press(Link *link, Pads *pads, int key)
{
    const char *sound = sound_of(pads, tolower(key));
    if (key == ' ' || key == '\n')
        return link_send(link, TAG_AT_ONCE,
                         &(Message){.address = key == ' ' ? "/stop" : "/record/keep"}, 1);
    if (!sound)
        return true;
    char address[MAX_ADDRESS_BYTES + 1];
    snprintf(address, sizeof address, "/kit/%s", sound);
    pads->struck_seconds[strchr(keys, tolower(key)) - keys] = now_seconds();
    return link_send(link, TAG_AT_ONCE, &MESSAGE(address, arg_float(isupper(key) ? 0.45 : 1)), 1);
}

int run_pads(Link *link, int count, char **words)
{
    (void)count;
    (void)words;
    static Pads pads;
    link->handle = take_reply;
    link->context = &pads;
    if (!link_open(link) || !link_ask(link, &(Message){.address = "/kit"}) || !pads.sounds)
        return EXIT_FAILURE;
    catch_interrupts();
    if (!terminal_take()) {
        fputs("rimshot: pads needs a terminal\n", stderr);
        return EXIT_FAILURE;
    }
    link->is_quiet = true;
    for (int key = 0; !is_interrupted() && key != '\033'; key = terminal_key(0.04)) {
        if (pads.is_unanswered)
            link_send(link, TAG_AT_ONCE, &(Message){.address = "/kit"}, 1);
        if (!press(link, &pads, key) || !link_listen(link, 0))
            pads.is_unanswered = true;
        draw(&pads);
    }
    return EXIT_SUCCESS;
}

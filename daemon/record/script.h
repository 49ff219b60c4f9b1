/* Writes cues down as a take's score. Start from {.take}. For the control thread. */
#pragma once

#include "daemon/control/cue.h"
#include "daemon/control/library.h"
#include "daemon/record/take.h"

typedef struct {
    Take *take;
    Library written; /* the tables and shapes as the score has them so far */
    FILE *page;      /* lines not yet handed to the disk thread */
    char *page_text;
    size_t page_size;
    bool has_gap;
} Script;

/* A master setting from before the take is written at its start; other cues outside it are left
 * out. */
void script_add(Script *script, int64_t frame, const Cue *cue);

/* Notes in the score that lines are missing here. */
void script_mark_gap(Script *script);

/* Hands the lines to the disk thread. False if it has no room for them yet. */
bool script_flush(Script *script);

void script_destroy(Script *script);

bool cue_is_setting(const Cue *cue);

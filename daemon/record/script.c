#include "daemon/record/script.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/dsp/block.h"
#include "protocol/line.h"

/* Over five seconds of the fastest playing, for a disk that stalls. */
enum { MAX_WAITING_BYTES = 8 << 20 };

bool cue_is_setting(const Cue *cue)
{
    return strncmp(cue->message->address, "/master/", 8) == 0;
}

static bool open_page(Script *script)
{
    if (!script->page)
        script->page = open_memstream(&script->page_text, &script->page_size);
    return script->page;
}

void script_mark_gap(Script *script)
{
    if (!script->has_gap && open_page(script))
        fputs("# Lines are missing here: more was played than could be held.\n", script->page);
    script->has_gap = true;
}

static void print_line(Script *script, double seconds, const Message *message)
{
    fprintf(script->page, "%.7f ", seconds);
    line_print(script->page, message);
    fputc('\n', script->page);
}

void script_add(Script *script, int64_t frame, const Cue *cue)
{
    const Take *take = script->take;
    /* A cue can reach back to the start of its block, so the whole last block counts. */
    if ((frame < take->start_frame && !cue_is_setting(cue)) ||
        frame / BLOCK > take->end_frame / BLOCK)
        return;
    if (!open_page(script) || take->text_bytes + (size_t)ftell(script->page) > MAX_WAITING_BYTES) {
        script_mark_gap(script);
        return;
    }
    script->has_gap = false;
    const double seconds =
        frame > take->start_frame ? (double)(frame - take->start_frame) / take->header.rate_hz : 0;
    Definition *needs = cue->needs;
    if (needs && library_find(&script->written, needs->kind, needs->name) != needs) {
        print_line(script, seconds, needs->lines[0]);
        if (!library_share(&script->written, needs, &(Report){0}))
            library_clear(&script->written);
    }
    print_line(script, seconds, cue->message);
}

bool script_flush(Script *script)
{
    if (!script->page)
        return true;
    if (ring_is_full(&script->take->text))
        return false;
    fclose(script->page);
    script->page = NULL;
    if (script->page_text) {
        script->take->text_bytes += script->page_size;
        ring_push(&script->take->text, (const void *)&script->page_text);
    }
    return true;
}

void script_destroy(Script *script)
{
    if (script->page) {
        fclose(script->page);
        free(script->page_text);
    }
    library_clear(&script->written);
}

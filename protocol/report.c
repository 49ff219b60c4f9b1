#include "protocol/report.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "protocol/text.h"

__attribute__((format(printf, 2, 0))) static void add(Report *report, const char *format,
                                                      va_list args)
{
    char *text = report->text[report->count];
    if (vsnprintf(text, REPORT_TEXT_BYTES, format, args) >= REPORT_TEXT_BYTES) {
        /* Cut between characters, never inside one. */
        size_t end = REPORT_TEXT_BYTES - sizeof "...";
        while (end > 0 && (text[end] & 0xc0) == 0x80)
            end--;
        memcpy(text + end, "...", sizeof "...");
    }
    text_mend(text);
    /* The layers of a sound often have the same thing to say. */
    for (size_t i = 0; i < report->count; i++)
        if (strcmp(report->text[i], text) == 0)
            return;
    report->count++;
}

bool report_fail(Report *report, const char *format, ...)
{
    if (report->failed)
        return false;
    report->failed = true;
    report->count = 0;
    va_list args;
    va_start(args, format);
    add(report, format, args);
    va_end(args);
    return false;
}

void report_warn(Report *report, const char *format, ...)
{
    if (report->failed || report->count == REPORT_TEXTS)
        return;
    va_list args;
    va_start(args, format);
    add(report, format, args);
    va_end(args);
}

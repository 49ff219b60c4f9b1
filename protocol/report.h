/* What a sender is to be told about one message: why it failed, or what was corrected in it.
 * Start from a zeroed Report. The texts quote the sender's bytes, so escape them for a terminal. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { REPORT_TEXTS = 4, REPORT_TEXT_BYTES = 400 };

typedef struct {
    bool failed; /* then text[0] is the cause, and the only text */
    size_t count;
    char text[REPORT_TEXTS][REPORT_TEXT_BYTES];
} Report;

/* Quicker than zeroing all of it. */
static inline void report_clear(Report *report)
{
    report->failed = false;
    report->count = 0;
}

/* Keeps the first cause. Returns false, so that a check can end in `return report_fail(…)`. */
__attribute__((format(printf, 2, 3))) bool report_fail(Report *report, const char *format, ...);
__attribute__((format(printf, 2, 3))) void report_warn(Report *report, const char *format, ...);

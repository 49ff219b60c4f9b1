#include "protocol/take_header.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/bounds.h"

#define OPENING "# rimshot take "
enum { FORMAT_VERSION = 1 };

const char *const sample_format_names[SAMPLE_FORMATS] = {"pcm24", "pcm16", "float"};

void take_header_format(const TakeHeader *header, char line[TAKE_HEADER_BYTES + 1])
{
    const int length =
        snprintf(line, TAKE_HEADER_BYTES,
                 OPENING "%d rate %d buses %d voices %d format %s phase %d length %" PRId64,
                 FORMAT_VERSION, header->rate_hz, header->buses, header->voices,
                 sample_format_names[header->format], header->phase_frames, header->length_frames);
    for (int i = length; i < TAKE_HEADER_BYTES - 1; i++)
        line[i] = ' ';
    line[TAKE_HEADER_BYTES - 1] = '\n';
    line[TAKE_HEADER_BYTES] = '\0';
}

static int64_t read_field(const char *line, const char *name, int64_t min, int64_t max,
                          Report *report)
{
    const char *field = strstr(line, name);
    const int64_t value = field ? strtoll(field + strlen(name), NULL, 10) : -1;
    if (value >= min && value <= max)
        return value;
    report_fail(report, "the take's%smust be %" PRId64 "..%" PRId64, name, min, max);
    return min;
}

bool take_header_parse(TakeHeader *header, const char *text, Report *report)
{
    if (strncmp(text, OPENING, strlen(OPENING)) != 0)
        return false;
    char line[2 * TAKE_HEADER_BYTES];
    snprintf(line, sizeof line, "%.*s", (int)strcspn(text, "\n"), text);
    const long version = strtol(line + strlen(OPENING), NULL, 10);
    if (version < FORMAT_VERSION)
        return false; /* somebody's own comment */
    if (version > FORMAT_VERSION)
        return report_fail(report, "this take has format %ld and needs a newer Rimshot", version);

    *header = (TakeHeader){0};
    header->rate_hz = (int)read_field(line, " rate ", MIN_RATE_HZ, MAX_RATE_HZ, report);
    header->buses = (int)read_field(line, " buses ", 1, MAX_BUSES, report);
    header->voices = (int)read_field(line, " voices ", 1, MAX_VOICES, report);
    header->phase_frames = (int)read_field(line, " phase ", 0, 63, report);
    header->length_frames = read_field(line, " length ", 0, INT64_C(1) << 48, report);
    for (int format = 0; format < SAMPLE_FORMATS; format++)
        if (strstr(line, sample_format_names[format]))
            header->format = (SampleFormat)format;
    return !report->failed;
}

#include "daemon/base/log.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "protocol/text.h"

/* The variable is inherited, so it counts only if it names this very stream. */
static bool writes_to_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    if (!stream || fstat(STDERR_FILENO, &status) != 0)
        return false;
    char own[48];
    snprintf(own, sizeof own, "%llu:%llu", (unsigned long long)status.st_dev,
             (unsigned long long)status.st_ino);
    return strcmp(own, stream) == 0;
}

void log_line(LogLevel level, const char *format, ...)
{
    char text[2048];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);

    flockfile(stderr);
    if (writes_to_journal())
        fprintf(stderr, "<%d>", level);
    else
        fputs(level == LOG_WARN ? "rimshotd: warning: " : "rimshotd: ", stderr);
    text_print_escaped(stderr, text);
    fputc('\n', stderr);
    funlockfile(stderr);
}

void log_report(const Report *report)
{
    for (size_t i = 0; i < report->count; i++)
        log_line(report->failed ? LOG_ERROR : LOG_WARN, "%s", report->text[i]);
}

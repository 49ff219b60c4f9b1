/* Lines for people, on standard error. Whatever they quote is escaped. Any thread but the audio
 * thread may call these functions. */
#pragma once

#include "protocol/report.h"

/* The numbers are syslog's, which the journal understands. */
typedef enum { LOG_ERROR = 3, LOG_WARN = 4, LOG_NOTE = 6 } LogLevel;

__attribute__((format(printf, 2, 3))) void log_line(LogLevel level, const char *format, ...);

void log_report(const Report *report);

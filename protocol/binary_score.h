/* The file that SuperCollider's Score.writeOSCFile writes: bundles, each after its size, whose time
 * tags count seconds from the start. Private to protocol/. */
#pragma once

#include "protocol/report.h"

bool binary_score_detect(const char *bytes, size_t size);

/* The same score as text, one line for each message, to free. NULL when the report has failed. */
char *binary_score_to_text(const char *bytes, size_t size, Report *report);

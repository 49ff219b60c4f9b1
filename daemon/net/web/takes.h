/* The takes that can be downloaded: plain files in the folder, beside a score that says it is a
 * take's. They wait for the disk, so these functions are for the web's thread. */
#pragma once

#include <jansson.h>

/* The newest first, as {name, file, score, seconds, bytes, modified}. */
json_t *takes_list(const char *folder);

/* A descriptor for the sound or score file of that name, or -1. */
int takes_open(const char *folder, const char *file);

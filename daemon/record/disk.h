/* The thread that writes takes. These functions are for the control thread. */
#pragma once

#include "daemon/record/take.h"

enum { MAX_TAKES = 8 };

typedef struct Disk Disk;

/* It writes to the eventfd `wake_fd` when a take's state changes. */
Disk *disk_start(int wake_fd);

/* Only once every take is closed. */
void disk_stop(Disk *disk);

/* At most MAX_TAKES may be unclosed. */
void disk_add(Disk *disk, Take *take);

/* Has it look at its takes now, not at its next round. */
void disk_nudge(Disk *disk);

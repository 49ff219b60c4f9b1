/* The control thread's one poll loop. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Must stay where it is while it is watched. `ready` may be called without cause. */
typedef struct {
    int fd;
    void (*ready)(void *context);
    void *context;
} Watch;

/* Returns the loop's descriptor, or -1. */
int loop_open(void);

/* Calls `ready` whenever there is input, until the descriptor is closed. */
bool loop_watch(int loop, Watch *watch);
void loop_unwatch(int loop, const Watch *watch);

void loop_run_once(int loop, int64_t timeout_ns);

/* A queue of fixed-size items from one thread to one other, without locks. It is used in place of
 * jack_ringbuffer, which has no memory barriers and so is unsafe on ARM. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct {
    char *items;
    size_t item_bytes;
    size_t mask;
    size_t staged; /* the writer's own count */
    atomic_size_t written;
    atomic_size_t read;
} Ring;

/* Before and after both threads use it. It holds at least `capacity` items. */
bool ring_init(Ring *ring, size_t capacity, size_t item_bytes);
void ring_destroy(Ring *ring);

/* The writer. Staged items reach the reader together, at the next commit. False when full. */
bool ring_stage(Ring *ring, const void *item);
bool ring_is_full(const Ring *ring);
void ring_commit(Ring *ring);
bool ring_push(Ring *ring, const void *item);

/* The reader. False when empty. */
bool ring_pop(Ring *ring, void *item);

#include "daemon/base/ring.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/base/memory.h"

bool ring_init(Ring *ring, size_t capacity, size_t item_bytes)
{
    size_t size = 1;
    while (size < capacity)
        size *= 2;
    *ring = (Ring){.items = allocate_mapped(size * item_bytes), item_bytes, .mask = size - 1};
    return ring->items;
}

void ring_destroy(Ring *ring)
{
    free(ring->items);
    ring->items = NULL;
}

bool ring_is_full(const Ring *ring)
{
    return ring->staged - atomic_load_explicit(&ring->read, memory_order_acquire) > ring->mask;
}

bool ring_stage(Ring *ring, const void *item)
{
    if (ring_is_full(ring))
        return false;
    memcpy(ring->items + (ring->staged++ & ring->mask) * ring->item_bytes, item, ring->item_bytes);
    return true;
}

void ring_commit(Ring *ring)
{
    atomic_store_explicit(&ring->written, ring->staged, memory_order_release);
}

bool ring_push(Ring *ring, const void *item)
{
    const bool fits = ring_stage(ring, item);
    ring_commit(ring);
    return fits;
}

bool ring_pop(Ring *ring, void *item)
{
    const size_t read = atomic_load_explicit(&ring->read, memory_order_relaxed);
    if (read == atomic_load_explicit(&ring->written, memory_order_acquire))
        return false;
    memcpy(item, ring->items + (read & ring->mask) * ring->item_bytes, ring->item_bytes);
    atomic_store_explicit(&ring->read, read + 1, memory_order_release);
    return true;
}

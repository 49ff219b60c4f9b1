/* Limits how often something happens. Start from a zeroed Bucket, which is full. */
#pragma once

#include <stdbool.h>

#include "daemon/base/clock.h"

typedef struct {
    int64_t full_at_ns;
} Bucket;

/* Allows `burst` at once, and from then on one every `interval_ns`. */
static inline bool bucket_take(Bucket *bucket, int64_t now_ns, int64_t interval_ns, int burst)
{
    if (bucket->full_at_ns < now_ns)
        bucket->full_at_ns = now_ns;
    if (bucket->full_at_ns - now_ns > interval_ns * (burst - 1))
        return false;
    bucket->full_at_ns += interval_ns;
    return true;
}

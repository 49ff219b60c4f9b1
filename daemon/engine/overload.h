/* Keeps the voices within the time that a block has, by shedding the least audible before the
 * deadline is missed. Each voice comes with its cost, measured on the control thread, and the time
 * that blocks really take corrects the sum. Start from zero. For the audio thread. */
#pragma once

#include "daemon/engine/pool.h"

typedef struct {
    double block_ns;        /* the time that a block has; 0 for no deadline */
    double cost_ns;         /* of all voices, as they were measured */
    double fading_ns;       /* the part of that which has been shed */
    double new_ns;          /* the part that has come for this block */
    double correction;      /* what a block takes, for each nanosecond of cost */
    double caution;         /* the same, with new voices counted at least in full */
    double late_correction; /* what the last block showed, if it was late; or 0 */
    uint32_t started;       /* counts the voices */
    uint32_t newest;        /* the first voice of the newest hit */
    uint32_t scan_offset;
    int shed_count;   /* in this block */
    int64_t began_ns; /* 0 unless this block is being measured */
    double measured_cost_ns;
} Overload;

void overload_admit(Overload *overload, Voice *voice, bool begins_hit);
void overload_dismiss(Overload *overload, const Voice *voice);

/* After a block's events: the index of the next voice to shed, or -1 when the rest fit. */
int overload_choose(Overload *overload, const Pool *pool);

/* The index of the voice that has had so many started after it, or -1. */
int overload_find(const Overload *overload, const Pool *pool, uint32_t later_count);

void overload_shed(Overload *overload, Pool *pool, int index);

/* Around the rendering of the voices. */
void overload_begin_block(Overload *overload);
void overload_end_block(Overload *overload, const Pool *pool);

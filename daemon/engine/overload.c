#include "daemon/engine/overload.h"

#include <math.h>

#include "daemon/base/clock.h"

/* Shares of a block's time. */
#define CROWDED_SHARE 0.66 /* for the voices that stay, when new ones come */
#define STEADY_SHARE 0.72  /* for them otherwise: more, so that a brief slowing sheds none */
#define PEAK_SHARE 0.76    /* for them together with the fading and the new */

/* Below this share the time is not measured, since that takes two system calls. */
#define MEASURED_SHARE 0.15

/* Bounds on the work of choosing. A larger crowd is sampled, and thinly once a block has shed many.
 */
enum { MOST_SCANNED = 256, FEWEST_SCANNED = 32, SHED_WITH_CARE = 32, MOST_FADED_AT_ONCE = 256 };

static bool is_worth_measuring(const Overload *overload)
{
    return overload->block_ns > 0 &&
           overload->cost_ns * fmax(overload->caution, 1) > MEASURED_SHARE * overload->block_ns;
}

void overload_admit(Overload *overload, Voice *voice, bool begins_hit)
{
    /* What an earlier crowd showed is not checked in a lull, and so is only half believed. */
    if (!is_worth_measuring(overload)) {
        overload->correction = clamp(overload->correction, 1, 1.5);
        overload->caution = clamp(overload->caution, 1, 1.5);
    }
    voice->ordinal = ++overload->started;
    if (begins_hit)
        overload->newest = voice->ordinal;
    /* What was learnt from other voices may flatter this one, so it counts at least in full. */
    const double expected_ns =
        overload->caution * overload->cost_ns + fmax(overload->caution, 1) * voice->cost_ns;
    overload->cost_ns += voice->cost_ns;
    overload->new_ns += voice->cost_ns;
    if (overload->cost_ns > 0)
        overload->caution = expected_ns / overload->cost_ns;
}

void overload_dismiss(Overload *overload, const Voice *voice)
{
    overload->cost_ns = fmax(overload->cost_ns - voice->cost_ns, 0);
    if (voice->age <= 0)
        overload->new_ns = fmax(overload->new_ns - voice->cost_ns, 0);
    if (voice->is_shed)
        overload->fading_ns = fmax(overload->fading_ns - voice->cost_ns, 0);
}

/* Of those from `first` on, the voice that costs most for how little it is heard. */
static int find_least_worth(Overload *overload, const Pool *pool, int first)
{
    const int scanned = overload->shed_count < SHED_WITH_CARE ? MOST_SCANNED : FEWEST_SCANNED;
    const int stride = 1 + (pool->count - first) / scanned;
    int chosen = -1;
    float most = 0;
    for (int i = first + (int)(overload->scan_offset++ % (uint32_t)stride); i < pool->count;
         i += stride) {
        const Voice *voice = pool->voices[i];
        const float waste = pool->quietness[i] * voice->cost_ns;
        const bool is_newest =
            voice->ordinal - overload->newest <= overload->started - overload->newest;
        if (waste > most && !is_newest) {
            most = waste;
            chosen = i;
        }
    }
    return chosen;
}

static int first_unheard(const Pool *pool)
{
    int first = pool->count;
    while (first > 0 && first > pool->count - MOST_SCANNED && pool->voices[first - 1]->age <= 0)
        first--;
    return first;
}

int overload_choose(Overload *overload, const Pool *pool)
{
    if (overload->block_ns == 0)
        return -1;
    /* A fade saves nothing yet. Only a voice that has not begun can go at once without a click. So
     * those go first, or others would be faded to make room that nothing then takes. */
    if (overload->cost_ns * overload->caution > PEAK_SHARE * overload->block_ns) {
        const int index = find_least_worth(overload, pool, first_unheard(pool));
        if (index >= 0)
            return index;
    }
    const double staying_ns = overload->cost_ns - overload->fading_ns - overload->new_ns;
    const double share = overload->new_ns > 0 ? CROWDED_SHARE : STEADY_SHARE;
    const bool must_fade = staying_ns * overload->correction > share * overload->block_ns &&
                           overload->shed_count < MOST_FADED_AT_ONCE;
    return must_fade ? find_least_worth(overload, pool, 0) : -1;
}

int overload_find(const Overload *overload, const Pool *pool, uint32_t later_count)
{
    int index = pool->count - 1;
    while (index >= 0 && overload->started - pool->voices[index]->ordinal != later_count)
        index--;
    return index;
}

void overload_shed(Overload *overload, Pool *pool, int index)
{
    Voice *voice = pool->voices[index];
    if (!voice->is_shed)
        overload->fading_ns += voice->cost_ns;
    voice->is_shed = true;
    overload->shed_count++;
    pool_cut(pool, index);
}

/* By the thread's own time, since shedding voices is no cure for being preempted. */
void overload_begin_block(Overload *overload)
{
    overload->began_ns = is_worth_measuring(overload) ? clock_read_ns(CLOCK_THREAD_CPUTIME_ID) : 0;
    overload->measured_cost_ns = overload->cost_ns;
    overload->new_ns = 0;
    overload->shed_count = 0;
}

/* Up quickly, since a deadline hangs on it, but not far on the word of one block. */
static void learn(double *factor, double found, double at_least)
{
    const double change = fmin(found, 1.5 * *factor) - *factor;
    *factor = fmax(*factor + change * (change > 0 ? 0.15 : 0.08), at_least);
}

void overload_end_block(Overload *overload, const Pool *pool)
{
    const double late_before = overload->late_correction;
    overload->late_correction = 0;
    if (!overload->began_ns)
        return;
    const double took_ns = (double)(clock_read_ns(CLOCK_THREAD_CPUTIME_ID) - overload->began_ns);
    const double found = took_ns / overload->measured_cost_ns;
    /* Two late blocks in a row mean that the processor has slowed, unless many voices were
     * being faded or moved, which is dearer and soon over. */
    if (took_ns > overload->block_ns && pool->shaped < pool->count / 4)
        overload->late_correction = found;
    const double agreed = fmin(late_before, overload->late_correction);
    learn(&overload->correction, found, agreed);
    learn(&overload->caution, found, agreed);
}

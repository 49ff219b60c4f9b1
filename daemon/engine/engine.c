#include "daemon/engine/engine.h"

#include <math.h>
#include <sys/queue.h>

#include "daemon/base/memory.h"
#include "daemon/base/queue.h"
#include "daemon/base/ring.h"
#include "daemon/engine/echo.h"
#include "daemon/engine/overload.h"
#include "daemon/engine/prefetch.h"
#include "protocol/bounds.h"

enum { MAX_PENDING = 8192, KEPT_FROM_HITS = 256, KEPT_FOR_STOPS = 16 };

/* Live, a block glides or releases about so many voices, which takes a quarter of its time at
 * 48 kHz. Looking at a voice's id costs a fraction of that. */
enum { MOVES_PER_BLOCK = 4096, LOOKS_PER_MOVE = 32 };

/* An event lives in a ticket until its receipt is collected, and a hit until its voice has ended
 * too. So the control thread can always tell what there is to free. */
struct Ticket {
    Event event;
    atomic_bool is_recalled;

    /* The audio thread's, until it sends the ticket back. */
    Fate fate;
    int64_t played_frame;

    /* Likewise, if it is sent back once more in between because its voice has been shed. */
    int64_t shed_frame;
    uint32_t later_count;

    /* The control thread's. */
    bool is_pending, has_voice;
    LIST_ENTRY(Ticket) link; /* among the pending or the free */
};

LIST_HEAD(Tickets, Ticket);

/* One word counts both the blocks begun, in its upper half, and the events committed. So a commit
 * by compare-and-swap knows for certain which block will be the first to see it. */
#define ONE_BLOCK_BEGUN (UINT64_C(1) << 32)

struct Engine {
    EngineOptions options;
    Ticket *submitted[MAX_PENDING]; /* a ring */
    _Atomic uint64_t hand_over;
    Ring returned; /* of tickets: each when done, and a hit again when its voice has ended */
    _Atomic int64_t frame;
    atomic_int voice_count;
    _Atomic float peak;
    atomic_bool is_silent;

    /* The control thread's. */
    Ticket *tickets;
    size_t ticket_count;
    struct Tickets free_tickets, pending_tickets;
    size_t pending;
    uint32_t submitted_count;
    int64_t latest_frame; /* no event that could be recalled is later */
    size_t voice_bytes;

    /* The audio thread's. */
    ALIGNED Queue upcoming;
    uint32_t taken_count;
    Pool pool;
    Overload overload;
    Strips strips;
    Master master;
    MidiOut midi_out;
    float peak_fall;
    Mixer mixer;
};

/* ---- Audio thread ---- */

static void send_back(Engine *engine, Ticket *ticket)
{
    ring_push(&engine->returned,
              (const void *)&ticket); /* it has room for every ticket three times */
}

static void on_voice_ended(void *engine, Voice *voice)
{
    overload_dismiss(&((Engine *)engine)->overload, voice);
    send_back(engine, voice->owner);
}

static bool is_silent(const Engine *engine)
{
    return !engine->pool.count && !master_is_awake(&engine->master);
}

/* Returns its cost, in voices moved. */
static int carry_out(Engine *engine, Ticket *ticket, int delay)
{
    static const Fate fates[] = {
        [POOL_ADDED] = FATE_PLAYED, [POOL_STOLE] = FATE_STOLE, [POOL_FULL] = FATE_NO_ROOM};
    const Event *event = &ticket->event;
    Pool *pool = &engine->pool;
    MidiOut *midi = &engine->midi_out;
    const int looks = pool->count / LOOKS_PER_MOVE;
    /* MIDI is in no take, so it must have no effect on the sound. */
    if (is_silent(engine) && event->kind != EVENT_MIDI_OUT)
        master_rest(&engine->master);
    ticket->fate = FATE_PLAYED;
    switch (event->kind) {
    case EVENT_HIT:
        strips_admit(&engine->strips, event->voice);
        ticket->fate = fates[pool_add(pool, engine->options.kernels, event->voice, delay)];
        if (ticket->fate != FATE_NO_ROOM)
            overload_admit(&engine->overload, event->voice, event->begins_hit);
        break;
    case EVENT_GLIDE:
        if (!event->ago_frames)
            return looks + pool_glide(pool, event->id, delay, &event->glide);
        pool_catch_up(pool, event->id, delay, &event->glide, event->ago_frames);
        break;
    case EVENT_RELEASE:
        return looks + pool_release(pool, event->id, delay, event->release_seconds);
    case EVENT_STOP:
        pool_cut_all(pool, delay);
        master_hush(&engine->master, delay);
        return pool->count;
    case EVENT_STRIP:
        return looks + strips_set(&engine->strips, pool, event->strip_key, event->control,
                                  event->value, delay);
    case EVENT_SHED:
        if (overload_find(&engine->overload, pool, event->later_count) >= 0)
            overload_shed(&engine->overload, pool,
                          overload_find(&engine->overload, pool, event->later_count));
        return looks;
    case EVENT_MIDI_OUT:
        if (midi->count < BLOCK) {
            midi->messages[midi->count].delay = (uint8_t)delay;
            midi->messages[midi->count++].status = event->status;
        }
        break;
    case EVENT_SETTING:
        event->set(&engine->master, event->value, ticket->played_frame);
        break;
    }
    return 0;
}

static void apply(Engine *engine, uint32_t committed_count)
{
    const int64_t now = engine_frame(engine);
    while (engine->taken_count != committed_count) {
        Ticket *ticket = engine->submitted[engine->taken_count++ % MAX_PENDING];
        if (ticket->event.kind == EVENT_HIT)
            prefetch_newcomer(ticket->event.voice);
        queue_push(&engine->upcoming, ticket->event.frame > now ? ticket->event.frame : now,
                   ticket);
    }
    int moves = 0;
    for (Queued entry;
         moves < MOVES_PER_BLOCK && queue_pop(&engine->upcoming, now + BLOCK - 1, &entry);) {
        Ticket *ticket = entry.item;
        ticket->played_frame = entry.time > now ? entry.time : now;
        if (atomic_load_explicit(&ticket->is_recalled, memory_order_relaxed))
            ticket->fate = FATE_RECALLED;
        else
            moves += carry_out(engine, ticket, (int)(ticket->played_frame - now));
        if (!engine->options.is_live)
            moves = 0;
        send_back(engine, ticket);
    }
}

/* A take puts this on the block's last frame, so that a replay too does it after all else. */
static void shed_voices(Engine *engine, int64_t now)
{
    Overload *overload = &engine->overload;
    for (int index = 0; (index = overload_choose(overload, &engine->pool)) >= 0;) {
        const Voice *voice = engine->pool.voices[index];
        Ticket *ticket = voice->owner;
        ticket->shed_frame = now + BLOCK - 1;
        ticket->later_count = overload->started - voice->ordinal;
        send_back(engine, ticket);
        overload_shed(overload, &engine->pool, index);
    }
}

void engine_set_deadline(Engine *engine, double block_ns)
{
    engine->overload.block_ns = block_ns;
}

void engine_apply(Engine *engine)
{
    apply(engine, (uint32_t)engine->hand_over);
}

const float *engine_render(Engine *engine)
{
    const Kernels *kernels = engine->options.kernels;
    const int64_t now = engine_frame(engine);
    engine->midi_out.count = 0;
    apply(engine, (uint32_t)atomic_fetch_add(&engine->hand_over, ONE_BLOCK_BEGUN));
    mixer_clear(&engine->mixer);
    float peak = atomic_load_explicit(&engine->peak, memory_order_relaxed) * engine->peak_fall;
    if (!is_silent(engine)) {
        shed_voices(engine, now);
        overload_begin_block(&engine->overload);
        pool_render(&engine->pool, kernels, &engine->mixer);
        peak = fmaxf(peak,
                     master_run(&engine->master, kernels, &engine->mixer, now, engine->pool.count));
        overload_end_block(&engine->overload, &engine->pool);
    }
    atomic_store_explicit(&engine->peak, peak > 1e-5f ? peak : 0, memory_order_relaxed);
    atomic_store_explicit(&engine->voice_count, engine->pool.count, memory_order_relaxed);
    atomic_store_explicit(&engine->is_silent, is_silent(engine), memory_order_relaxed);
    atomic_store_explicit(&engine->frame, now + BLOCK, memory_order_release);
    return engine->mixer.buses[0];
}

const MidiOut *engine_midi_out(const Engine *engine)
{
    return &engine->midi_out;
}

bool engine_is_endless(const Engine *engine)
{
    for (int i = 0; engine->pool.has_had_storm && i < engine->pool.count; i++) {
        const Ramp *gains = engine->pool.voices[i]->gains;
        if (gains[GAIN_RELEASE].start >= ENDLESS_FRAMES && gains[GAIN_FADE].to > 0)
            return true;
    }
    return false;
}

/* ---- Any thread ---- */

EngineMeter engine_meter(const Engine *engine)
{
    const int voices = engine->voice_count;
    return (EngineMeter){voices < engine->options.voices ? voices : engine->options.voices,
                         engine->peak, engine->is_silent};
}

int64_t engine_frame(const Engine *engine)
{
    return atomic_load_explicit(&engine->frame, memory_order_acquire);
}

/* ---- Control thread ---- */

Engine *engine_new(const EngineOptions *options)
{
    Engine *engine = allocate_mapped(sizeof *engine);
    if (!engine)
        return NULL;
    engine->options = *options;
    engine->mixer.bus_count = options->buses;
    engine->is_silent = true;
    engine->peak_fall = powf(0.0316f, (float)BLOCK / (float)options->rate_hz);

    const bool has_pool = pool_init(&engine->pool, options->voices, on_voice_ended, engine);
    const size_t count = (size_t)engine->pool.capacity + MAX_PENDING;
    engine->tickets = allocate_mapped(count * sizeof(Ticket));
    if (!has_pool || !engine->tickets || !master_init(&engine->master, options->rate_hz) ||
        !queue_init(&engine->upcoming, MAX_PENDING) ||
        !ring_init(&engine->returned, 3 * count, sizeof(Ticket *))) {
        engine_free(engine, NULL);
        return NULL;
    }
    engine->ticket_count = count;
    for (size_t i = count; i-- > 0;)
        LIST_INSERT_HEAD(&engine->free_tickets, &engine->tickets[i], link);
    return engine;
}

const EngineOptions *engine_options(const Engine *engine)
{
    return &engine->options;
}

void engine_free(Engine *engine, void (*forget)(void *memo))
{
    if (!engine)
        return;
    for (size_t i = 0; i < engine->ticket_count; i++) {
        if (engine->tickets[i].is_pending && forget)
            forget(engine->tickets[i].event.memo);
        if (engine->tickets[i].has_voice)
            voice_free(engine->tickets[i].event.voice);
    }
    ring_destroy(&engine->returned);
    queue_destroy(&engine->upcoming);
    pool_destroy(&engine->pool);
    master_destroy(&engine->master);
    free(engine->tickets);
    free(engine);
}

bool engine_has_room(const Engine *engine, EventKind kind, size_t count)
{
    if (kind != EVENT_STOP)
        count += kind == EVENT_HIT ? KEPT_FROM_HITS : KEPT_FOR_STOPS;
    return engine->pending + count <= MAX_PENDING;
}

size_t engine_voice_bytes(const Engine *engine)
{
    return engine->voice_bytes;
}

size_t engine_pending(const Engine *engine)
{
    return engine->pending;
}

/* The count of blocks begun wraps, but is never far from the count of those finished. */
static int64_t next_frame_of(const Engine *engine, uint64_t hand_over)
{
    const int64_t finished = engine_frame(engine) / BLOCK;
    return (finished + (int32_t)((uint32_t)(hand_over >> 32) - (uint32_t)finished)) * BLOCK;
}

int64_t engine_next_frame(const Engine *engine)
{
    return next_frame_of(engine, engine->hand_over);
}

size_t engine_count_waiting(const Engine *engine)
{
    const int64_t next_frame = engine_next_frame(engine);
    size_t count = 0;
    for (const Ticket *ticket = LIST_FIRST(&engine->pending_tickets); ticket;
         ticket = LIST_NEXT(ticket, link))
        count +=
            ticket->event.has_deadline && ticket->event.frame >= next_frame && !ticket->is_recalled;
    return count;
}

Ticket *engine_submit(Engine *engine, const Event *event)
{
    Ticket *ticket = LIST_FIRST(&engine->free_tickets);
    LIST_REMOVE(ticket, link);
    *ticket = (Ticket){*event, .is_pending = true, .has_voice = event->kind == EVENT_HIT};
    LIST_INSERT_HEAD(&engine->pending_tickets, ticket, link);
    if (ticket->has_voice) {
        event->voice->owner = ticket;
        engine->voice_bytes += event->voice->bytes;
        if (engine->options.is_live && event->voice->sends[SEND_ECHO] > 0)
            echo_map_memory(engine->master.sends[SEND_ECHO].effect);
    }
    if (event->frame > engine->latest_frame)
        engine->latest_frame = event->frame;
    engine->pending++;
    engine->submitted[engine->submitted_count++ % MAX_PENDING] = ticket;
    return ticket;
}

int64_t engine_commit(Engine *engine, int64_t first_frame)
{
    int64_t slip_frames = 0;
    uint64_t seen = engine->hand_over;
    do {
        const int64_t missed = next_frame_of(engine, seen) - (first_frame + slip_frames);
        if (missed <= 0)
            continue;
        slip_frames += missed;
        for (uint32_t i = (uint32_t)seen; i != engine->submitted_count; i++) {
            Event *event = &engine->submitted[i % MAX_PENDING]->event;
            event->frame += event->floats ? missed : 0;
            if (event->frame > engine->latest_frame)
                engine->latest_frame = event->frame;
        }
    } while (!atomic_compare_exchange_weak(&engine->hand_over, &seen,
                                           seen - (uint32_t)seen + engine->submitted_count));
    return slip_frames;
}

void engine_recall(Ticket *ticket)
{
    ticket->is_recalled = true;
}

void engine_recall_after(Engine *engine, int64_t frame, uint32_t source)
{
    if (engine->latest_frame <= frame)
        return;
    for (Ticket *ticket = LIST_FIRST(&engine->pending_tickets); ticket;
         ticket = LIST_NEXT(ticket, link))
        if (ticket->event.frame > frame && !ticket->event.is_final &&
            (source == ANY_SOURCE || source == ticket->event.source))
            engine_recall(ticket);
    if (source == ANY_SOURCE)
        engine->latest_frame = frame;
}

static void retire(Engine *engine, Ticket *ticket)
{
    if (ticket->has_voice) {
        engine->voice_bytes -= ticket->event.voice->bytes;
        voice_free(ticket->event.voice);
    }
    ticket->has_voice = false;
    LIST_INSERT_HEAD(&engine->free_tickets, ticket, link);
}

bool engine_collect(Engine *engine, Receipt *receipt)
{
    for (Ticket *ticket = NULL; ring_pop(&engine->returned, (void *)&ticket);) {
        if (!ticket->is_pending && ticket->shed_frame) {
            *receipt = (Receipt){EVENT_SHED, FATE_SHED, ticket->shed_frame,
                                 .later_count = ticket->later_count};
            ticket->shed_frame = 0;
            return true;
        }
        if (!ticket->is_pending) {
            retire(engine, ticket);
            continue;
        }
        const Event *event = &ticket->event;
        *receipt = (Receipt){event->kind, ticket->fate, ticket->played_frame,
                             event->has_deadline && ticket->played_frame > event->frame,
                             .memo = event->memo};
        ticket->is_pending = false;
        LIST_REMOVE(ticket, link);
        engine->pending--;
        if (!ticket->has_voice || ticket->fate > FATE_STOLE)
            retire(engine, ticket);
        return true;
    }
    return false;
}

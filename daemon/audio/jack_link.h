/* Keeps a JACK client open for as long as there is a server, and waits for one when there is not.
 * JACK's calls can hang, so a thread of its own makes them all. These functions are for the control
 * thread. */
#pragma once

#include "daemon/audio/playback.h"
#include "daemon/audio/wiring.h"

typedef struct JackLink JackLink;

typedef struct {
    const char *name;
    const char *server;  /* NULL for the default */
    const char *connect; /* see Wiring */
    int buses;
    bool verbose;
} JackOptions;

typedef enum {
    LINK_WAITING,
    LINK_OPEN, /* call jack_link_play */
    LINK_PLAYING,
    LINK_CLOSED, /* the audio thread is gone: call jack_link_resume */
} LinkState;

typedef struct {
    LinkState state;
    int rate_hz, period_frames;
    int latency_frames; /* from the start of a cycle to the playback port */
    unsigned xruns;
    unsigned pulse; /* stands still if the server has frozen */
    bool is_wired;
    bool is_realtime;
    int connections;
    char wiring[WIRING_TEXT_BYTES];
} LinkStatus;

/* It writes to the eventfd `wake_fd` when its state changes or MIDI arrives. */
JackLink *jack_link_start(const JackOptions *options, int wake_fd);

/* False if JACK hangs; the audio thread may then still be using the playback. */
bool jack_link_stop(JackLink *link);

void jack_link_status(JackLink *link, LinkStatus *status);
void jack_link_play(JackLink *link, Playback *playback);
void jack_link_resume(JackLink *link);

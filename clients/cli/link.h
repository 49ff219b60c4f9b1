/* The way to the daemon. Each function that fails says why on standard error. */
#pragma once

#include "protocol/framing.h"
#include "protocol/osc.h"

typedef void ReplyHandler(void *context, const Message *reply);

typedef struct {
    const char *host, *port;
    bool uses_tcp;
    bool is_quiet; /* about a daemon that does not answer */

    /* Gets the replies other than /synced; without one, /fail and /warn are printed. */
    ReplyHandler *handle;
    void *context;

    int fd;
    Framer framer;
    int last_sync, synced;
    int failures, dones;
} Link;

bool link_open(Link *link);

/* As one bundle. False if they do not fit in a packet, or cannot be sent. */
bool link_send(Link *link, TimeTag tag, const Message *messages, size_t count);

/* Takes replies for up to that long, and returns after the first. False if the daemon has gone. */
bool link_listen(Link *link, double seconds);

/* Sends the message, if any, and takes replies until the daemon has taken it. */
bool link_ask(Link *link, const Message *message);

/* Prints /fail and /warn on standard error, and returns whether it was one of them. */
bool print_complaint(const Message *reply);

double now_seconds(void);

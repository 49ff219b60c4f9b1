/* Replies, and those who have asked to hear more than their own. Start from {.net}. For the control
 * thread. */
#pragma once

#include "daemon/net/net.h"

enum { MAX_SUBSCRIBERS = 32 };

typedef struct {
    Peer peer;
    bool is_notified;
    uint16_t copy_port; /* or 0 */
    int64_t monitors_until_ns;
    Bucket shown;
} Subscriber;

typedef struct {
    Net *net;
    Subscriber subscribers[MAX_SUBSCRIBERS];
    int count;
    Bucket logged;
    uint64_t unlogged;
} Audience;

void audience_reply(Audience *audience, const Peer *peer, const Message *message);

/* Sends /fail or /warn, and logs a few of them: Pd and phones seldom show replies. */
void audience_report(Audience *audience, const Peer *peer, const char *address,
                     const Report *report);

void audience_set_notify(Audience *audience, const Peer *peer, bool is_on, uint16_t copy_port);
void audience_notify(Audience *audience, const Message *message);

void audience_set_monitor(Audience *audience, const Peer *peer, bool is_on);

/* Shows a message that has arrived to the monitors, and with `verbose` in the log. */
void audience_show(Audience *audience, const Peer *sender, const Message *message, bool verbose);

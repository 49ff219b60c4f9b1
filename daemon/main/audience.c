#include "daemon/main/audience.h"

#include <inttypes.h>
#include <string.h>

#include "daemon/base/log.h"
#include "protocol/line.h"
#include "protocol/text.h"

static void remove_at(Audience *audience, int index)
{
    audience->count--;
    memmove(&audience->subscribers[index], &audience->subscribers[index + 1],
            (size_t)(audience->count - index) * sizeof(Subscriber));
}

/* UDP senders never say that they have gone, so when it is full the longest unrenewed makes way. */
static Subscriber *renew(Audience *audience, const Peer *peer)
{
    Subscriber subscriber = {0};
    for (int i = audience->count - 1; i >= 0; i--) {
        const Subscriber *other = &audience->subscribers[i];
        const bool is_same = peer_equals(&other->peer, peer);
        if (is_same)
            subscriber = *other;
        if (is_same || (!other->is_notified && other->monitors_until_ns < clock_now_ns()))
            remove_at(audience, i);
    }
    if (audience->count == MAX_SUBSCRIBERS)
        remove_at(audience, 0);
    subscriber.peer = *peer;
    audience->subscribers[audience->count] = subscriber;
    return &audience->subscribers[audience->count++];
}

void audience_reply(Audience *audience, const Peer *peer, const Message *message)
{
    const bool is_there = net_send(audience->net, peer, message);
    for (int i = 0; i < audience->count; i++) {
        Subscriber *subscriber = &audience->subscribers[i];
        if (!peer_equals(&subscriber->peer, peer))
            continue;
        subscriber->is_notified &= is_there;
        if (subscriber->copy_port && (peer->via != VIA_UDP || subscriber->copy_port != peer->port))
            net_send_to_port(audience->net, peer, subscriber->copy_port, message);
    }
}

void audience_report(Audience *audience, const Peer *peer, const char *address,
                     const Report *report)
{
    if (!report->count)
        return;
    char clean_address[MAX_ADDRESS_BYTES + 1];
    snprintf(clean_address, sizeof clean_address, "%s", address);
    text_mend(clean_address);
    for (size_t i = 0; i < report->count; i++)
        audience_reply(audience, peer,
                       &MESSAGE(report->failed ? "/fail" : "/warn", arg_word(clean_address),
                                arg_word(report->text[i])));

    if (!bucket_take(&audience->logged, clock_now_ns(), 10 * SECOND, 6)) {
        audience->unlogged++;
        return;
    }
    char name[PEER_TEXT_BYTES];
    char others[64] = "";
    if (audience->unlogged)
        snprintf(others, sizeof others, " (and %" PRIu64 " more not logged)", audience->unlogged);
    audience->unlogged = 0;
    log_line(LOG_WARN, "%s%s%s: %s%s", address, peer->via ? " from " : "",
             peer->via ? peer_to_text(peer, name) : "", report->text[0], others);
}

void audience_set_notify(Audience *audience, const Peer *peer, bool is_on, uint16_t copy_port)
{
    /* An app that starts again sends from a new port, and must not get everything twice. */
    for (int i = audience->count - 1; i >= 0 && copy_port; i--)
        if (audience->subscribers[i].copy_port == copy_port &&
            peer_same_host(&audience->subscribers[i].peer, peer))
            remove_at(audience, i);
    Subscriber *subscriber = renew(audience, peer);
    subscriber->is_notified = is_on;
    subscriber->copy_port = is_on ? copy_port : 0;
}

void audience_notify(Audience *audience, const Message *message)
{
    for (int i = 0; i < audience->count; i++)
        if (audience->subscribers[i].is_notified)
            audience_reply(audience, &audience->subscribers[i].peer, message);
}

void audience_set_monitor(Audience *audience, const Peer *peer, bool is_on)
{
    renew(audience, peer)->monitors_until_ns = is_on ? clock_now_ns() + 5 * SECOND : 0;
}

void audience_show(Audience *audience, const Peer *sender, const Message *message, bool verbose)
{
    char name[PEER_TEXT_BYTES] = "MIDI";
    char text[256];
    *text = '\0';
    if (verbose) {
        line_format(text, sizeof text, message);
        log_line(LOG_NOTE, "%s: %s", sender->via ? peer_to_text(sender, name) : name, text);
    }
    for (Subscriber *monitor = audience->subscribers;
         monitor < audience->subscribers + audience->count; monitor++) {
        const int64_t now_ns = clock_now_ns();
        if (monitor->monitors_until_ns < now_ns || peer_equals(&monitor->peer, sender) ||
            strcmp(message->address, "/status") == 0 ||
            !bucket_take(&monitor->shown, now_ns, 10 * MILLISECOND, 50))
            continue;
        if (!*text)
            line_format(text, sizeof text, message);
        net_send(audience->net, &monitor->peer,
                 &MESSAGE("/monitor.reply",
                          arg_word(sender->via ? peer_to_text(sender, name) : name),
                          arg_word(text)));
    }
}

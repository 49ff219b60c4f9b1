#include "clients/cli/link.h"

#include <errno.h>
#include <math.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "protocol/text.h"

#define PATIENCE_SECONDS 4

double now_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static bool no_answer(const Link *link, const char *cause)
{
    if (!link->is_quiet)
        fprintf(stderr, "rimshot: no daemon answers at %s port %s (%s). Is rimshotd running%s?\n",
                link->host, link->port, cause,
                strcmp(link->host, "127.0.0.1") == 0 ? "" : " there, with --lan");
    return false;
}

bool link_open(Link *link)
{
    const struct addrinfo hints = {.ai_socktype = link->uses_tcp ? SOCK_STREAM : SOCK_DGRAM};
    struct addrinfo *found = NULL;
    const int error = getaddrinfo(link->host, link->port, &hints, &found);
    if (error)
        return no_answer(link, gai_strerror(error));
    link->fd = -1;
    for (const struct addrinfo *one = found; one && link->fd < 0; one = one->ai_next) {
        const int fd = socket(one->ai_family, one->ai_socktype | SOCK_CLOEXEC, 0);
        setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &(struct timeval){PATIENCE_SECONDS, 0},
                   sizeof(struct timeval));
        setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
        if (connect(fd, one->ai_addr, one->ai_addrlen) == 0)
            link->fd = fd;
        else
            close(fd);
    }
    freeaddrinfo(found);
    return link->fd >= 0 || no_answer(link, strerror(errno));
}

bool link_send(Link *link, TimeTag tag, const Message *messages, size_t count)
{
    enum { MAX_DATAGRAM_BYTES = 65507 };
    static uint8_t packet[MAX_DATAGRAM_BYTES];
    static uint8_t framed[2 * MAX_DATAGRAM_BYTES + 4];
    size_t size = bundle_encode(tag, messages, count, packet, sizeof packet);
    if (!size) {
        fprintf(stderr, "rimshot: the message is larger than a packet\n");
        return false;
    }
    if (link->uses_tcp)
        size = frame_packet(FRAMING_SIZE, packet, size, framed);
    return send(link->fd, link->uses_tcp ? framed : packet, size, MSG_NOSIGNAL) == (ssize_t)size ||
           no_answer(link, strerror(errno));
}

bool print_complaint(const Message *reply)
{
    const bool fails = strcmp(reply->address, "/fail") == 0;
    if (!fails && strcmp(reply->address, "/warn") != 0)
        return false;
    fputs(isatty(STDERR_FILENO) ? "\r\033[Krimshot" : "rimshot", stderr);
    fputs(fails ? "" : ": warning", stderr);
    for (size_t i = 0; i < reply->count; i++) {
        char text[NUMBER_TEXT_BYTES];
        fputs(": ", stderr);
        text_print_escaped(stderr, arg_to_text(&reply->args[i], text));
    }
    fputc('\n', stderr);
    return true;
}

static void take_packet(void *context, const void *bytes, size_t size)
{
    Link *link = context;
    Packet packet;
    if (!packet_decode(&packet, bytes, size, &(Report){0}))
        return;
    for (size_t i = 0; i < packet.count; i++) {
        const Message *reply = packet.items[i].message;
        link->failures += strcmp(reply->address, "/fail") == 0;
        link->dones += strcmp(reply->address, "/done") == 0;
        if (strcmp(reply->address, "/synced") == 0 && reply->count &&
            reply->args->type == ARG_INT && reply->args->number == -link->last_sync)
            link->synced = link->last_sync;
        else if (link->handle)
            link->handle(link->context, reply);
        else
            print_complaint(reply);
    }
    packet_free(&packet);
}

bool link_listen(Link *link, double seconds)
{
    static uint8_t bytes[MAX_PACKET_BYTES];
    if (poll(&(struct pollfd){link->fd, POLLIN, 0}, 1, (int)ceil(fmax(seconds, 0) * 1000)) <= 0)
        return true;
    const ssize_t size = read(link->fd, bytes, sizeof bytes);
    if (size < 0 || (!size && link->uses_tcp))
        return no_answer(link, size ? strerror(errno) : "it hung up");
    if (link->uses_tcp)
        framer_feed(&link->framer, bytes, (size_t)size, take_packet, link);
    else
        take_packet(link, bytes, (size_t)size);
    return true;
}

bool link_ask(Link *link, const Message *message)
{
    /* Negative, to tell it from a /sync of the user's own. */
    const Arg number = arg_int(-++link->last_sync);
    const Message both[] = {message ? *message : (Message){0}, MESSAGE("/sync", number)};
    if (!link_send(link, TAG_AT_ONCE, message ? both : both + 1, message ? 2 : 1))
        return false;
    for (const double deadline = now_seconds() + PATIENCE_SECONDS;
         link->synced != link->last_sync;) {
        if (now_seconds() > deadline)
            return no_answer(link, "timed out");
        if (!link_listen(link, deadline - now_seconds()))
            return false;
    }
    return true;
}

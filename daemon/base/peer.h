/* Who sent a message, and so where its replies go. Any thread may call these functions. */
#pragma once

#include <netinet/in.h>
#include <stdbool.h>
#include <stdint.h>

typedef enum { VIA_NOTHING, VIA_UDP, VIA_TCP, VIA_WEBSOCKET } Via;

/* IPv4 addresses are kept mapped into IPv6. A zeroed Peer is the daemon itself. */
typedef struct {
    struct in6_addr host;
    struct in6_addr asked; /* our own address that it used */
    uint32_t scope;
    uint32_t channel; /* which connection */
    uint16_t port;
    uint8_t via;
} Peer;

typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} SocketAddress;

struct in6_addr host_from_v4(struct in_addr v4);
bool host_is_loopback(const struct in6_addr *host);
bool host_parse(const char *text, struct in6_addr *host);

Peer peer_from_address(const struct sockaddr *address);
socklen_t peer_to_address(const Peer *peer, SocketAddress *address);

bool peer_is_this_machine(const Peer *peer);
bool peer_same_host(const Peer *a, const Peer *b);
bool peer_equals(const Peer *a, const Peer *b);

enum { PEER_TEXT_BYTES = INET6_ADDRSTRLEN + 8 };
const char *peer_to_text(const Peer *peer, char text[PEER_TEXT_BYTES]);

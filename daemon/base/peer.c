#include "daemon/base/peer.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

struct in6_addr host_from_v4(struct in_addr v4)
{
    struct in6_addr host = {.s6_addr = {[10] = 0xff, [11] = 0xff}};
    memcpy(host.s6_addr + 12, &v4, sizeof v4);
    return host;
}

bool host_is_loopback(const struct in6_addr *host)
{
    return IN6_IS_ADDR_LOOPBACK(host) || (IN6_IS_ADDR_V4MAPPED(host) && host->s6_addr[12] == 127);
}

bool host_parse(const char *text, struct in6_addr *host)
{
    struct in_addr v4;
    if (inet_pton(AF_INET, text, &v4) != 1)
        return inet_pton(AF_INET6, text, host) == 1;
    *host = host_from_v4(v4);
    return true;
}

Peer peer_from_address(const struct sockaddr *address)
{
    SocketAddress copy;
    memcpy(&copy, address, address->sa_family == AF_INET ? sizeof copy.v4 : sizeof copy.v6);
    if (address->sa_family == AF_INET)
        return (Peer){.host = host_from_v4(copy.v4.sin_addr), .port = ntohs(copy.v4.sin_port)};
    return (Peer){.host = copy.v6.sin6_addr,
                  .scope = copy.v6.sin6_scope_id,
                  .port = ntohs(copy.v6.sin6_port)};
}

socklen_t peer_to_address(const Peer *peer, SocketAddress *address)
{
    if (IN6_IS_ADDR_V4MAPPED(&peer->host)) {
        address->v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(peer->port)};
        memcpy(&address->v4.sin_addr, peer->host.s6_addr + 12, sizeof address->v4.sin_addr);
        return sizeof address->v4;
    }
    address->v6 = (struct sockaddr_in6){.sin6_family = AF_INET6,
                                        .sin6_port = htons(peer->port),
                                        .sin6_addr = peer->host,
                                        .sin6_scope_id = peer->scope};
    return sizeof address->v6;
}

bool peer_is_this_machine(const Peer *peer)
{
    return host_is_loopback(&peer->host) ||
           memcmp(peer->host.s6_addr, peer->asked.s6_addr, sizeof peer->host) == 0;
}

bool peer_same_host(const Peer *a, const Peer *b)
{
    return memcmp(a->host.s6_addr, b->host.s6_addr, sizeof a->host) == 0;
}

bool peer_equals(const Peer *a, const Peer *b)
{
    return peer_same_host(a, b) && a->port == b->port && a->via == b->via;
}

const char *peer_to_text(const Peer *peer, char text[PEER_TEXT_BYTES])
{
    const bool is_v4 = IN6_IS_ADDR_V4MAPPED(&peer->host);
    char host[INET6_ADDRSTRLEN];
    inet_ntop(is_v4 ? AF_INET : AF_INET6, peer->host.s6_addr + (is_v4 ? 12 : 0), host, sizeof host);
    snprintf(text, PEER_TEXT_BYTES, is_v4 ? "%s:%u" : "[%s]:%u", host, peer->port);
    return text;
}

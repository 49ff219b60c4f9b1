/* OSC over TCP. Nothing here waits, and a client that does not read its replies is let go, so none
 * can disturb another. For the control thread. */
#pragma once

#include "daemon/net/sockets.h"

enum { MAX_CONNECTIONS = 32 };

typedef struct Tcp Tcp;

Tcp *tcp_new(const Transport *transport);
void tcp_free(Tcp *tcp);

/* False with errno set. */
bool tcp_listen(Tcp *tcp, const Peer *own);

/* False if that connection has gone. */
bool tcp_send(Tcp *tcp, const Peer *peer, const void *bytes, size_t size);

/* Call it a few times a second. */
void tcp_tidy(Tcp *tcp, int64_t now_ns);

/* Closes the connections whose clients have finished sending. */
void tcp_close_ended(Tcp *tcp);

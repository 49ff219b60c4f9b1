/* Announces the ports through Avahi, whenever Avahi is there. Its calls can wait on D-Bus, so a
 * thread of its own makes them. These functions are for the control thread. */
#pragma once

typedef struct Discovery Discovery;

/* A `web_port` of 0 is not announced. */
Discovery *discovery_start(const char *name, int osc_port, int web_port);
void discovery_stop(Discovery *discovery);

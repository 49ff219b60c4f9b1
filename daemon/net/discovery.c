#include "daemon/net/discovery.h"

#include <avahi-client/client.h>
#include <avahi-client/publish.h>
#include <avahi-common/alternative.h>
#include <avahi-common/error.h>
#include <avahi-common/malloc.h>
#include <avahi-common/simple-watch.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/base/clock.h"
#include "daemon/base/log.h"
#include "protocol/text.h"

enum { GLANCE_MS = 200 };
#define RETRY_NS (2 * SECOND)

struct Discovery {
    pthread_t thread;
    atomic_bool should_stop;
    char *name;
    uint16_t osc_port, web_port;
};

static void rename_service(Discovery *discovery)
{
    char *other = avahi_alternative_service_name(discovery->name);
    if (other) {
        avahi_free(discovery->name);
        discovery->name = other;
    }
}

static int add_services(const Discovery *discovery, AvahiEntryGroup *group)
{
    static const char *const types[] = {"_osc._udp", "_oscjson._tcp", "_http._tcp"};
    int error = AVAHI_OK;
    for (int i = 0; i < (discovery->web_port ? 3 : 1) && !error; i++)
        error = avahi_entry_group_add_service(group, AVAHI_IF_UNSPEC, AVAHI_PROTO_UNSPEC, 0,
                                              discovery->name, types[i], NULL, NULL,
                                              i ? discovery->web_port : discovery->osc_port, NULL);
    return error ? error : avahi_entry_group_commit(group);
}

static void on_group(AvahiEntryGroup *group, AvahiEntryGroupState state, void *context)
{
    (void)group;
    const Discovery *discovery = context;
    if (state == AVAHI_ENTRY_GROUP_ESTABLISHED)
        log_line(LOG_NOTE, "announced as \"%s\"", discovery->name);
}

/* Returns when the announcement needs to be made anew. */
static void announce(Discovery *discovery, AvahiSimplePoll *poll, AvahiClient *client)
{
    if (avahi_client_get_state(client) != AVAHI_CLIENT_S_RUNNING)
        return;
    AvahiEntryGroup *group = avahi_entry_group_new(client, on_group, discovery);
    int error = group ? add_services(discovery, group) : AVAHI_ERR_FAILURE;
    while (!error && !discovery->should_stop && avahi_simple_poll_iterate(poll, GLANCE_MS) == 0 &&
           avahi_client_get_state(client) == AVAHI_CLIENT_S_RUNNING) {
        const int state = avahi_entry_group_get_state(group);
        if (state == AVAHI_ENTRY_GROUP_COLLISION || state == AVAHI_ENTRY_GROUP_FAILURE)
            error = state == AVAHI_ENTRY_GROUP_COLLISION ? AVAHI_ERR_COLLISION : AVAHI_ERR_FAILURE;
    }
    if (error == AVAHI_ERR_COLLISION)
        rename_service(discovery);
}

static void *keep_announcing(void *context)
{
    Discovery *discovery = context;
    for (int64_t retry_due_ns = 0; !discovery->should_stop; clock_sleep(GLANCE_MS * MILLISECOND)) {
        if (clock_now_ns() < retry_due_ns)
            continue;
        AvahiSimplePoll *poll = avahi_simple_poll_new();
        AvahiClient *client =
            poll ? avahi_client_new(avahi_simple_poll_get(poll), 0, NULL, NULL, NULL) : NULL;
        if (client) {
            announce(discovery, poll, client);
            avahi_client_free(client);
        }
        if (poll)
            avahi_simple_poll_free(poll);
        retry_due_ns = clock_now_ns() + RETRY_NS;
    }
    return NULL;
}

Discovery *discovery_start(const char *name, int osc_port, int web_port)
{
    Discovery *discovery = calloc(1, sizeof *discovery);
    if (!discovery)
        return NULL;
    char host[64] = "";
    gethostname(host, sizeof host - 1);
    discovery->name = avahi_strdup_printf("%s on %.24s", name, host);
    if (discovery->name)
        text_mend(discovery->name); /* D-Bus aborts on text that is not UTF-8 */
    discovery->osc_port = (uint16_t)osc_port;
    discovery->web_port = (uint16_t)web_port;
    if (discovery->name &&
        pthread_create(&discovery->thread, NULL, keep_announcing, discovery) == 0)
        return discovery;
    avahi_free(discovery->name);
    free(discovery);
    return NULL;
}

void discovery_stop(Discovery *discovery)
{
    if (!discovery)
        return;
    discovery->should_stop = true;
    pthread_join(discovery->thread, NULL);
    avahi_free(discovery->name);
    free(discovery);
}

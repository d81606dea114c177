#include "server/network/zeroconf.h"

#include <stddef.h>

#ifdef HAVE_AVAHI

#include "dsp/base/units.h"
#include "protocol/text/text.h"
#include "server/system/log.h"

#include <avahi-client/publish.h>
#include <avahi-common/alternative.h>
#include <avahi-common/domain.h>
#include <avahi-common/error.h>
#include <avahi-common/malloc.h>
#include <avahi-common/simple-watch.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum { RETRY_MS = 2000, STOP_SECONDS = 2, MAX_RENAMES = 1000 };

struct Zeroconf {
    pthread_t thread;
    int stopping; // an eventfd

    // The thread's.
    char name[AVAHI_LABEL_MAX];
    Address osc, http;
    AvahiSimplePoll *loop;
    AvahiEntryGroup *group;
};

// An address that is on no interface is announced on none.
static bool find_interface(const Address *address, AvahiIfIndex *interface) {
    *interface = AVAHI_IF_UNSPEC;
    struct ifaddrs *all = NULL;
    if (address_is_wildcard(address))
        return true;
    if (getifaddrs(&all) != 0)
        return false;
    Address wanted = address_with_port(*address, 0);
    for (const struct ifaddrs *each = all; each; each = each->ifa_next) {
        Address own = {0};
        if (!each->ifa_addr || each->ifa_addr->sa_family != address->any.sa_family)
            continue;
        memcpy(&own, each->ifa_addr, address_size(address));
        if (address_equals(&own, &wanted))
            *interface = (AvahiIfIndex)if_nametoindex(each->ifa_name);
    }
    freeifaddrs(all);
    return *interface > 0;
}

static int add_services(Zeroconf *zeroconf) {
    const struct {
        const char *type;
        const Address *address;
        const char *text;
    } services[] = {{"_osc._udp", &zeroconf->osc, "txtvers=1"},
                    {"_oscjson._tcp", &zeroconf->http, "txtvers=1"},
                    {"_http._tcp", &zeroconf->http, "path=/"}};
    AvahiIfIndex interface;
    AvahiProtocol protocol = zeroconf->osc.any.sa_family == AF_INET ? AVAHI_PROTO_INET
                             : address_is_wildcard(&zeroconf->osc)  ? AVAHI_PROTO_UNSPEC
                                                                    : AVAHI_PROTO_INET6;
    int outcome = find_interface(&zeroconf->osc, &interface) ? avahi_entry_group_reset(zeroconf->group)
                                                             : AVAHI_ERR_INVALID_INTERFACE;
    for (int i = 0; i < COUNT_OF(services) && outcome == AVAHI_OK; i++)
        outcome = avahi_entry_group_add_service(zeroconf->group, interface, protocol, 0, zeroconf->name,
                                                services[i].type, NULL, NULL,
                                                address_port(services[i].address), services[i].text, NULL);
    return outcome;
}

static void take_next_name(Zeroconf *zeroconf) {
    char *next = avahi_alternative_service_name(zeroconf->name);
    if (next)
        snprintf(zeroconf->name, sizeof zeroconf->name, "%s", next);
    avahi_free(next);
}

// The thread then connects again.
static void give_up(Zeroconf *zeroconf, int cause) {
    log_lasting("not announced by Zeroconf for now: %s", avahi_strerror(cause));
    avahi_simple_poll_quit(zeroconf->loop);
}

// A name that this machine uses is refused at once, and one that another uses is reported later.
static void publish(Zeroconf *zeroconf) {
    int outcome;
    for (int i = 0; (outcome = add_services(zeroconf)) == AVAHI_ERR_COLLISION && i < MAX_RENAMES; i++)
        take_next_name(zeroconf);
    if (outcome != AVAHI_OK || (outcome = avahi_entry_group_commit(zeroconf->group)) != AVAHI_OK)
        give_up(zeroconf, outcome);
}

static void follow_group(AvahiEntryGroup *group, AvahiEntryGroupState state, void *context) {
    Zeroconf *zeroconf = context;
    if (state == AVAHI_ENTRY_GROUP_ESTABLISHED) {
        log_line("announced by Zeroconf as \"%s\"", zeroconf->name);
    } else if (state == AVAHI_ENTRY_GROUP_COLLISION) {
        take_next_name(zeroconf);
        publish(zeroconf);
    } else if (state == AVAHI_ENTRY_GROUP_FAILURE) {
        give_up(zeroconf, avahi_client_errno(avahi_entry_group_get_client(group)));
    }
}

static void follow_client(AvahiClient *client, AvahiClientState state, void *context) {
    Zeroconf *zeroconf = context;
    if (state == AVAHI_CLIENT_S_RUNNING) {
        if (zeroconf->group || (zeroconf->group = avahi_entry_group_new(client, follow_group, zeroconf)))
            publish(zeroconf);
        else
            give_up(zeroconf, avahi_client_errno(client));
    } else if (state == AVAHI_CLIENT_FAILURE) {
        give_up(zeroconf, avahi_client_errno(client));
    } else if (state == AVAHI_CLIENT_CONNECTING) {
        log_lasting("not announced by Zeroconf for now: %s", avahi_strerror(AVAHI_ERR_NO_DAEMON));
    } else if (zeroconf->group) { // the machine's own name is changing
        avahi_entry_group_reset(zeroconf->group);
    }
}

static void quit(AvahiWatch *watch, int descriptor, AvahiWatchEvent event, void *loop) {
    (void)watch, (void)descriptor, (void)event;
    avahi_simple_poll_quit(loop);
}

// Returns when Avahi or D-Bus has gone, or the daemon stops.
static void stay_connected(Zeroconf *zeroconf) {
    if (!(zeroconf->loop = avahi_simple_poll_new()))
        return;
    const AvahiPoll *api = avahi_simple_poll_get(zeroconf->loop);
    int cause = AVAHI_ERR_NO_MEMORY;
    AvahiClient *client = api->watch_new(api, zeroconf->stopping, AVAHI_WATCH_IN, quit, zeroconf->loop)
                              ? avahi_client_new(api, AVAHI_CLIENT_NO_FAIL, follow_client, zeroconf, &cause)
                              : NULL;
    if (client) {
        avahi_simple_poll_loop(zeroconf->loop);
        avahi_client_free(client);
    } else {
        give_up(zeroconf, cause);
    }
    zeroconf->group = NULL;
    avahi_simple_poll_free(zeroconf->loop);
}

static void *announce(void *context) {
    Zeroconf *zeroconf = context;
    pthread_setname_np(pthread_self(), "belfry-zeroconf");
    do
        stay_connected(zeroconf);
    while (poll(&(struct pollfd){zeroconf->stopping, POLLIN, 0}, 1, RETRY_MS) <= 0);
    return NULL;
}

// A label has 63 bytes at most, and D-Bus ends a program that gives it broken UTF-8.
static void set_name(Zeroconf *zeroconf, const char *name) {
    size_t length = strnlen(name, sizeof zeroconf->name - 1);
    while (length > 1 && (name[length] & 0xC0) == 0x80)
        length--;
    memcpy(zeroconf->name, name, length);
    text_mend_utf8(zeroconf->name);
}

Zeroconf *zeroconf_start(const char *name, const Address *osc, const Address *http) {
    if (address_is_loopback(osc))
        return NULL;
    Zeroconf *zeroconf = malloc(sizeof *zeroconf);
    int stopping = eventfd(0, EFD_CLOEXEC);
    if (zeroconf && stopping >= 0) {
        *zeroconf = (Zeroconf){.stopping = stopping, .osc = *osc, .http = *http};
        set_name(zeroconf, name);
        if (pthread_create(&zeroconf->thread, NULL, announce, zeroconf) == 0)
            return zeroconf;
    }
    log_line("not announced by Zeroconf: no thread can be started for it");
    if (stopping >= 0)
        close(stopping);
    free(zeroconf);
    return NULL;
}

// A frozen Avahi holds each call for 25 s. The thread is then left to end with the process.
void zeroconf_stop(Zeroconf *zeroconf) {
    if (!zeroconf)
        return;
    struct timespec limit;
    clock_gettime(CLOCK_REALTIME, &limit);
    limit.tv_sec += STOP_SECONDS;
    eventfd_write(zeroconf->stopping, 1);
    if (pthread_timedjoin_np(zeroconf->thread, NULL, &limit) != 0)
        return;
    close(zeroconf->stopping);
    free(zeroconf);
}

#else

Zeroconf *zeroconf_start(const char *name, const Address *osc, const Address *http) {
    (void)name, (void)osc, (void)http;
    return NULL;
}

void zeroconf_stop(Zeroconf *zeroconf) {
    (void)zeroconf;
}

#endif

// What the driver needs to know of PipeWire's graph: its playback devices, and whether a node is linked.
// Use it with the thread loop locked.
#pragma once

#include "dsp/base/error.h"

#include <pipewire/pipewire.h>

enum { MAX_GRAPH_LINKS = 512 };

// Zero it to begin.
typedef struct {
    const char *wanted; // the name of a device, or NULL for any
    bool has_wanted;
    bool wanted_returned; // the named one was plugged in after `stream` was set; whoever acts on that clears
                          // it
    char devices[ERROR_MESSAGE_SIZE]; // the names seen so far, for a message

    struct pw_stream *stream; // whose links are followed, once it is set
    uint32_t links[MAX_GRAPH_LINKS];
    int link_count;

    struct pw_registry *registry;
    struct spa_hook listener;
} PipeWireGraph;

// The graph is known after the next round trip to the server.
bool graph_watch(PipeWireGraph *graph, struct pw_core *core, const char *wanted, Error *error);

// Accepts one that never watched.
void graph_forget(PipeWireGraph *graph);

// The daemon's two nodes in PipeWire's graph. A filter has the inputs and midi_in, and runs the engine in
// every period, device or none. A stream carries the sound on in the same period: the desktop moves only
// streams to its default device, and gives only them a volume. Use these functions with the thread loop
// locked.
#pragma once

#include "server/drivers/backend.h"

#include <pipewire/pipewire.h>

// Zero it to begin.
typedef struct {
    Device *device;
    struct pw_filter *filter;
    struct pw_stream *stream;
    struct spa_hook filter_listener, stream_listener;
    void *inputs[MAX_CHANNELS], *midi_port;
    int input_count;
    atomic_bool streaming, triggering; // the stream is ready to run; the audio thread may be running it
    atomic_uint unplayable_rate;       // the graph's, if the engine cannot run at it

    // The audio thread's own.
    float *outputs[MAX_CHANNELS];
    uint32_t unsent_frames;     // in `outputs`
    struct spa_io_clock latest; // the previous period
    uint32_t frame;
    double late_since; // when a run of periods that all took too long began; 0 outside one
    CycleMidi midi[MAX_PERIOD_MIDI];
} PipeWireNodes;

// Call nodes_destroy afterwards, even on failure.
bool nodes_create(PipeWireNodes *nodes, struct pw_core *core, Device *device, const DriverOptions *options,
                  Error *error);
void nodes_destroy(PipeWireNodes *nodes);

// Has the desktop choose the stream's device anew. By itself it does not go back to a named one that returns.
void nodes_reconnect_stream(PipeWireNodes *nodes, const DriverOptions *options);

// True once the server has refused or removed the filter or the stream.
bool nodes_have_failed(const PipeWireNodes *nodes);

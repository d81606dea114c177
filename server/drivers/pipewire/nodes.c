#include "server/drivers/pipewire/nodes.h"

#include "dsp/base/memory.h"
#include "server/system/clock.h"

#include <pipewire/filter.h>
#include <spa/control/control.h>
#include <spa/param/audio/format-utils.h>
#include <spa/pod/iter.h>
#include <unistd.h>

enum { MAX_PERIOD = 16384 }; // twice PipeWire's usual limit

// What an instrument needs. The graph runs at the shortest period that any of its nodes asks for.
#define WANTED_LATENCY "256/48000"

// Under RTKit, a real-time thread that runs for 200 ms without sleeping has its process killed. After this
// long of late periods, one is left silent.
#define LONGEST_LATE_SECONDS 0.08

// ---- The audio thread

static int gather_midi(PipeWireNodes *nodes, const struct pw_buffer *buffer, int frames) {
    const struct spa_data *data = buffer ? buffer->buffer->datas : NULL;
    if (!data || !data->data)
        return 0;
    struct spa_pod_sequence *sequence =
        spa_pod_from_data(data->data, data->maxsize, data->chunk->offset, data->chunk->size);
    if (!sequence || !spa_pod_is_sequence(&sequence->pod))
        return 0;
    int count = 0;
    struct spa_pod_control *control;
    SPA_POD_SEQUENCE_FOREACH(sequence, control) {
        if (control->type == SPA_CONTROL_Midi && count < MAX_PERIOD_MIDI)
            nodes->midi[count++] =
                (CycleMidi){(int)SPA_MIN(control->offset, (uint32_t)frames - 1),
                            SPA_POD_BODY(&control->value), SPA_POD_BODY_SIZE(&control->value)};
    }
    return count;
}

// Moves `frame` on, and tells whether periods were missed. Each device counts from its own start.
static bool follow_clock(PipeWireNodes *nodes, const struct spa_io_clock *clock) {
    const struct spa_io_clock *latest = &nodes->latest;
    bool continues = clock->id == latest->id && clock->rate.denom == latest->rate.denom &&
                     clock->duration == latest->duration && clock->position > latest->position;
    uint64_t elapsed = continues ? clock->position - latest->position : latest->duration;
    nodes->frame += (uint32_t)elapsed;
    nodes->latest = *clock;
    return continues && elapsed >= 2 * clock->duration;
}

static void play(PipeWireNodes *nodes, int frames, double now, bool deadline) {
    static float silence[MAX_PERIOD]; // for an input that has no link
    const float *inputs[MAX_CHANNELS];
    for (int i = 0; i < nodes->input_count; i++) {
        const float *samples = pw_filter_get_dsp_buffer(nodes->inputs[i], frames);
        inputs[i] = samples ? samples : silence;
    }
    struct pw_buffer *midi = pw_filter_dequeue_buffer(nodes->midi_port);
    Cycle cycle = {.frames = frames,
                   .outputs = nodes->outputs,
                   .inputs = inputs,
                   .input_count = nodes->input_count,
                   .midi = nodes->midi,
                   .midi_count = gather_midi(nodes, midi, frames)};
    device_play(nodes->device, &cycle, (PeriodStart){.frame = nodes->frame, .steady = now}, deadline);
    if (midi)
        pw_filter_queue_buffer(nodes->midi_port, midi);
}

// PipeWire would run the stream even while the thread loop is setting it up or taking it down.
static void trigger_stream(PipeWireNodes *nodes) {
    nodes->triggering = true;
    if (nodes->streaming)
        pw_stream_trigger_process(nodes->stream);
    nodes->triggering = false;
}

static void on_period(void *context, struct spa_io_position *position) {
    PipeWireNodes *nodes = context;
    if (!position || position->clock.duration == 0 || position->clock.duration > MAX_PERIOD)
        return;
    struct spa_io_clock clock = position->clock; // the server moves it on if this period takes too long
    if (!device_set_rate(nodes->device, clock.rate.denom)) {
        nodes->unplayable_rate = clock.rate.denom;
        return;
    }
    double start = clock_steady();
    bool deadline = !(clock.flags & SPA_IO_CLOCK_FLAG_FREEWHEEL);
    bool was_late = nodes->late_since > 0;
    bool missed = follow_clock(nodes, &clock) && !was_late; // a late period is counted already
    if (was_late && start - nodes->late_since > LONGEST_LATE_SECONDS) {
        device_orphan_midi(nodes->device); // this period's may hold a note-off
        nodes->unsent_frames = 0;
    } else {
        play(nodes, (int)clock.duration, start, deadline);
        nodes->unsent_frames = clock.duration;
    }
    trigger_stream(nodes);
    bool late = deadline && clock_steady() - start > (double)clock.duration / clock.rate.denom;
    if (late || missed)
        device_count_xrun(nodes->device);
    if (late != was_late)
        nodes->late_since = late ? start : 0;
}

static void on_stream_ready(void *context) {
    PipeWireNodes *nodes = context;
    struct pw_buffer *buffer = nodes->unsent_frames ? pw_stream_dequeue_buffer(nodes->stream) : NULL;
    if (!buffer)
        return;
    for (int i = 0; i < min_int((int)buffer->buffer->n_datas, nodes->device->channels); i++) {
        struct spa_data *data = &buffer->buffer->datas[i];
        uint32_t size = data->data ? SPA_MIN(data->maxsize, nodes->unsent_frames * sizeof(float)) : 0;
        if (size)
            memcpy(data->data, nodes->outputs[i], size);
        *data->chunk = (struct spa_chunk){.size = size, .stride = sizeof(float)};
    }
    nodes->unsent_frames = 0;
    pw_stream_queue_buffer(nodes->stream, buffer);
}

// ---- The thread loop

static void stop_triggering(PipeWireNodes *nodes) {
    nodes->streaming = false;
    while (nodes->triggering)
        usleep(100);
}

static void on_stream_state(void *context, enum pw_stream_state old, enum pw_stream_state state,
                            const char *why) {
    (void)old;
    (void)why;
    PipeWireNodes *nodes = context;
    if (state == PW_STREAM_STATE_STREAMING)
        nodes->streaming = true;
    else
        stop_triggering(nodes);
}

// A port loses its buffers with its last link.
static void on_buffer_removed(void *context, void *port, struct pw_buffer *buffer) {
    (void)buffer;
    PipeWireNodes *nodes = context;
    if (port == nodes->midi_port)
        device_orphan_midi(nodes->device);
}

// Nodes of one group share a clock.
static struct pw_properties *common_properties(const DriverOptions *options) {
    struct pw_properties *props = pw_properties_new(PW_KEY_NODE_NAME, options->name, PW_KEY_MEDIA_TYPE,
                                                    "Audio", PW_KEY_NODE_LATENCY, WANTED_LATENCY, NULL);
    if (props)
        pw_properties_setf(props, PW_KEY_NODE_GROUP, "belfry-%d", getpid());
    return props;
}

static void *add_input(PipeWireNodes *nodes, const char *name, const char *format) {
    return pw_filter_add_port(nodes->filter, PW_DIRECTION_INPUT, PW_FILTER_PORT_FLAG_MAP_BUFFERS, 1,
                              pw_properties_new(PW_KEY_PORT_NAME, name, PW_KEY_FORMAT_DSP, format, NULL),
                              NULL, 0);
}

static bool create_filter(PipeWireNodes *nodes, struct pw_core *core, const DriverOptions *options) {
    static const struct pw_filter_events EVENTS = {PW_VERSION_FILTER_EVENTS, .process = on_period,
                                                   .remove_buffer = on_buffer_removed};
    struct pw_properties *props = common_properties(options);
    if (!props)
        return false;
    pw_properties_set(props, PW_KEY_NODE_ALWAYS_PROCESS, "true");
    if (!(nodes->filter = pw_filter_new(core, options->name, props)))
        return false;
    pw_filter_add_listener(nodes->filter, &nodes->filter_listener, &EVENTS, nodes);
    for (int i = 0; i < nodes->input_count; i++) {
        char name[16];
        snprintf(name, sizeof name, "in_%d", i + 1);
        if (!(nodes->inputs[i] = add_input(nodes, name, "32 bit float mono audio")))
            return false;
    }
    return (nodes->midi_port = add_input(nodes, "midi_in", "8 bit raw midi")) &&
           pw_filter_connect(nodes->filter, PW_FILTER_FLAG_RT_PROCESS, NULL, 0) >= 0;
}

// It names no rate, so that the graph's serves. A ring of speakers is no surround layout, so more than two
// channels go to the device's in order.
static struct spa_audio_info_raw stream_format(int channels) {
    struct spa_audio_info_raw format = {.format = SPA_AUDIO_FORMAT_F32P, .channels = channels};
    if (channels > 2)
        format.flags = SPA_AUDIO_FLAG_UNPOSITIONED;
    format.position[0] = channels == 1 ? SPA_AUDIO_CHANNEL_MONO : SPA_AUDIO_CHANNEL_FL;
    format.position[1] = SPA_AUDIO_CHANNEL_FR;
    return format;
}

static bool connect_stream(PipeWireNodes *nodes, const DriverOptions *options) {
    uint8_t room[1024];
    struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
    struct spa_audio_info_raw format = stream_format(options->channels);
    const struct spa_pod *param = spa_format_audio_raw_build(&builder, SPA_PARAM_EnumFormat, &format);
    enum pw_stream_flags flags = PW_STREAM_FLAG_MAP_BUFFERS | PW_STREAM_FLAG_RT_PROCESS |
                                 PW_STREAM_FLAG_TRIGGER | (options->connect ? PW_STREAM_FLAG_AUTOCONNECT : 0);
    return pw_stream_connect(nodes->stream, PW_DIRECTION_OUTPUT, PW_ID_ANY, flags, &param, 1) >= 0;
}

static bool create_stream(PipeWireNodes *nodes, struct pw_core *core, const DriverOptions *options) {
    static const struct pw_stream_events EVENTS = {PW_VERSION_STREAM_EVENTS, .process = on_stream_ready,
                                                   .state_changed = on_stream_state};
    struct pw_properties *props = common_properties(options);
    if (!props)
        return false;
    pw_properties_set(props, PW_KEY_MEDIA_CATEGORY, "Playback");
    pw_properties_set(props, PW_KEY_MEDIA_ROLE, "Production");
    pw_properties_set(props, PW_KEY_TARGET_OBJECT, options->device);
    pw_properties_set(props, "resample.disable", "true");
    if (!(nodes->stream = pw_stream_new(core, options->name, props)))
        return false;
    pw_stream_add_listener(nodes->stream, &nodes->stream_listener, &EVENTS, nodes);
    return connect_stream(nodes, options);
}

bool nodes_create(PipeWireNodes *nodes, struct pw_core *core, Device *device, const DriverOptions *options,
                  Error *error) {
    nodes->device = device;
    nodes->input_count = options->inputs;
    float *samples = memory_resident(sizeof(float) * MAX_PERIOD * options->channels);
    if (!samples)
        return fail_memory(error);
    for (int i = 0; i < options->channels; i++)
        nodes->outputs[i] = samples + i * MAX_PERIOD;
    return (create_stream(nodes, core, options) && create_filter(nodes, core, options)) ||
           fail_as(error, ERROR_SYSTEM, "PipeWire refuses the daemon's ports");
}

void nodes_destroy(PipeWireNodes *nodes) {
    if (nodes->filter) { // first, since its callback triggers the stream
        pw_filter_disconnect(nodes->filter);
        pw_filter_destroy(nodes->filter);
    }
    if (nodes->stream)
        pw_stream_destroy(nodes->stream);
    free(nodes->outputs[0]);
}

void nodes_reconnect_stream(PipeWireNodes *nodes, const DriverOptions *options) {
    stop_triggering(nodes);
    pw_stream_disconnect(nodes->stream);
    connect_stream(nodes, options);
}

bool nodes_have_failed(const PipeWireNodes *nodes) {
    return pw_filter_get_state(nodes->filter, NULL) <= PW_FILTER_STATE_UNCONNECTED ||
           pw_stream_get_state(nodes->stream, NULL) == PW_STREAM_STATE_UNCONNECTED;
}

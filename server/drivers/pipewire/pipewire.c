// The PipeWire backend.
#include "server/drivers/pipewire/graph.h"
#include "server/drivers/pipewire/nodes.h"
#include "server/drivers/threads.h"
#include "server/system/clock.h"
#include "server/system/log.h"

#include <pipewire/thread.h>
#include <spa/support/thread.h>

#define ANSWER_SECONDS 4.0
#define LINK_SECONDS 1.0    // for the desktop to link the stream, so that the first note is heard
#define ABANDON_SECONDS 5.0 // of no periods, after which the nodes are made anew
#define POLL_SECONDS 0.005

// The configuration that loads the module which asks RTKit. Later releases have it in the default one.
#if PW_CHECK_VERSION(1, 3, 81)
#define CLIENT_CONFIG "client.conf"
#else
#define CLIENT_CONFIG "client-rt.conf"
#endif

// What lasts for one connection to a server.
typedef struct {
    struct pw_core *core;
    struct spa_hook listener;
    bool answered, hung_up;
    PipeWireGraph graph;
    PipeWireNodes nodes;
} PipeWireClient;

// The context outlasts failed attempts, since making one loads modules and asks RTKit.
typedef struct {
    const DriverOptions *options;
    struct pw_thread_loop *loop;
    struct pw_context *context;
    PipeWireClient client;
} PipeWire;

static void on_done(void *context, uint32_t id, int sequence) {
    (void)sequence;
    ((PipeWireClient *)context)->answered |= id == PW_ID_CORE;
}

static void on_error(void *context, uint32_t id, int sequence, int result, const char *message) {
    (void)sequence;
    (void)message;
    ((PipeWireClient *)context)->hung_up |= id == PW_ID_CORE && result == -EPIPE;
}

static bool has_answered(const PipeWireClient *client) {
    return client->answered;
}

static bool has_started(const PipeWireClient *client) {
    return client->nodes.device->audio_thread || client->nodes.unplayable_rate;
}

static bool is_streaming(const PipeWireClient *client) {
    return client->graph.link_count > 0 && client->nodes.streaming;
}

// Polls, since the audio thread cannot signal the loop.
static bool wait_until(PipeWire *pipewire, bool (*holds)(const PipeWireClient *), double seconds) {
    const PipeWireClient *client = &pipewire->client;
    for (double end = clock_steady() + seconds; !holds(client) && !client->hung_up && clock_steady() < end;) {
        pw_thread_loop_unlock(pipewire->loop);
        thread_sleep_until(clock_steady() + POLL_SECONDS);
        pw_thread_loop_lock(pipewire->loop);
    }
    return holds(client);
}

static bool create_context(PipeWire *pipewire, Error *error) {
    if (!pipewire->loop) {
        pw_init(NULL, NULL);
        if (!getenv("PIPEWIRE_DEBUG"))
            pw_log_set_level(SPA_LOG_LEVEL_NONE);
        pipewire->loop = pw_thread_loop_new("belfry-pw-loop", NULL);
    }
    if (pipewire->loop && !pipewire->context)
        pipewire->context = pw_context_new(pw_thread_loop_get_loop(pipewire->loop),
                                           pw_properties_new(PW_KEY_CONFIG_NAME, CLIENT_CONFIG, NULL), 0);
    return (pipewire->context && pw_thread_loop_start(pipewire->loop) >= 0) ||
           fail_as(error, ERROR_MISSING, "PipeWire is not set up");
}

static bool find_device(PipeWire *pipewire, const DriverOptions *options, Error *error) {
    static const struct pw_core_events EVENTS = {PW_VERSION_CORE_EVENTS, .done = on_done, .error = on_error};
    PipeWireClient *client = &pipewire->client;
    client->core =
        pw_context_connect(pipewire->context, pw_properties_new(PW_KEY_APP_NAME, "Belfry", NULL), 0);
    if (!client->core)
        return fail_as(error, ERROR_MISSING, "no PipeWire server answers");
    pw_core_add_listener(client->core, &client->listener, &EVENTS, client);
    if (!graph_watch(&client->graph, client->core, options->device, error))
        return false;
    pw_core_sync(client->core, PW_ID_CORE, 0);
    if (!wait_until(pipewire, has_answered, ANSWER_SECONDS))
        return fail_as(error, ERROR_SYSTEM, "PipeWire is there but does not answer");
    if (client->graph.has_wanted || !(options->device || options->needs_device))
        return true;
    if (options->device && *client->graph.devices)
        return fail_as(error, ERROR_MISSING, "PipeWire has no playback device named \"%s\", only %s",
                       options->device, client->graph.devices);
    return fail_as(error, ERROR_MISSING, "PipeWire has no playback device");
}

static bool start_nodes(PipeWire *pipewire, Device *device, const DriverOptions *options, Error *error) {
    PipeWireClient *client = &pipewire->client;
    if (!nodes_create(&client->nodes, client->core, device, options, error))
        return false;
    client->graph.stream = client->nodes.stream;
    if (!wait_until(pipewire, has_started, ANSWER_SECONDS))
        return fail_as(error, ERROR_SYSTEM, "PipeWire does not ask for sound");
    if (client->nodes.unplayable_rate)
        return fail_rate(error, "PipeWire", client->nodes.unplayable_rate);
    if (options->connect && client->graph.has_wanted)
        device->linked = wait_until(pipewire, is_streaming, LINK_SECONDS);
    return true;
}

static bool open_pipewire(void *state, Device *device, const DriverOptions *options, Error *error) {
    PipeWire *pipewire = state;
    if (!create_context(pipewire, error))
        return false;
    pipewire->options = options;
    device->wants_real_time = true;
    pw_thread_loop_lock(pipewire->loop);
    bool opened = find_device(pipewire, options, error) && start_nodes(pipewire, device, options, error);
    pw_thread_loop_unlock(pipewire->loop);
    if (opened)
        log_line("playing through PipeWire as \"%s\", at %d Hz in periods of %d frames", options->name,
                 device->rate, device->period);
    return opened;
}

static void close_pipewire(void *state) {
    PipeWire *pipewire = state;
    PipeWireClient *client = &pipewire->client;
    if (!pipewire->context)
        return;
    pw_thread_loop_stop(pipewire->loop);
    graph_forget(&client->graph);
    nodes_destroy(&client->nodes);
    if (client->core) {
        spa_hook_remove(&client->listener);
        pw_core_disconnect(client->core);
    }
    *client = (PipeWireClient){0};
}

static BackendHealth tend(void *state, double stalled_seconds) {
    PipeWire *pipewire = state;
    PipeWireClient *client = &pipewire->client;
    pw_thread_loop_lock(pipewire->loop);
    if (client->graph.wanted_returned && pipewire->options->connect)
        nodes_reconnect_stream(&client->nodes, pipewire->options);
    client->graph.wanted_returned = false;
    bool lost = client->hung_up || nodes_have_failed(&client->nodes) || client->nodes.unplayable_rate ||
                stalled_seconds > ABANDON_SECONDS;
    client->nodes.device->linked = client->graph.link_count > 0;
    pw_thread_loop_unlock(pipewire->loop);
    return lost ? BACKEND_LOST : BACKEND_STEADY;
}

static void promote(void *state, int priority) {
    const PipeWire *pipewire = state;
    struct spa_thread_utils *utils = pw_context_get_object(pipewire->context, SPA_TYPE_INTERFACE_ThreadUtils);
    // NOLINTNEXTLINE(performance-no-int-to-ptr): PipeWire's handle of a thread is its pthread_t.
    struct spa_thread *self = (struct spa_thread *)pthread_self();
    if (utils)
        spa_thread_utils_acquire_rt(utils, self, priority);
}

static void destroy(void *state) {
    PipeWire *pipewire = state;
    if (pipewire->context)
        pw_context_destroy(pipewire->context);
    if (pipewire->loop)
        pw_thread_loop_destroy(pipewire->loop);
}

const Backend pipewire_backend = {
    .name = "pipewire",
    .title = "PipeWire",
    .state_size = sizeof(PipeWire),
    .open = open_pipewire,
    .close = close_pipewire,
    .tend = tend,
    .promote = promote,
    .destroy = destroy,
};

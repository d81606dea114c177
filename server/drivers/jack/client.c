#include "server/drivers/jack/client.h"

#include "dsp/base/units.h"
#include "server/system/clock.h"

#include <jack/midiport.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { MAX_SERVER_NAME = 255 };

static int gather_midi(JackClient *client, jack_nframes_t frames) {
    void *buffer = jack_port_get_buffer(jack_client_midi_port(client), frames);
    uint32_t waiting = jack_midi_get_event_count(buffer);
    int count = 0;
    jack_midi_event_t event;
    for (uint32_t i = 0; i < waiting && count < MAX_PERIOD_MIDI; i++)
        if (jack_midi_event_get(&event, buffer, i) == 0)
            client->midi[count++] =
                (CycleMidi){min_int((int)event.time, (int)frames - 1), event.buffer, event.size};
    return count;
}

static void play(JackClient *client, float *const *outputs, jack_nframes_t frames) {
    PeriodStart period = {.frame = jack_last_frame_time(client->jack), .steady = clock_steady()};
    const float *inputs[MAX_CHANNELS];
    for (int i = 0; i < client->inputs; i++)
        inputs[i] = jack_port_get_buffer(client->ports[client->outputs + i], frames);
    Cycle cycle = {.frames = (int)frames,
                   .outputs = outputs,
                   .inputs = inputs,
                   .input_count = client->inputs,
                   .midi = client->midi,
                   .midi_count = gather_midi(client, frames)};
    device_play(client->device, &cycle, period, !client->freewheeling);
}

static int on_process(jack_nframes_t frames, void *context) {
    JackClient *client = context;
    float *outputs[MAX_CHANNELS] = {0};
    int count = client->outputs;
    for (int i = 0; i < count; i++)
        outputs[i] = jack_port_get_buffer(client->ports[i], frames);
    bool plays = frames > 0 && !client->closing;
    if (plays) {
        client->in_callback = true;
        plays = !client->closing;
        if (plays)
            play(client, outputs, frames);
        client->in_callback = false;
    }
    for (int i = 0; !plays && i < count; i++)
        memset(outputs[i], 0, sizeof(float) * frames);
    return 0;
}

// libjack cancels the thread of these callbacks at any point, so they take no lock.

static void give_up(JackClient *client) {
    client->gone = true;
    device_wake(client->device);
}

// An ending server goes on to announce each client that it removes, and this thread hears that under a lock
// of libjack's. Cancelled there by jack_client_close, it would keep the lock, and no server could be joined
// again. It ends by itself when the server hangs up.
static void on_shutdown(void *context) {
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    give_up(context);
}

static void on_port(jack_port_id_t port, int present, void *context) {
    (void)port;
    (void)present;
    JackClient *client = context;
    if (!atomic_exchange(&client->rewired, true))
        device_wake(client->device);
}

static void on_connection(jack_port_id_t from, jack_port_id_t to, int connected, void *context) {
    (void)from;
    on_port(to, connected, context);
}

static int on_xrun(void *context) {
    device_count_xrun(((JackClient *)context)->device);
    return 0;
}

static void on_freewheel(int starting, void *context) {
    ((JackClient *)context)->freewheeling = starting;
}

// PipeWire changes the rate of a running graph.
static int on_rate(jack_nframes_t rate, void *context) {
    JackClient *client = context;
    if (!device_set_rate(client->device, rate))
        give_up(client);
    return 0;
}

static bool register_ports(JackClient *client, Error *error) {
    for (int i = 0; i < jack_client_port_count(client); i++) {
        bool output = i < client->outputs;
        bool audio = i < client->outputs + client->inputs;
        char name[32] = "midi_in";
        if (audio)
            snprintf(name, sizeof name, output ? "out_%d" : "in_%d", 1 + (output ? i : i - client->outputs));
        client->ports[i] =
            jack_port_register(client->jack, name, audio ? JACK_DEFAULT_AUDIO_TYPE : JACK_DEFAULT_MIDI_TYPE,
                               output ? JackPortIsOutput : JackPortIsInput, 0);
        if (!client->ports[i])
            return fail_as(error, ERROR_SYSTEM, "JACK has no room for the port %s", name);
    }
    return true;
}

static bool fail_open(const DriverOptions *options, jack_status_t status, Error *error) {
    if (!(status & JackServerFailed))
        return fail_as(error, ERROR_SYSTEM, "JACK refuses a client named \"%s\" (status 0x%x)", options->name,
                       (unsigned)status);
    if (options->jack_server)
        return fail_as(error, ERROR_MISSING, "no JACK server named \"%s\" answers", options->jack_server);
    return fail_as(error, ERROR_MISSING, "no JACK server answers");
}

// libjack prints five lines for each failed attempt, also from the audio thread.
static void ignore_message(const char *message) {
    (void)message;
}

bool jack_client_begin(JackClient *client, Device *device, const DriverOptions *options, Error *error) {
    *client = (JackClient){.device = device, .outputs = options->channels, .inputs = options->inputs};
    jack_set_error_function(ignore_message);
    jack_set_info_function(ignore_message);
    int longest = jack_client_name_size() - 2;
    if (strlen(options->name) > (size_t)longest || strchr(options->name, ':'))
        return fail(error, "a JACK client's name has 1 to %d bytes, and no colon", longest);
    if (options->jack_server && strlen(options->jack_server) > MAX_SERVER_NAME)
        return fail(error, "the JACK server's name is too long");
    jack_status_t status = 0;
    jack_options_t flags = JackNoStartServer | (options->jack_server ? JackServerName : 0);
    jack_client_t *jack = client->jack =
        jack_client_open(options->name, flags, &status, options->jack_server);
    if (!jack)
        return fail_open(options, status, error);
    jack_nframes_t rate = jack_get_sample_rate(jack);
    if (!device_set_rate(device, rate))
        return fail_rate(error, "JACK", rate);
    if (!register_ports(client, error))
        return false;
    device->period = (int)jack_get_buffer_size(jack);
    device->wants_real_time = jack_is_realtime(jack);
    jack_on_shutdown(jack, on_shutdown, client);
    jack_set_process_callback(jack, on_process, client);
    jack_set_sample_rate_callback(jack, on_rate, client);
    jack_set_xrun_callback(jack, on_xrun, client);
    jack_set_freewheel_callback(jack, on_freewheel, client);
    jack_set_port_registration_callback(jack, on_port, client);
    jack_set_port_connect_callback(jack, on_connection, client);
    return jack_activate(jack) == 0 || fail_as(error, ERROR_SYSTEM, "JACK does not start the client");
}

void jack_client_end(JackClient *client) {
    // Closing cancels the audio thread wherever it is, which must not be inside the engine.
    client->closing = true;
    while (client->in_callback)
        usleep(200);
    device_reset(client->device); // now, since closing may take long
    if (client->jack)
        jack_client_close(client->jack);
}

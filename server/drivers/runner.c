#include "server/drivers/runner.h"

#include "server/system/clock.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#define FIRST_RATE 48000
#define MAX_READING_SECONDS 5e-5

// A frozen server says nothing. The next device takes over when its periods stay away this long.
#define PATIENCE_SECONDS 0.5
#define PATIENCE_PERIODS 4

void runner_init(Runner *runner, int channels) {
    runner->engine_rate = FIRST_RATE;
    pthread_mutex_init(&runner->engine_lock, NULL);
    for (int i = 0; i < MAX_DEVICES; i++) {
        runner->devices[i].runner = runner;
        runner->devices[i].channels = channels;
        sem_init(&runner->devices[i].wake, 0, 0);
    }
}

void runner_set_engine(Runner *runner, Engine *engine) {
    pthread_mutex_lock(&runner->engine_lock);
    if (engine)
        runner->engine_rate = engine_config(engine)->rate;
    runner->engine = engine;
    runner->engine_changes++;
    pthread_mutex_unlock(&runner->engine_lock);
    for (uint64_t cycles = runner->cycles; runner->busy && runner->cycles == cycles;)
        usleep(200);
}

// NaN if the thread was interrupted between reading the two clocks, unless any reading is better than none.
static double read_wall_offset(bool needed) {
    double before = clock_steady();
    double wall = clock_wall();
    double after = clock_steady();
    return needed || after - before < MAX_READING_SECONDS ? wall - (before + after) / 2 : NAN;
}

// In a period that has no MIDI of its own.
static void lift_orphaned_keys(Runner *runner, Cycle *cycle) {
    static const uint8_t controllers[] = {CC_RESET_CONTROLLERS, CC_ALL_NOTES_OFF};
    if (cycle->midi_count > 0 || !runner->orphaned_channels)
        return;
    unsigned channels = atomic_exchange(&runner->orphaned_channels, 0);
    cycle->midi = runner->lifts;
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        for (size_t i = 0; (channels >> channel & 1) && i < sizeof controllers; i++) {
            uint8_t *bytes = runner->lift_bytes[cycle->midi_count];
            bytes[0] = MIDI_CONTROL | channel;
            bytes[1] = controllers[i];
            runner->lifts[cycle->midi_count++] = (CycleMidi){0, bytes, sizeof *runner->lift_bytes};
        }
}

static void note_midi_channels(Device *device, const Cycle *cycle) {
    unsigned channels = 0;
    for (int i = 0; i < cycle->midi_count; i++)
        if (cycle->midi[i].size > 0 && midi_is_channel_status(cycle->midi[i].bytes[0]))
            channels |= 1U << midi_channel(cycle->midi[i].bytes[0]);
    device->midi_channels |= channels;
}

// False if nothing was written to the outputs.
static bool run_engine(Runner *runner, Cycle *cycle, double rate, bool deadline) {
    if (atomic_exchange(&runner->busy, true))
        return false;
    Engine *engine = runner->engine;
    bool plays = engine && engine_config(engine)->rate == rate;
    if (plays) {
        double start = clock_steady();
        cycle->load = deadline ? runner->last_load : 0;
        lift_orphaned_keys(runner, cycle);
        engine_run(engine, cycle);
        double period_seconds = cycle->frames / rate;
        runner->last_load = (clock_steady() - start) / period_seconds;
        load_meter_add(&runner->meter, runner->last_load, period_seconds);
    }
    runner->cycles++;
    runner->busy = false;
    return plays;
}

void device_play(Device *device, Cycle *cycle, PeriodStart period, bool deadline) {
    period.frames = cycle->frames;
    period.rate = device->rate;
    period.wall_offset = read_wall_offset(device->map.rate == 0);
    time_map_advance(&device->map, &period);
    cycle->time = device->map.time;
    cycle->frame_seconds = device->map.frame_seconds;
    if (!device->audio_thread) {
        device->audio_thread = gettid();
        device_wake(device);
    }
    device->period = cycle->frames;
    device_mark_running(device);
    note_midi_channels(device, cycle);
    if (runner_current_device(device->runner) == device &&
        run_engine(device->runner, cycle, period.rate, deadline))
        return;
    if (cycle->midi_count > 0)
        device_orphan_midi(device); // a note-off may have been among them
    for (int i = 0; cycle->outputs && i < device->channels; i++)
        memset(cycle->outputs[i], 0, sizeof(float) * cycle->frames);
}

Device *runner_current_device(Runner *runner) {
    double now = clock_steady();
    for (int i = 0; i < MAX_DEVICES; i++)
        if (now < runner->devices[i].running_until)
            return &runner->devices[i];
    return NULL;
}

bool device_set_rate(Device *device, unsigned rate) {
    bool playable = rate >= MIN_RATE && rate <= MAX_RATE;
    if (playable)
        device->rate = (int)rate;
    return playable;
}

bool device_is_running(const Device *device) {
    return clock_steady() < device->running_until;
}

void device_mark_running(Device *device) {
    device->running_until =
        clock_steady() + PATIENCE_SECONDS + PATIENCE_PERIODS * (double)device->period / device->rate;
}

void device_count_xrun(Device *device) {
    device->runner->xruns++;
}

void device_orphan_midi(Device *device) {
    device->runner->orphaned_channels |= atomic_exchange(&device->midi_channels, 0);
}

void device_wake(Device *device) {
    sem_post(&device->wake);
}

void device_reset(Device *device) {
    device->running_until = 0;
    device->audio_thread = 0;
    device->linked = false;
    device->map = (TimeMap){0};
    device_orphan_midi(device);
}

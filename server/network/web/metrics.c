#include "server/network/web/metrics.h"

#include "dsp/base/units.h"
#include "protocol/json/member.h"
#include "server/store/files.h"
#include "server/system/clock.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct {
    const char *key, *name, *help;
} FROM_STATUS[] = {
    {"rate", "belfry_sample_rate_hertz", "The sample rate."},
    {"period", "belfry_period_frames", "Frames in one audio callback."},
    {"voices", "belfry_voices", "Voices that sound now."},
    {"pools", "belfry_pools", "Pools."},
    {"scheduled", "belfry_scheduled_commands", "Commands that wait for their time."},
    {"load", "belfry_load_ratio", "Callback time over the period, smoothed."},
    {"load_p999", "belfry_load_p999_ratio", "The 99.9th percentile of the load since the start."},
    {"load_max", "belfry_load_max_ratio", "The greatest load since the start."},
    {"frame", "belfry_frames_total", "Frames rendered."},
    {"xruns", "belfry_xruns_total", "Missed periods."},
    {"late", "belfry_late_commands_total", "Commands that came after their time."},
    {"dropped", "belfry_dropped_commands_total", "Commands and UDP packets that were lost."},
    {"shed", "belfry_shed_voices_total", "Voices ended early under overload."},
    {"bad_midi", "belfry_bad_midi_total", "Broken MIDI messages."},
    {"paused", "belfry_paused", "1 while loops, chimes or a timetable are paused."},
    {"state_unsaved", "belfry_state_unsaved", "1 while the state cannot be saved."},
    {"no_speaker", "belfry_no_speaker", "1 while no output leads to a device or to another program."},
};

static void describe(Buffer *out, const char *name, const char *help) {
    buffer_print(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name,
                 strstr(name, "_total") ? "counter" : "gauge");
}

static void print_figure(Buffer *out, const char *name, const char *help, double value) {
    describe(out, name, help);
    buffer_print(out, "%s %.15g\n", name, value);
}

static void print_label(Buffer *out, const char *before, const char *name, const cJSON *value) {
    buffer_print(out, "%s%s=\"", before, name);
    for (const char *at = cJSON_GetStringValue(value); at && *at; at++) {
        if (strchr("\\\"\n", *at))
            buffer_append(out, "\\", 1);
        buffer_append(out, *at == '\n' ? "n" : at, 1);
    }
    buffer_append(out, "\"", 1);
}

static void print_status(Session *session, Buffer *out) {
    cJSON *status = session_status(session);
    describe(out, "belfry_info", "What is running.");
    print_label(out, "belfry_info{", "version", json_member(status, "version"));
    print_label(out, ",", "driver", json_member(status, "driver"));
    print_label(out, ",", "simd", json_member(status, "simd"));
    buffer_print(out, "} 1\n");
    for (int i = 0; i < COUNT_OF(FROM_STATUS); i++)
        print_figure(out, FROM_STATUS[i].name, FROM_STATUS[i].help,
                     value_from_json(json_member(status, FROM_STATUS[i].key)).number);
    cJSON_Delete(status);
}

static void print_pools(Session *session, Buffer *out) {
    cJSON *pools = pools_describe(&session_scene(session)->pools);
    describe(out, "belfry_pool_voices", "Voices that sound now, in each pool.");
    const cJSON *pool;
    cJSON_ArrayForEach (pool, pools) {
        print_label(out, "belfry_pool_voices{", "pool", json_member(pool, "name"));
        buffer_print(out, "} %g\n", json_member_number(pool, "sounding"));
    }
    cJSON_Delete(pools);
}

static void print_process(Buffer *out) {
    print_figure(out, "process_cpu_seconds_total", "Processor time used.",
                 clock_read(CLOCK_PROCESS_CPUTIME_ID));
    size_t size;
    Error error;
    char *pages = file_read("/proc/self/statm", 4096, &size, &error);
    const char *resident = pages ? strchr(pages, ' ') : NULL;
    if (resident)
        print_figure(out, "process_resident_memory_bytes", "Resident memory.",
                     strtod(resident, NULL) * (double)sysconf(_SC_PAGESIZE));
    free(pages);
}

void metrics_print(const Hub *hub, bool audio_runs, Buffer *out) {
    print_status(hub->session, out);
    print_figure(out, "belfry_audio_running", "1 while audio advances, as in /health.", audio_runs);
    print_figure(out, "belfry_commands_total", "Commands received.", (double)hub->received);
    print_figure(out, "belfry_refusals_total", "Commands and packets refused.", (double)hub->refused);
    int connections = 0;
    for (int i = 0; i < hub->clients.end; i++)
        connections += hub->clients.items[i] && hub->clients.items[i]->type->drop;
    print_figure(out, "belfry_connections", "Open OSC and WebSocket connections.", connections);
    print_pools(hub->session, out);
    print_process(out);
}

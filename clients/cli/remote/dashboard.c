#include "clients/cli/remote/dashboard.h"

#include "clients/cli/remote/link.h"
#include "protocol/base/limits.h"
#include "protocol/json/member.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { BAR_WIDTH = 20, HEAD_ROWS = 7 };

static const double BAR_FLOOR_DB = -60;

static void replace(cJSON **kept, cJSON *fresh) {
    cJSON_Delete(*kept);
    *kept = fresh;
}

static void add_problem(Dashboard *dashboard, time_t when, const char *place, const char *message) {
    char line[2 * ERROR_MESSAGE_SIZE];
    struct tm local;
    size_t used = strftime(line, sizeof line, "%H:%M:%S ", localtime_r(&when, &local));
    snprintf(line + used, sizeof line - used, "%s%s%s", place, *place ? ": " : "", message);
    if (!dashboard->problems)
        dashboard->problems = cJSON_CreateArray();
    cJSON_AddItemToArray(dashboard->problems, cJSON_CreateString(line));
    if (cJSON_GetArraySize(dashboard->problems) > MAX_PROBLEMS)
        cJSON_DeleteItemFromArray(dashboard->problems, 0);
}

// Meters come ten times as often as the screen is drawn, and a short strike must not fall between.
static void hold_peaks(cJSON *fresh, const cJSON *old) {
    double loudest = json_member_number(old, "peak");
    cJSON *item;
    cJSON_ArrayForEach (item, json_member(fresh, "peaks")) {
        loudest = fmax(loudest, item->valuedouble);
    }
    json_set(fresh, "peak", cJSON_CreateNumber(loudest));
    cJSON_ArrayForEach (item, json_member(fresh, "pools")) {
        double before = json_member_number(json_member(json_member(old, "pools"), item->string), "peak");
        json_set(item, "peak", cJSON_CreateNumber(fmax(before, json_member_number(item, "peak"))));
    }
}

void dashboard_hear(void *context, const Command *message, When when) {
    (void)when;
    Dashboard *dashboard = context;
    const char *address = message->address, *first = message->count > 0 ? message->args[0].text : NULL;
    if (!first)
        return;
    Error error;
    cJSON *json = first[0] == '{' || first[0] == '[' ? json_parse(first, strlen(first), &error) : NULL;
    if (strcmp(address, "/status.reply") == 0) {
        replace(&dashboard->status, link_status(message));
        dashboard->fresh = true;
    } else if (strcmp(address, "/warning") == 0) {
        add_problem(dashboard, time(NULL), "", first);
    } else if (strcmp(address, "/log") == 0) {
        const cJSON *entry;
        cJSON_ArrayForEach (entry, json) {
            if (*json_member_text(entry, "error"))
                add_problem(dashboard, (time_t)json_member_number(entry, "time"),
                            json_member_text(entry, "address"), json_member_text(entry, "error"));
        }
    } else if (strcmp(address, "/pools/list.reply") == 0) {
        replace(&dashboard->pools, json);
        return;
    } else if (json && strcmp(address, "/meters") == 0) {
        hold_peaks(json, dashboard->meters);
        replace(&dashboard->meters, json);
        return;
    }
    cJSON_Delete(json);
}

// Cuts or pads to `width` characters, or with 0 takes it all. A name must not steer the terminal.
static void draw_text(Buffer *out, const char *words, int width) {
    int shown = 0;
    for (const unsigned char *at = (const unsigned char *)words; *at; at++) {
        if ((*at & 0xC0) != 0x80 && ++shown == width) {
            shown--;
            break;
        }
        bool wide_control = at[0] == 0xC2 && at[1] >= 0x80 && at[1] < 0xA0;
        buffer_append(out, *at < ' ' || *at == 0x7F || wide_control ? (const void *)"?" : at, 1);
        at += wide_control;
    }
    buffer_print(out, "%*s", width > shown ? width - shown : 0, "");
}

static void draw_bar(Buffer *out, double share) {
    char bar[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i + 0.5 < share * BAR_WIDTH ? '#' : '.';
    buffer_print(out, "%s", bar);
}

static void draw_level(Buffer *out, double peak) {
    double db = 20 * log10(fmax(peak, 1e-10));
    draw_bar(out, 1 - db / BAR_FLOOR_DB);
    if (db > -100)
        buffer_print(out, " %3.0f dB", db);
    buffer_print(out, "\n");
}

static void draw_head(const Dashboard *dashboard, Buffer *out) {
    const cJSON *status = dashboard->status;
    buffer_print(out, "belfryd %s   %s, %g Hz, %g frames   %s, %g thread%s\n",
                 json_member_text(status, "version"), json_member_text(status, "driver"),
                 json_member_number(status, "rate"), json_member_number(status, "period"),
                 json_member_text(status, "simd"), json_member_number(status, "threads"),
                 json_member_number(status, "threads") == 1 ? "" : "s");
    buffer_print(out, "load    ");
    draw_bar(out, json_member_number(status, "load"));
    buffer_print(out, " %3.0f%%   99.9th percentile %.0f%%, peak %.0f%%\noutput  ",
                 100 * json_member_number(status, "load"), 100 * json_member_number(status, "load_p999"),
                 100 * json_member_number(status, "load_max"));
    draw_level(out, json_member_number(dashboard->meters, "peak"));
    buffer_print(out, "voices %.0f   pools %.0f   scheduled %.0f\n", json_member_number(status, "voices"),
                 json_member_number(status, "pools"), json_member_number(status, "scheduled"));
    buffer_print(out, "xruns %.0f   late %.0f   dropped %.0f   shed %.0f   bad MIDI %.0f\n\n",
                 json_member_number(status, "xruns"), json_member_number(status, "late"),
                 json_member_number(status, "dropped"), json_member_number(status, "shed"),
                 json_member_number(status, "bad_midi"));
    buffer_print(out, "%-14s%-18s%-8s%11s  %s\n", "POOL", "PROFILE", "KIND", "VOICES", "LEVEL");
}

static int busiest_first(const void *a, const void *b) {
    const cJSON *first = *(const cJSON *const *)a, *second = *(const cJSON *const *)b;
    int more = (int)(json_member_number(second, "sounding") - json_member_number(first, "sounding"));
    return more ? more : strcmp(json_member_text(first, "name"), json_member_text(second, "name"));
}

static void draw_pools(const Dashboard *dashboard, int rows, Buffer *out) {
    const cJSON *pools[MAX_POOLS], *pool;
    int count = 0;
    cJSON_ArrayForEach (pool, dashboard->pools) {
        if (count < MAX_POOLS)
            pools[count++] = pool;
    }
    int shown = count <= rows ? count : rows > 1 ? rows - 1 : 0;
    if (shown < count)
        qsort(pools, count, sizeof(const cJSON *), busiest_first);
    for (int i = 0; i < shown; i++) {
        pool = pools[i];
        draw_text(out, json_member_text(pool, "name"), 14);
        draw_text(out, json_member_text(pool, "profile"), 18);
        draw_text(out, json_member_text(pool, "kind"), 8);
        char voices[32];
        snprintf(voices, sizeof voices, "%.0f/%.0f", json_member_number(pool, "sounding"),
                 json_member_number(pool, "voices"));
        buffer_print(out, "%11s  ", voices);
        draw_level(out, json_member_number(json_member(json_member(dashboard->meters, "pools"),
                                                       json_member_text(pool, "name")),
                                           "peak"));
    }
    if (shown < count)
        buffer_print(out, "and %d more\n", count - shown);
    else if (count == 0)
        buffer_print(out, "none; try: belfry send /pools/add bells handbell\n");
}

void dashboard_draw(Dashboard *dashboard, int rows, Buffer *out) {
    int problems = cJSON_GetArraySize(dashboard->problems);
    draw_head(dashboard, out);
    draw_pools(dashboard, rows - HEAD_ROWS - (problems ? problems + 2 : 0), out);
    if (problems)
        buffer_print(out, "\nERRORS AND WARNINGS\n");
    const cJSON *line;
    cJSON_ArrayForEach (line, dashboard->problems) {
        draw_text(out, line->valuestring, 0);
        buffer_print(out, "\n");
    }
    replace(&dashboard->meters, NULL);
    dashboard->fresh = false;
}

void dashboard_free(Dashboard *dashboard) {
    cJSON_Delete(dashboard->status);
    cJSON_Delete(dashboard->pools);
    cJSON_Delete(dashboard->meters);
    cJSON_Delete(dashboard->problems);
}

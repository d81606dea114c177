#include "server/system/memory_room.h"

#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysinfo.h>

// Copies what follows `key` on the first line that starts with it; "" if there is none.
static void read_after(const char *folder, const char *name, const char *key, char *rest, size_t size) {
    char line[2 * PATH_MAX];
    snprintf(line, sizeof line, "%s/%s", folder, name);
    FILE *file = fopen(line, "re");
    *rest = '\0';
    while (file && !*rest && fgets(line, sizeof line, file))
        if (strncmp(line, key, strlen(key)) == 0)
            snprintf(rest, size, "%.*s", (int)strcspn(line + strlen(key), "\n"), line + strlen(key));
    if (file)
        fclose(file);
}

// NaN if there is none, or it is "max". fmin passes over a NaN.
static double read_number(const char *folder, const char *name, const char *key) {
    char text[64];
    char *end;
    read_after(folder, name, key, text, sizeof text);
    double number = strtod(text, &end);
    return end == text ? NAN : number;
}

// systemd's ProcSubset hides /proc/meminfo. sysinfo counts cached files as used, though they give way, so the
// top control group tells how large they are. Failing that, all may be free that this process does not hold.
static double machine_room(const char *root) {
    double available = 1024 * read_number(root, "proc/meminfo", "MemAvailable:");
    struct sysinfo info;
    if (!isnan(available) || sysinfo(&info) != 0)
        return available;
    double cached = read_number(root, "sys/fs/cgroup/memory.stat", "active_file ") +
                    read_number(root, "sys/fs/cgroup/memory.stat", "inactive_file ");
    double own = fmax(0, 1024 * read_number(root, "proc/self/status", "RssAnon:"));
    return fmin((double)info.freeram * info.mem_unit + cached, (double)info.totalram * info.mem_unit - own);
}

size_t memory_room_under(const char *root) {
    double room = machine_room(root);
    char group[PATH_MAX];
    snprintf(group, sizeof group, "%s/sys/fs/cgroup", root);
    char *top = group + strlen(group);
    read_after(root, "proc/self/cgroup", "0::", top, group + sizeof group - top);
    // The limit may be that of a slice or a container above the process's own group.
    for (char *end = top + strlen(top); end; end = strrchr(top, '/')) {
        *end = '\0';
        room = fmin(room, read_number(group, "memory.max", "") - read_number(group, "memory.stat", "anon "));
    }
    return room < (double)SIZE_MAX ? (size_t)fmax(room, 0) : SIZE_MAX;
}

size_t memory_room(void) {
    return memory_room_under("");
}

#include "server/system/log_history.h"

#include "protocol/text/text.h"
#include "server/system/clock.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

// A flood of one kind, such as refusals, must not push out the line about a lost device.
enum { MAX_LINES = 64, MAX_OF_A_KIND = 16 };

typedef struct {
    const char *kind;
    char text[ERROR_MESSAGE_SIZE];
    double time, count;
} Line;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Line lines[MAX_LINES]; // oldest first
static int line_count;

// The place of the line that gives way to a new one; `line_count` for none.
static int displaced_by(const Line *line) {
    int oldest_of_kind = 0, of_kind = 0;
    for (int i = line_count - 1; i >= 0; i--) {
        if (strcmp(lines[i].text, line->text) == 0)
            return i;
        if (lines[i].kind == line->kind) {
            oldest_of_kind = i;
            of_kind++;
        }
    }
    return of_kind == MAX_OF_A_KIND ? oldest_of_kind : line_count == MAX_LINES ? 0 : line_count;
}

void log_history_add(const char *kind, const char *line) {
    Line added = {.kind = kind, .time = clock_wall(), .count = 1};
    snprintf(added.text, sizeof added.text, "%.*s", (int)sizeof added.text - 1, line);
    text_mend_utf8(added.text);

    pthread_mutex_lock(&lock);
    int at = displaced_by(&added);
    if (at < line_count) {
        added.count += strcmp(lines[at].text, added.text) == 0 ? lines[at].count : 0;
        memmove(&lines[at], &lines[at + 1], sizeof *lines * (--line_count - at));
    }
    lines[line_count++] = added;
    pthread_mutex_unlock(&lock);
}

cJSON *log_history_to_json(void) {
    cJSON *json = cJSON_CreateArray();
    pthread_mutex_lock(&lock);
    for (int i = line_count - 1; json && i >= 0; i--) {
        cJSON *item = json_append_object(json);
        cJSON_AddNumberToObject(item, "time", lines[i].time);
        cJSON_AddStringToObject(item, "text", lines[i].text);
        cJSON_AddNumberToObject(item, "count", lines[i].count);
    }
    pthread_mutex_unlock(&lock);
    return json;
}

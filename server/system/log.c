#include "server/system/log.h"

#include "dsp/base/hash.h"
#include "server/system/clock.h"
#include "server/system/log_history.h"

#include <math.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MAX_FORMATS = 128, BURST = 10, SECONDS_A_LINE = 60 };

// Longer than an hour, since a timetable may meet its trouble at every hour.
enum { MAX_TROUBLES = 64, TROUBLE_SECONDS = 2 * 3600 };

typedef struct {
    const char *format;
    double allowance, updated;
    long left_out;
} Budget;

typedef struct {
    uint64_t hash;
    double until;
} Trouble;

static const char *program = "belfry";
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Budget budgets[MAX_FORMATS];
static Trouble troubles[MAX_TROUBLES];

void log_set_program(const char *name) {
    program = name;
}

static Budget *budget_for(const char *format, double now) {
    Budget *budget = budgets;
    while (budget < budgets + MAX_FORMATS - 1 && budget->format && budget->format != format)
        budget++;
    if (!budget->format)
        *budget = (Budget){.format = format, .allowance = BURST, .updated = now};
    budget->allowance = fmin(BURST, budget->allowance + (now - budget->updated) / SECONDS_A_LINE);
    budget->updated = now;
    return budget;
}

static bool is_news(const char *line, double now) {
    uint64_t hash = hash_bytes(line, strlen(line));
    Trouble *trouble = troubles;
    for (Trouble *other = troubles; other < troubles + MAX_TROUBLES && trouble->hash != hash; other++)
        if (other->hash == hash || other->until < trouble->until)
            trouble = other;
    bool news = trouble->hash != hash || now > trouble->until;
    *trouble = (Trouble){hash, now + TROUBLE_SECONDS};
    return news;
}

static void write_line(bool lasting, const char *format, va_list arguments) {
    char line[2 * ERROR_MESSAGE_SIZE];
    vsnprintf(line, sizeof line, format, arguments);
    for (char *at = line; *at; at++)
        if ((unsigned char)*at < ' ' || *at == '\x7F')
            *at = '?';
    log_history_add(format, line);

    pthread_mutex_lock(&lock);
    Budget *budget = budget_for(format, clock_steady());
    bool news = !lasting || is_news(line, clock_steady());
    if (news && budget->allowance < 1) {
        budget->left_out++;
    } else if (news) {
        if (budget->left_out)
            fprintf(stderr, "%s: %s (after %ld more like it)\n", program, line, budget->left_out);
        else
            fprintf(stderr, "%s: %s\n", program, line);
        budget->allowance--;
        budget->left_out = 0;
    }
    pthread_mutex_unlock(&lock);
}

void log_line(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    write_line(false, format, arguments);
    va_end(arguments);
}

void log_lasting(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    write_line(true, format, arguments);
    va_end(arguments);
}

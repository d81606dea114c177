#include "tests/fuzz/fuzz.h"

#include "dsp/base/random.h"
#include "dsp/base/units.h"
#include "tests/fuzz/stage.h"

#include <ctype.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t room);

static const struct {
    const char *name;
    FuzzTarget *run;
    bool is_text;
} TARGETS[] = {
    {"osc", fuzz_osc, false},    {"rpc", fuzz_rpc, true},      {"profile", fuzz_profile, true},
    {"scene", fuzz_scene, true}, {"score", fuzz_score, true},  {"midi", fuzz_midi, false},
    {"scala", fuzz_scala, true}, {"audio", fuzz_audio, false}, {"sfz", fuzz_sfz, true},
};

static int target;

void fuzz_fail(const char *file, int line, const char *what) {
    printf("%s:%d: failed: %s\n", file, line, what);
    fflush(stdout);
    abort();
}

void require_message(const Error *error) {
    REQUIRE(error->message[0] && memchr(error->message, 0, sizeof error->message));
}

void require_finite(const float *samples, int count) {
    for (int i = 0; i < count; i++)
        REQUIRE(isfinite(samples[i]));
}

double fuzz_rate(size_t size) {
    static const double RATES[] = {48000, 22050, 44100, 192000};
    return RATES[size % COUNT_OF(RATES)];
}

// libFuzzer's own limit counts the time on the wall. On SIGUSR1 it reports and ends well.
static void limit_processor_time(const char *seconds) {
    timer_t timer;
    struct sigevent alarm = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1};
    REQUIRE(timer_create(CLOCK_PROCESS_CPUTIME_ID, &alarm, &timer) == 0);
    REQUIRE(timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_sec = strtol(seconds, NULL, 10)},
                          NULL) == 0);
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
    (void)argc, (void)argv;
    const char *name = getenv("FUZZ_TARGET");
    while (name && target < COUNT_OF(TARGETS) && strcmp(TARGETS[target].name, name) != 0)
        target++;
    REQUIRE(name && target < COUNT_OF(TARGETS));
    const char *seconds = getenv("FUZZ_PROCESSOR_SECONDS");
    if (seconds)
        limit_processor_time(seconds);
    stage_write_profiles();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    TARGETS[target].run(bytes, size);
    return 0;
}

static bool is_in_number(uint8_t byte) {
    return isdigit(byte) || byte == '.' || byte == '-';
}

// The ends of the stated ranges and of the machine's types, which changes of single bytes seldom reach.
static const char *const EDGES[] = {
    "0",     "1",      "-1",   "2",      "0.5",   "-0.5",  "0.1",   "0.01",       "0.001", "0.002", "0.00001",
    "1e-30", "1e-320", "1e30", "-1e300", "1e300", "8",     "10",    "12",         "16",    "20",    "24",
    "32",    "48",     "-48",  "50",     "-50",   "60",    "-60",   "64",         "100",   "127",   "-36",
    "162",   "-120",   "-144", "-300",   "256",   "1200",  "3600",  "4096",       "8000",  "11025", "20000",
    "22050", "24000",  "0.9",  "0.9999", "86400", "96000", "65536", "4294967296", "1e19",  "-24",   "192000",
};

// Puts an edge in place of the first number from a random place on. 0 if there is none.
static size_t replace_number(uint8_t *bytes, size_t size, size_t room, Random *random) {
    size_t start = random_bits(random) % size;
    while (start < size && !isdigit(bytes[start]))
        start++;
    size_t end = start;
    while (end < size && is_in_number(bytes[end]))
        end++;
    while (start > 0 && is_in_number(bytes[start - 1]))
        start--;
    const char *edge = EDGES[random_bits(random) % COUNT_OF(EDGES)];
    size_t length = strlen(edge);
    if (start == end || size - (end - start) + length > room)
        return 0;
    memmove(bytes + start + length, bytes + end, size - end);
    for (size_t i = 0; i < length; i++)
        bytes[start + i] = edge[i];
    return size - (end - start) + length;
}

size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed) {
    Random random = {seed};
    bool by_number = TARGETS[target].is_text && size > 0 && random_bits(&random) % 2;
    size_t changed = by_number ? replace_number(bytes, size, room, &random) : 0;
    return changed ? changed : LLVMFuzzerMutate(bytes, size, room);
}

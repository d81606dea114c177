// week FOLDER HOURS runs the gallery in a scratch copy of tests/soak/gallery, offline, on a simulated clock.
//
// While the gallery is open, a designer saves a changed profile each minute. Near the end of every hour
// playing pauses, with no panic. Soon after, no voice may sound, nothing may be scheduled, and the memory in
// use may be no more than it was in the first hours. Then a note on the pool "beacon" shows where that
// pool's modulator stands, which must be where the count of frames puts it.
#include "dsp/base/random.h"
#include "dsp/simd/simd.h"
#include "server/commands/score_player.h"
#include "server/store/files.h"
#include "server/system/clock.h"

#include <malloc.h>
#include <stdlib.h>
#include <unistd.h>

enum { RATE = 22050, STEPS_A_SECOND = 10, PAUSE_MINUTE = 58, SETTLING_HOURS = 2 };
enum { OPENING_HOUR = 10, CLOSING_HOUR = 18 };            // as in scenes/hall.json
enum { HEAP_SLACK = 32 << 10, RESIDENT_SLACK = 2 << 20 }; // bytes

// The beacon's sine on `pan`, as in the scenes: so many cycles in exactly so many seconds.
enum { BEACON_CYCLES = 73331, BEACON_SECONDS = 10000 };
enum { BEACON_LENGTH = 1 }; // the seconds at the end of each hour that are left for it
static const double BEACON_DEPTH = 0.9, PAN_SLACK = 1e-4;

// Three hours before closing on Monday 22 March 2027. Summer time begins on that week's Sunday, and ends on
// 31 October.
#define ZONE "CET-1CEST,M3.5.0,M10.5.0/3"
#define START 1805724000

typedef struct {
    double heap, resident;
} Footprint;

typedef struct {
    Session *session;
    ScorePlayer *player;
    const char *folder;
    Random random;
    int puts, clock_changes;
    double pan_error; // the greatest
    Footprint settled, most;
} Gallery;

static bool run(Gallery *gallery, const Command *command, Error *error) {
    cJSON *result = NULL;
    Outcome outcome = session_run(gallery->session, command, (When){WHEN_NOW, 0},
                                  &(Caller){.may_write = true}, &result, error);
    cJSON_Delete(result);
    return outcome != OUTCOME_REFUSED || fail_at(error, "%s", command->address);
}

// Each put is new, so that no cache can serve it.
static bool put_a_profile(Gallery *gallery, Error *error) {
    static const char *const EDITS[][2] = {{"tube", "modes"},
                                           {"singer", "formants"},
                                           {"harp", "decays"},
                                           {"gong", "modes"},
                                           {"box", "response"}};
    const char *const *edit = EDITS[gallery->puts++ % COUNT_OF(EDITS)];
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s.json", gallery->folder, edit[0]);
    cJSON *profile = file_read_json(path, error);
    if (!profile)
        return false;
    cJSON *point = cJSON_GetObjectItem(profile, edit[1])->child;
    double hz = round(cJSON_GetNumberValue(cJSON_GetObjectItem(point, "hz")));
    json_set(point, "hz", cJSON_CreateNumber(hz + random_between(&gallery->random, -0.4, 0.4)));
    const Value args[] = {value_text(edit[0]), value_from_json(profile)};
    bool put = run(gallery, &(Command){"/profiles/put", args, COUNT_OF(args)}, error);
    cJSON_Delete(profile);
    return put;
}

static bool play_steps(Gallery *gallery, int steps, Error *error) {
    for (int step = 0; step < steps; step++)
        if (!score_player_step(gallery->player, RATE / STEPS_A_SECOND, NULL, error))
            return false;
    return true;
}

static Footprint footprint(void) {
    malloc_trim(0); // as the daemon does after its builds, and a render does not
    struct mallinfo2 heap = mallinfo2();
    char text[128] = "";
    FILE *file = fopen("/proc/self/statm", "r");
    if (file) {
        text[fread(text, 1, sizeof text - 1, file)] = 0;
        fclose(file);
    }
    char *resident;
    (void)strtol(text, &resident, 10);
    return (Footprint){heap.uordblks + heap.hblkhd, strtod(resident, NULL) * sysconf(_SC_PAGESIZE)};
}

static bool check_memory(Gallery *gallery, int hour, Error *error) {
    Footprint now = footprint();
    gallery->most =
        (Footprint){fmax(now.heap, gallery->most.heap), fmax(now.resident, gallery->most.resident)};
    if (hour < SETTLING_HOURS)
        gallery->settled = gallery->most;
    double heap = now.heap - gallery->settled.heap;
    double resident = now.resident - gallery->settled.resident;
    return (heap <= HEAP_SLACK && resident <= RESIDENT_SLACK) ||
           fail(error, "the heap grew by %.0f kB, and resident memory by %.0f kB", heap / 1024,
                resident / 1024);
}

static bool check_rest(Gallery *gallery, Error *error) {
    cJSON *status = session_status(gallery->session);
    static const char *const ZEROS[] = {"voices", "scheduled", "dropped", "late"};
    bool rests = true;
    for (int i = 0; rests && i < COUNT_OF(ZEROS); i++) {
        double count = cJSON_GetNumberValue(cJSON_GetObjectItem(status, ZEROS[i]));
        rests = count == 0 || fail(error, "\"%s\" is %g after the pause", ZEROS[i], count);
    }
    cJSON_Delete(status);
    return rests;
}

// On a grid line a voice's gains are exactly those of its `pan`.
static bool check_phase(Gallery *gallery, Error *error) {
    uint64_t start = engine_status(session_engine(gallery->session)).frame;
    float samples[RATE / STEPS_A_SECOND][2];
    if (!run(gallery, &(Command){.address = "/pool/beacon/trigger"}, error) ||
        !score_player_step(gallery->player, COUNT_OF(samples), samples[0], error))
        return false;
    const uint64_t round = (uint64_t)BEACON_SECONDS * RATE;
    int heard = 0;
    for (int at = BLOCK_FRAMES - (int)(start % BLOCK_FRAMES); at < COUNT_OF(samples); at += BLOCK_FRAMES) {
        double left = fabsf(samples[at][0]), right = fabsf(samples[at][1]);
        if (left + right < 0.01)
            continue;
        double phase = (double)((start + at) % round * BEACON_CYCLES % round) / (double)round;
        double pan = atan2(right, left) / M_PI_4 - 1;
        gallery->pan_error = fmax(gallery->pan_error, fabs(pan - BEACON_DEPTH * sin(TWO_PI * phase)));
        heard++;
    }
    if (heard == 0 || gallery->pan_error > PAN_SLACK)
        return fail(error, "the beacon was heard on %d grid lines, and its pan was off by %g", heard,
                    gallery->pan_error);
    return play_steps(gallery, BEACON_LENGTH * STEPS_A_SECOND - 1, error);
}

static bool play_an_hour(Gallery *gallery, int hour, const struct tm *local, Error *error) {
    Engine *engine = session_engine(gallery->session);
    bool open = local->tm_hour >= OPENING_HOUR && local->tm_hour < CLOSING_HOUR;
    for (int minute = 0; minute < 60; minute++) {
        if ((minute == 0 && !run(gallery, &(Command){.address = "/auto/resume"}, error)) ||
            (minute == PAUSE_MINUTE && !run(gallery, &(Command){.address = "/auto/pause"}, error)) ||
            (open && minute < PAUSE_MINUTE - 3 && !put_a_profile(gallery, error)) ||
            !play_steps(gallery, (minute == 59 ? 60 - BEACON_LENGTH : 60) * STEPS_A_SECOND, error))
            return false;
        // The last minute before closing may ring into the first one after.
        if (minute == 0)
            engine_take_peak(engine, 0);
    }
    float peak = engine_take_peak(engine, 0);
    if (open ? !(peak > 0.01F && peak <= 1) : peak != 0)
        return fail(error, "the peak is %g while the gallery is %s", peak, open ? "open" : "closed");
    return check_rest(gallery, error) && check_memory(gallery, hour, error) && check_phase(gallery, error);
}

static bool play(Gallery *gallery, int hours, Error *error) {
    SceneConfig config = {{RATE, .channels = 2, .threads = 1}, gallery->folder, true, .start_time = START};
    if (!simd_init(error) || !(gallery->session = session_create(&config, error)) ||
        !scene_load(session_scene(gallery->session), "hall", error) ||
        !(gallery->player = score_player_create(
              gallery->session, &(ScorePlayerOptions){.block = RATE / STEPS_A_SECOND}, error)))
        return false;
    for (int hour = 0, summer = 0; hour < hours; hour++) {
        struct tm local;
        localtime_r(&(time_t){START + hour * 3600L}, &local);
        gallery->clock_changes += local.tm_isdst != summer;
        summer = local.tm_isdst;
        if (!play_an_hour(gallery, hour, &local, error))
            return fail_at(error, "hour %d, from %02d:00", hour, local.tm_hour);
    }
    return true;
}

int main(int argc, char **argv) {
    int hours = argc == 3 ? (int)strtol(argv[2], NULL, 10) : 0;
    if (hours <= SETTLING_HOURS) {
        fprintf(stderr, "Usage: week FOLDER HOURS, with more than %d hours\n", SETTLING_HOURS);
        return 2;
    }
    setenv("TZ", ZONE, 1);
    tzset();
    Gallery gallery = {.folder = argv[1]};
    Error error;
    bool passed = play(&gallery, hours, &error);
    if (passed)
        printf("offline: %d hours, %d changes of the clock and %d puts in %.0f s of CPU; heap %.0f kB when "
               "settled and %.0f kB at most; "
               "resident %.0f and %.0f kB; a modulated pan within %.1e\n",
               hours, gallery.clock_changes, gallery.puts, clock_read(CLOCK_PROCESS_CPUTIME_ID),
               gallery.settled.heap / 1024, gallery.most.heap / 1024, gallery.settled.resident / 1024,
               gallery.most.resident / 1024, gallery.pan_error);
    else
        fprintf(stderr, "offline: %s\n", error.message);
    if (gallery.session)
        session_destroy(gallery.session);
    score_player_destroy(gallery.player);
    return !passed;
}

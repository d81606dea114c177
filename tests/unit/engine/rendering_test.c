// The engine's workers, effects and memory.
#include "dsp/base/memory.h"
#include "tests/unit/engine/probe.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { VOICES = 512, CHANGE_FRAME = 20 };

static pthread_t audio_thread, promoted_thread;
static atomic_int by_promoted, by_others, mid_block;

// Slow enough to be worth sharing, and it lets a worker in even on one core.
static void count_calls(int end) {
    if (pthread_equal(pthread_self(), audio_thread)) {
        usleep(100);
        return;
    }
    ++*(pthread_equal(pthread_self(), promoted_thread) ? &by_promoted : &by_others);
    mid_block += end == CHANGE_FRAME;
}

static Pool *fill_pool(Engine *engine) {
    Pool *pool = probe_add_pool(engine, VOICES);
    for (int i = 0; i < VOICES; i++)
        probe_send(engine, (Event){EVENT_NOTE_ON, .pool = pool,
                                   .note = {60, .velocity = 1.0F / VOICES, .group = 1 + (i > 100 && i % 8)}});
    probe_run(engine, 1, false);
    audio_thread = promoted_thread = pthread_self();
    by_promoted = by_others = mid_block = 0;
    return pool;
}

static void pan_in_mid_block(Engine *engine, Pool *pool, bool by_controller, float pan) {
    When when = {WHEN_FRAME, (double)engine_status(engine).frame + CHANGE_FRAME};
    Event controller = {EVENT_NOTE_SET, true, when, .pool = pool,
                        .note = {.group = 1, .key_count = 1, .keys = {PARAM_PAN}, .values = {pan}}};
    probe_send(engine, by_controller ? controller
                                     : (Event){EVENT_PARAM, .when = when, .pool = pool,
                                               .param = {PARAM_PAN, .value = pan}});
    probe_run(engine, 1, false);
}

TEST_LOOP(workers_share_a_change_in_mid_block, 2) {
    Engine *engine = probe_open(2);
    Pool *pool = fill_pool(engine);
    probe.on_render = count_calls;
    for (int i = 0; i < 5000 && mid_block == 0; i++)
        pan_in_mid_block(engine, pool, _i, i % 2);
    ck_assert_int_gt(mid_block, 0);
    engine_destroy(engine);
}

TEST_LOOP(a_change_in_mid_block_begins_on_its_frame_and_reaches_its_voices, 2) {
    Engine *engine = probe_open(3);
    Pool *pool = fill_pool(engine);
    pan_in_mid_block(engine, pool, _i, 1);
    ck_assert_float_eq_tol(probe.output[0][CHANGE_FRAME], M_SQRT1_2, 1e-5);
    ck_assert_float_lt(probe.output[0][CHANGE_FRAME + 2], M_SQRT1_2 - 1e-4);
    probe_run(engine, 20, false);
    double moved = _i ? (101 + 51.0) / VOICES : 1;
    ck_assert_float_eq_tol(probe.output[0][0], (1 - moved) * M_SQRT1_2, 1e-5);
    ck_assert_float_eq_tol(probe.output[1][0], (1 - moved) * M_SQRT1_2 + moved, 1e-5);
    engine_destroy(engine);
}

static bool promote_only_the_first(pthread_t thread, void *calls) {
    bool first = ++*(int *)calls == 1 && pthread_equal(thread, pthread_self());
    promoted_thread = first ? thread : promoted_thread;
    return first;
}

TEST(a_worker_without_priority_gets_no_work_until_none_is_needed) {
    Engine *engine = probe_open(3);
    fill_pool(engine);
    int calls = 0;
    ck_assert_int_eq(engine_promote_workers(engine, promote_only_the_first, &calls), 1);
    ck_assert_int_eq(calls, 2);
    probe.on_render = count_calls;
    for (int i = 0; i < 5000 && by_promoted < 200; i++)
        probe_run(engine, 1, false);
    ck_assert(by_promoted > 0 && by_others == 0);
    ck_assert_int_eq(engine_promote_workers(engine, NULL, NULL), 0);
    for (int i = 0; i < 5000 && by_others == 0; i++)
        probe_run(engine, 1, false);
    ck_assert_int_gt(by_others, 0);
    engine_destroy(engine);
}

static size_t no_state(const void *patch, int channels) {
    (void)patch, (void)channels;
    return 0;
}

static bool move_right_to_left(const void *patch, void *state, BlockRow *rows, int channels, int begin,
                               int end) {
    (void)patch, (void)state;
    for (int at = begin; at < end; at++) {
        rows[0][at] = rows[channels - 1][at];
        rows[channels - 1][at] = 0;
    }
    return false;
}

TEST(an_effect_has_all_channels_at_once) {
    static const EffectKind kind = {.state_size = no_state, .process = move_right_to_left};
    Design design = {
        .references = 1, .effect = &kind, .zone_count = 1, .zones = &(DesignedZone){.kind = NULL}};
    Engine *engine = probe_open(1);
    Pool *pool = probe_add_pool(engine, 1);
    probe_send(engine, (Event){EVENT_POOL_BODY, .pool = pool, .resource = filter_create(&design, 2)});
    probe_send(engine, (Event){EVENT_PARAM, .pool = pool, .param = {PARAM_PAN, .value = 1}});
    probe_note_on(engine, pool, 60, 0.5F);
    probe_run(engine, 1, false);
    ck_assert_float_eq_tol(probe.output[0][9], 0.5, 1e-6);
    ck_assert_float_eq(probe.output[1][9], 0);
    engine_destroy(engine);
}

static long locked_bytes(void) {
    FILE *status = fopen("/proc/self/status", "r");
    ck_assert(status);
    char line[256];
    long kilobytes = 0;
    while (fgets(line, sizeof line, status))
        if (strncmp(line, "VmLck:", 6) == 0)
            kilobytes = strtol(line + 6, NULL, 10);
    fclose(status);
    return kilobytes << 10;
}

// What is allowed depends on the user, and a sanitizer ignores locks, so a trial tells what to expect.
TEST_LOOP(memory_is_locked_if_allowed_and_unlocked_when_freed, 2) {
    enum { SIZE = 32 << 10 };
    struct rlimit limit;
    getrlimit(RLIMIT_MEMLOCK, &limit);
    setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){_i ? 0 : limit.rlim_cur, limit.rlim_max});
    long before = locked_bytes();
    static char trial[SIZE];
    mlock(trial, SIZE);
    bool allowed = locked_bytes() > before;
    munlock(trial, SIZE);
    void *memory = memory_locked(SIZE);
    ck_assert(memory && (locked_bytes() >= before + SIZE) == allowed);
    memory_free_locked(memory);

    Engine *engine = probe_open(2);
    probe_note_on(engine, probe_add_pool(engine, 1), 60, 1);
    ck_assert(probe_sounds(engine, 0) && (locked_bytes() > before) == allowed);
    engine_destroy(engine);
    ck_assert_int_eq(locked_bytes(), before);
    setrlimit(RLIMIT_MEMLOCK, &limit);
}

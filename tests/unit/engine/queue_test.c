// Bursts and batches. A note here takes so long to start that no machine fits a burst into a period's budget.
#include "server/engine/midi_router.h"
#include "tests/unit/engine/probe.h"

enum { BURST = 300 };

static Engine *engine;
static Pool *pool, *other;

static void open_pools(void) {
    engine = probe_open(1);
    pool = probe_add_pool(engine, 2 * BURST);
    other = probe_add_pool(engine, 8);
    probe.start_seconds = 20e-6;
}

static void send_burst(When when) {
    for (int i = 0; i < BURST; i++)
        probe_send(engine, (Event){EVENT_NOTE_ON, .when = when, .pool = pool, .note = {60, .velocity = 1}});
}

static When soon(void) {
    return (When){WHEN_FRAME, engine_status(engine).frame + 10.0};
}

static const When NOW = {WHEN_NOW, 0};

TEST(a_live_burst_is_spread_over_periods_in_order_and_counted_once) {
    open_pools();
    send_burst(NOW);
    probe_send(engine, (Event){EVENT_NOTE_OFF, .every = true, .pool = pool});
    probe_run(engine, 1, true);
    int first = probe.started;
    ck_assert(first > 0 && first < BURST / 2);
    ck_assert_uint_eq(engine_sent(engine) - engine_taken(engine), BURST + 1 - first);
    probe_run(engine, BURST, true);
    ck_assert_int_eq(probe.started, BURST);
    ck_assert(probe.notes[BURST - 1].released);
    ck_assert_uint_eq(engine_status(engine).deferred, BURST + 1 - first);
    ck_assert_uint_eq(engine_taken(engine), engine_sent(engine));
    engine_destroy(engine);
}

TEST_LOOP(a_render_a_batch_and_timed_events_are_never_spread, 3) {
    open_pools();
    if (_i == 1)
        engine_begin_batch(engine);
    send_burst(_i == 2 ? soon() : NOW);
    if (_i == 1)
        engine_end_batch(engine);
    probe_run(engine, 1, _i > 0);
    ck_assert_int_eq(probe.started, BURST);
    ck_assert_uint_eq(engine_status(engine).deferred, 0);
    engine_destroy(engine);
}

TEST(nothing_of_a_batch_is_seen_until_the_outermost_ends) {
    open_pools();
    int room = engine_room(engine);
    engine_begin_batch(engine);
    probe_note_on(engine, pool, 60, 1);
    engine_panic(engine);
    engine_begin_batch(engine);
    probe_note_on(engine, pool, 62, 1);
    engine_end_batch(engine);
    probe_run(engine, 1, false);
    ck_assert_int_eq(probe.started, 0);
    ck_assert_int_eq(engine_room(engine), room - 2);
    engine_end_batch(engine);
    probe_run(engine, 1, false);
    ck_assert(!probe_sounds(engine, 0) && probe_sounds(engine, 1) && !engine_is_panicking(engine));
    engine_destroy(engine);
}

// It must not pass when its own pool has events waiting, nor when a member of its batch must not.
TEST_LOOP(a_timed_note_passes_a_burst_that_it_does_not_depend_on, 3) {
    open_pools();
    send_burst(NOW);
    engine_begin_batch(engine);
    probe_send(engine, (Event){EVENT_NOTE_ON, .when = soon(), .pool = other, .note = {60, .velocity = 1}});
    if (_i == 2)
        engine_end_batch(engine);
    if (_i > 0)
        probe_send(engine, (Event){EVENT_NOTE_OFF, .every = true, .when = soon(), .pool = pool});
    if (_i != 2)
        engine_end_batch(engine);
    probe_run(engine, 1, true);
    ck_assert_int_eq(pool_sounding(other), _i != 1);
    probe_run(engine, BURST, true);
    ck_assert_int_eq(probe.started, BURST + 1);
    ck_assert_int_eq(probe.notes[BURST - 1].released, _i > 0);
    ck_assert_int_eq(engine_scheduled(engine), 0);
    engine_destroy(engine);
}

TEST(a_panic_does_not_wait_for_a_burst) {
    open_pools();
    send_burst(NOW);
    probe_send(engine, (Event){EVENT_PARAM, .pool = pool, .param = {PARAM_GAIN, .value = -6}});
    probe_run(engine, 1, true);
    engine_panic(engine);
    probe_run(engine, 1, true);
    float gain = 0;
    ck_assert(!engine_is_panicking(engine) && pool_take_change(pool, PARAM_GAIN, &gain) && gain == -6);
    ck_assert_int_eq(engine_status(engine).voices, 0);
    ck_assert_int_lt(probe.started, BURST / 2);
    engine_destroy(engine);
}

static bool play_other(MidiRouter *router, Engine *playing, MidiSender sender, const uint8_t *bytes,
                       size_t size) {
    (void)router, (void)sender, (void)size;
    engine_apply(playing, &(Event){EVENT_NOTE_ON, .pool = other, .note = {bytes[1], .velocity = 1}});
    return true;
}

static void ignore_time(MidiRouter *router, Engine *playing, double seconds) {
    (void)router, (void)playing, (void)seconds;
}

TEST(the_ports_midi_plays_in_the_midst_of_a_burst) {
    open_pools();
    MidiRouter *router = resource_create(sizeof *router);
    router->receive = play_other;
    router->pass_time = ignore_time;
    probe_send(engine, (Event){EVENT_MIDI_SETUP, .resource = &router->resource});
    send_burst(NOW);
    CycleMidi midi = {5, (const uint8_t[]){0x90, 60, 100}, 3};
    engine_run(engine,
               &(Cycle){PROBE_PERIOD, .midi = &midi, .midi_count = 1, .frame_seconds = 1.0 / PROBE_RATE});
    ck_assert_int_eq(pool_sounding(other), 1);
    ck_assert_int_lt(pool_sounding(pool), BURST / 2);
    engine_destroy(engine);
}

TEST(a_burst_only_creeps_on_while_voices_fill_the_period) {
    open_pools();
    send_burst(NOW);
    probe_run(engine, 1, true);
    int first = probe.started;
    engine_run(engine, &(Cycle){PROBE_PERIOD, .frame_seconds = 1.0 / PROBE_RATE, .load = 1e6});
    ck_assert(probe.started > first && probe.started < first + 8);
    engine_destroy(engine);
}

TEST(the_time_that_a_burst_takes_sheds_no_voice) {
    open_pools();
    send_burst(NOW);
    probe.start_seconds = 200e-6; // so the fewest that a period takes are 0.6 of it
    for (int i = 0; i < 8; i++)
        engine_run(engine, &(Cycle){PROBE_PERIOD, .frame_seconds = 1.0 / PROBE_RATE, .load = 1.1});
    ck_assert_uint_eq(engine_status(engine).shed, 0);
    engine_destroy(engine);
}

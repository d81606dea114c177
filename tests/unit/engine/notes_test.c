// Which voice an event finds, and which one a full pool gives up.
#include "dsp/base/random.h"
#include "tests/unit/engine/probe.h"

enum { SECOND = PROBE_RATE / PROBE_PERIOD, FADE = SECOND / 30 }; // in periods

typedef struct {
    NoteEvent note;
    bool released, cut;
    float decay;
} Expected;

static bool reaches(const Event *event, bool by_id, const Expected *voice) {
    if (voice->cut || (event->type == EVENT_NOTE_OFF && voice->released) ||
        (event->note.group && event->note.group != voice->note.group))
        return false;
    return event->every ||
           (by_id ? voice->note.id == event->note.id : fabs(voice->note.note - event->note.note) <= 0.001);
}

// The rules of event.h, by a plain search of all notes from the oldest on.
static void expect(Expected *voices, int count, const Event *event) {
    bool by_id = false;
    for (int i = 0; i < count; i++)
        by_id |= event->note.id && reaches(event, true, &voices[i]);
    for (Expected *voice = voices; voice < voices + count; voice++) {
        if (!reaches(event, by_id, voice))
            continue;
        voice->released |= event->type == EVENT_NOTE_OFF;
        voice->cut |= event->type == EVENT_NOTE_CUT;
        voice->decay = event->type == EVENT_NOTE_SET ? event->note.values[0] : voice->decay;
        if (event->type == EVENT_NOTE_OFF && !event->every)
            return;
    }
}

static Event random_event(Random *random, Pool *pool) {
    int choice = random_below(random, 40);
    EventType type = choice < 20   ? EVENT_NOTE_ON
                     : choice < 31 ? EVENT_NOTE_OFF
                     : choice < 39 ? EVENT_NOTE_SET
                                   : EVENT_NOTE_CUT;
    Event event = {type, .pool = pool, .note = {.velocity = 1, .key_count = 1, .keys = {PARAM_DECAY}}};
    event.every = type != EVENT_NOTE_ON && random_below(random, 40) == 0;
    event.note.note = 60 + random_below(random, 4) + 0.0007 * random_below(random, 4);
    // These are too near each other for a double to tell apart.
    event.note.id = random_below(random, 2) ? UINT64_MAX - 500 * (uint64_t)random_below(random, 30) : 0;
    event.note.group = random_below(random, 4);
    event.note.values[0] = random_between(random, 0.5, 2);
    return event;
}

// Half of the runs change the bank on the way, which leaves the older voices in the old one.
TEST_LOOP(events_find_the_voices_that_a_plain_search_finds, 6) {
    enum { EVENTS = 2000 };
    static Expected voices[EVENTS];
    Random random = {_i};
    Engine *engine = probe_open(1);
    Pool *pool = probe_add_pool(engine, EVENTS);
    int count = 0;
    for (int i = 0; i < EVENTS; i++) {
        Event event = random_event(&random, pool);
        if (event.type == EVENT_NOTE_ON)
            voices[count++] = (Expected){event.note, .decay = event.note.values[0]};
        else
            expect(voices, count, &event);
        probe_send(engine, event);
        if (_i % 2 && i % 500 == 250)
            probe_set_bank(engine, pool, EVENTS);
        if (i % 10 == 0)
            engine_run(engine, &(Cycle){.frames = random_below(&random, 100)});
    }
    probe_run(engine, FADE, false);
    int sounding = 0;
    for (int i = 0; i < count; i++) {
        sounding += !voices[i].cut;
        ck_assert_int_eq(probe.notes[i].released, voices[i].released);
        ck_assert(voices[i].cut || probe.notes[i].decay == voices[i].decay);
    }
    ck_assert_int_gt(sounding, 0);
    ck_assert_int_eq(engine_status(engine).voices, sounding);
    engine_destroy(engine);
}

static void release_note(Engine *engine, Pool *pool, double note) {
    probe_send(engine, (Event){EVENT_NOTE_OFF, .pool = pool, .note = {.note = note}});
}

TEST(a_large_pool_gives_up_released_voices_first_and_the_quietest_of_those) {
    enum { VOICES = 300, STOLEN = 200 };
    Engine *engine = probe_open(1);
    Pool *pool = probe_add_pool(engine, VOICES);
    int order[VOICES]; // in which they should go
    for (int i = 0; i < VOICES; i++) {
        int quietness = i * 7 % VOICES;
        order[i] = quietness / 2 + quietness % 2 * VOICES / 2;
        probe_note_on(engine, pool, 0.25 * i, (float)(1 + quietness) / VOICES);
        if (quietness % 2 == 0)
            release_note(engine, pool, 0.25 * i);
    }
    probe_run(engine, FADE, false);
    // More at once than there are spare voices to fade them in.
    for (int i = 0; i < STOLEN; i++)
        probe_note_on(engine, pool, 100, 1);
    probe_run(engine, FADE, false);
    for (int i = 0; i < VOICES; i++)
        ck_assert_int_eq(probe_sounds(engine, i), order[i] >= STOLEN);
    engine_destroy(engine);
}

// With keys that come up, that stay down, and that a pedal holds.
TEST_LOOP(a_soft_run_outlives_old_loud_tails, 3) {
    enum { VOICES = 8 };
    Engine *engine = probe_open(1);
    Pool *pool = probe_add_pool(engine, VOICES);
    probe_send(engine, (Event){EVENT_PARAM, .pool = pool, .param = {PARAM_SUSTAIN, .value = _i == 2}});
    for (int i = 0; i < 2 * VOICES; i++) {
        probe_note_on(engine, pool, 40 + i, i < VOICES ? 1 : 0.001F);
        if (_i != 1)
            release_note(engine, pool, 40 + i);
        probe_run(engine, i == VOICES - 1 ? 2 * SECOND : SECOND / 10, false);
    }
    for (int i = 0; i < 2 * VOICES; i++)
        ck_assert_int_eq(probe_sounds(engine, i), i >= VOICES);
    engine_destroy(engine);
}

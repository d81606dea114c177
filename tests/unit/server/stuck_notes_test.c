// Random playing on the real session and engine. The bell never fades while it is held and stops within 50 ms
// once it is released, so the count of voices shows exactly which notes are held.
#include "dsp/base/random.h"
#include "protocol/midi/messages.h"
#include "server/commands/score_player.h"
#include "tests/unit/support/test.h"

#include <stdarg.h>
#include <stdio.h>

enum { RATE = 22050, KEYS = 6, FIRST_KEY = 60, MOVES = 400 };

static const int CHANNELS[] = {0, 1, 2, 14, 15};

static Session *session;
static ScorePlayer *player;

PRINTF_LIKE(1, 2) static void run(const char *format, ...) {
    char line[512] = "0 ";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line + 2, sizeof line - 2, format, arguments);
    va_end(arguments);
    Score score = {0};
    ASSERT_OK(score_parse(&score, line, strlen(line), &error));
    score_player_play(player, &score, "line");
    ASSERT_OK(score_player_step(player, 3, NULL, &error));
    score_player_play(player, NULL, NULL);
    score_free(&score);
}

static void add_pool(const char *name, int voices) {
    run("/pools/add %s endless %d", name, voices);
    run("/pool/%s/damping 1", name);
}

static void open_studio(void) {
    SceneConfig config = {{.rate = RATE, .channels = 1, .threads = 1}, "/nonexistent", .offline = true};
    ASSERT_OK((session = session_create(&config, &error)));
    ASSERT_OK((player = score_player_create(session, &(ScorePlayerOptions){.block = 64}, &error)));
    run("/profiles/preview endless {\"format\": 1, \"kind\": \"bell\", \"pitch_hz\": 440, "
        "\"modes\": [{\"hz\": 440, \"t60\": 600, \"db\": -20}]}");
}

static void close_studio(void) {
    session_destroy(session);
    score_player_destroy(player);
}

static int held_voices(void) {
    for (int frames = 0; frames < RATE / 4; frames += score_player_step_frames(player))
        ASSERT_OK(score_player_step(player, score_player_step_frames(player), NULL, &error));
    return engine_status(session_engine(session)).voices;
}

// A piano, as its player understands it.
typedef struct {
    int strikes[KEYS]; // that still sound
    bool down[KEYS], caught[KEYS];
    bool sustain, sostenuto;
} Piano;

static void move_on_piano(Piano *piano, int channel, Random *random) {
    int key = random_below(random, KEYS);
    int move = random_below(random, 20);
    bool press = random_below(random, 2);
    if (move < 7) {
        run("/midi %d %d 100", MIDI_NOTE_ON + channel, FIRST_KEY + key);
        piano->down[key] = true;
        piano->strikes[key]++;
    } else if (move < 14) {
        run("/midi %d %d 0", (press ? MIDI_NOTE_ON : MIDI_NOTE_OFF) + channel, FIRST_KEY + key);
        piano->down[key] = false;
    } else if (move < 16) {
        run("/midi %d 64 %d", MIDI_CONTROL + channel, press ? 64 : 63);
        piano->sustain = press;
    } else if (move < 18) {
        run("/midi %d 66 %d", MIDI_CONTROL + channel, press ? 127 : 0);
        for (int i = 0; i < KEYS && press && !piano->sostenuto; i++)
            piano->caught[i] = piano->strikes[i] > 0;
        piano->sostenuto = press;
    } else if (move == 18) {
        run("/midi %d 121 0", MIDI_CONTROL + channel);
        piano->sustain = piano->sostenuto = false;
    } else {
        run("/midi %d 123 0", MIDI_CONTROL + channel);
        memset(piano->down, 0, sizeof piano->down);
    }
    for (int i = 0; i < KEYS; i++)
        if (!piano->down[i] && !piano->sustain && !(piano->sostenuto && piano->caught[i]))
            piano->strikes[i] = piano->caught[i] = 0;
}

TEST_LOOP(keys_and_pedals_hold_what_a_piano_would, 4) {
    Random random = {_i};
    Piano pianos[2] = {0};
    open_studio();
    add_pool("a", 256);
    for (int move = 0; move < MOVES; move++) {
        int channel = random_below(&random, 2);
        move_on_piano(&pianos[channel], channel, &random);
        int wanted = 0;
        for (int i = 0; i < KEYS; i++)
            wanted += pianos[0].strikes[i] + pianos[1].strikes[i];
        ck_assert_int_eq(held_voices(), wanted);
    }
    close_studio();
}

static void change_setup(Random *random, int channel) {
    const char *pool = random_below(random, 2) ? "a" : "b";
    int move = random_below(random, 10);
    if (move == 0)
        run("/midi/route %s %d 61 127 %d", pool, channel, random_below(random, 3));
    else if (move == 1)
        run("/midi/unroute %s", pool);
    else if (move == 2)
        run("/midi/map %d /pool/%s/pan", random_below(random, 2) ? CC_SUSTAIN : CC_SOSTENUTO, pool);
    else if (move == 3)
        run("/midi/unmap");
    else if (move == 4)
        run("/midi/mpe %d %d", random_below(random, 3), random_below(random, 3));
    else if (move == 5)
        run("/midi %d 101 0 100 6 6 %d", MIDI_CONTROL + channel, random_below(random, 16));
    else if (move == 6)
        run("/panic");
    else if (move == 7)
        run("/midi 255");
    else if (move == 8)
        run("/pools/remove %s", pool);
    if (move >= 8)
        add_pool(pool, 1 + random_below(random, 8));
}

static void move_wildly(Random *random) {
    static const int controllers[] = {64, 64, 64, 66, 66, 66, 67, 74, 120, 121, 123, 126};
    int channel = CHANNELS[random_below(random, COUNT_OF(CHANNELS))];
    int key = FIRST_KEY + random_below(random, KEYS);
    int value = random_below(random, MIDI_VALUES);
    int move = random_below(random, 20);
    if (move < 12)
        run("/midi %d %d %d", (move < 9 ? MIDI_NOTE_ON : MIDI_NOTE_OFF) + channel, key, value);
    else if (move < 17)
        run("/midi %d %d %d", MIDI_CONTROL + channel,
            controllers[random_below(random, COUNT_OF(controllers))], value);
    else if (move < 18)
        run("/midi %d %d %d %d", MIDI_BEND + channel, key, value, MIDI_NOTE_ON + channel); // ends broken
    else
        change_setup(random, channel);
}

// Hands and feet come off, with no reset to help.
static void walk_away(void) {
    for (int i = 0; i < COUNT_OF(CHANNELS); i++) {
        run("/midi %d 64 0 66 0", MIDI_CONTROL + CHANNELS[i]);
        for (int key = FIRST_KEY; key < FIRST_KEY + KEYS; key++)
            run("/midi %d %d 0", MIDI_NOTE_OFF + CHANNELS[i], key);
    }
}

TEST_LOOP(no_pedals_steals_resets_or_new_setups_leave_a_note_stuck, 4) {
    Random random = {100 + _i};
    int held = 0;
    open_studio();
    add_pool("a", 3);
    add_pool("b", 64);
    for (int round = 0; round < 30; round++) {
        for (int move = random_below(&random, MOVES); move > 0; move--)
            move_wildly(&random);
        held += held_voices();
        walk_away();
        ck_assert_int_eq(held_voices(), 0);
    }
    ck_assert_int_gt(held, 30);
    close_studio();
}

TEST(more_notes_than_can_be_held_still_all_end) {
    open_studio();
    add_pool("a", 2000);
    run("/midi 176 64 127");
    for (int i = 0; i < 1500; i++)
        run("/midi 144 %d 9", FIRST_KEY + i % KEYS);
    ck_assert_int_eq(held_voices(), 1024);
    walk_away();
    held_voices(); // the engine takes several sweeps to clear away a thousand voices that end together
    ck_assert_int_eq(held_voices(), 0);
    close_studio();
}

TEST(panic_lifts_keys_and_pedals_with_every_queue_full) {
    Random random = {5};
    open_studio();
    add_pool("a", 64);
    run("/midi 176 64 127 144 60 100");
    Error error;
    cJSON *result = NULL;
    for (int i = 0; i < 200000; i++) {
        Value note[] = {value_number(MIDI_NOTE_ON), value_number(random_below(&random, 100)),
                        value_number(100)};
        When when = {i % 2 ? WHEN_FRAME : WHEN_NOW, random_below(&random, 10 * RATE)};
        session_run(session, &(Command){"/midi", note, 3}, when, &(Caller){0}, &result, &error);
    }
    ck_assert(!session_is_ready(session));
    ck_assert_int_eq(
        session_run(session, &(Command){"/panic", NULL, 0}, (When){0}, &(Caller){0}, &result, &error),
        OUTCOME_DONE);
    ck_assert_int_eq(held_voices(), 0);
    run("/midi 144 60 100 60 0");
    for (int i = 0; i < 8; i++)
        ck_assert_int_eq(held_voices(), 0);
    close_studio();
}

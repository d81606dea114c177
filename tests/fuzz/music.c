// Targets for scores and MIDI.
#include "tests/fuzz/fuzz.h"

#include "dsp/base/units.h"
#include "protocol/midi/file.h"
#include "protocol/midi/messages.h"
#include "tests/fuzz/stage.h"

#include <string.h>

void fuzz_score(const uint8_t *bytes, size_t size) {
    Score score = {0};
    Error error = {0};
    if (!score_parse(&score, bytes, size, &error)) {
        require_message(&error);
        REQUIRE(score.count == 0);
        return;
    }
    Stage stage;
    stage_open(&stage, fuzz_rate(size));
    stage_play(&stage, &score);
    stage_close(&stage);
    score_free(&score);
}

static void open_for_midi(Stage *stage, double rate) {
    static const char SCENE[] =
        "{\"format\": 1, \"pools\": [{\"name\": \"a\", \"profile\": \"bell\", \"voices\": 3},"
        " {\"name\": \"c\", \"profile\": \"voice\", \"voices\": 3}], \"midi\": {\"controls\": ["
        "{\"source\": 1, \"target\": \"/pool/*/decay\"}, {\"source\": 2, \"target\": \"/master/gain\"},"
        " {\"source\": \"timbre\", \"target\": \"/pool/c/width\"}]}}";
    stage_open(stage, rate);
    REQUIRE(stage_load_scene(stage, SCENE, strlen(SCENE)));
}

static void play_file(const uint8_t *bytes, size_t size) {
    Score score = {0};
    Error error = {0};
    if (!midi_file_parse(&score, bytes, size, NULL, &error)) {
        require_message(&error);
        REQUIRE(score.count == 0);
        return;
    }
    Stage stage;
    open_for_midi(&stage, fuzz_rate(size));
    stage_play(&stage, &score);
    stage_close(&stage);
    score_free(&score);
}

// The bytes come once in a /midi command, and once as JACK's events, cut before each status byte.
static void play_live(const uint8_t *bytes, size_t size) {
    enum { MAX_EVENTS = 128 };
    MidiStream stream = {.next = bytes, .end = bytes + size};
    uint8_t message[3];
    for (size_t count = 1; midi_stream_next(&stream, message); count++)
        REQUIRE(count <= size);

    CycleMidi events[MAX_EVENTS];
    int count = 0;
    for (size_t at = 0; at < size && count < MAX_EVENTS; at++)
        if (count > 0 && bytes[at] < MIDI_NOTE_OFF)
            events[count - 1].size++;
        else {
            events[count] = (CycleMidi){count, bytes + at, 1};
            count++;
        }
    Stage stage;
    open_for_midi(&stage, fuzz_rate(size));
    const Value blob = {VALUE_BYTES, .bytes = bytes, .size = size};
    stage_run(&stage, &(Command){"/midi", &blob, 1}, (When){WHEN_NOW, 0});
    engine_run(session_engine(stage.session), &(Cycle){MAX_EVENTS, .midi = events, .midi_count = count});
    stage_listen(&stage, 2);
    stage_require_scene_returns(&stage);
    stage_close(&stage);
}

void fuzz_midi(const uint8_t *bytes, size_t size) {
    (midi_file_recognised(bytes, size) ? play_file : play_live)(bytes, size);
}

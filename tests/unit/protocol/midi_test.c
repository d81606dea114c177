#include "dsp/base/random.h"
#include "protocol/midi/file.h"
#include "protocol/midi/setup.h"
#include "tests/unit/support/test.h"

#include <stdio.h>
#include <stdlib.h>

static uint8_t bytes[512];

// "MThd 00 06": words of four letters stand for themselves, and the rest is hexadecimal.
static size_t spell(const char *text) {
    size_t size = 0;
    for (size_t length; (length = strcspn(text += strspn(text, " "), " ")); text += length)
        if (length == 2)
            bytes[size++] = strtol(text, NULL, 16);
        else
            size = (uint8_t *)mempcpy(bytes + size, text, length) - bytes;
    return size;
}

static const char *const STREAMS[][2] = {
    {"90 3C 40 3E 41 C1 05 06", "903C40 903E41 C105 C106 "},
    {"90 F8 3C FE 40 FF 3E 00", "903C40 FF 903E00 "},
    {"F0 01 F8 02 F7 80 01 02", "F00102F7 800102 "},
    {"F0 F7 F0 01 F7 F0 01 02 03 04 FE 05 F7 01", "F0F7 F001F7 F00102030405F7 broken "},
    {"90 3C 40 F6 3E 41", "903C40 F6 broken "},
    {"01 02 03 90 3C 80 3C 00", "broken broken 803C00 "},
    {"F0 01 02 B0 07 01 F7 F4 E0", "broken B00701 broken broken broken "},
};

TEST_LOOP(a_stream_is_cut_into_messages, COUNT_OF(STREAMS)) {
    MidiStream stream = {.next = bytes, .end = bytes + spell(STREAMS[_i][0])};
    MidiAssembler assembler = {0};
    char heard[128] = "";
    char *end = heard;
    uint8_t message[3];
    for (int size; (size = midi_stream_next(&stream, message));) {
        MidiAssembly whole = midi_assemble(&assembler, message, size);
        for (size_t i = 0; i < whole.size; i++)
            end += sprintf(end, "%02X", whole.bytes[i]);
        end = stpcpy(end, whole.broken ? "broken " : whole.bytes ? " " : "");
    }
    ck_assert_str_eq(heard, STREAMS[_i][1]);
}

static Score score;
static Remarks remarks;

static bool parse(const char *text, Error *error) {
    size_t size = spell(text);
    remarks.count = 0;
    return midi_file_parse(&score, bytes, size, &remarks, error);
}

static void assert_line(int index, double seconds, int status, int first) {
    const ScoreLine *line = &score.lines[index];
    ck_assert_double_eq_tol(line->seconds, seconds, 1e-9);
    ck_assert_str_eq(line->command->address, "/midi");
    ck_assert_double_eq(line->command->args[0].number, status);
    ck_assert_double_eq(line->command->args[1].number, first);
}

#define HEAD "MThd 00 00 00 06 "

// 96 ticks a beat. The first track slows from 120 to 60 beats a minute after one beat.
#define TWO_TRACKS                                                                 \
    HEAD "00 01 00 02 00 60 MTrk 00 00 00 0C 60 FF 51 03 0F 42 40 83 00 FF 2F 00 " \
         "XFIH 00 00 00 01 00 "                                                    \
         "MTrk 00 00 00 15 30 90 3C 40 00 FF 01 01 41 60 3E 40 00 F0 02 01 F7 81 40 C2 05"

TEST(tempo_changes_in_one_track_time_the_others) {
    ASSERT_OK(parse(TWO_TRACKS, &error));
    ck_assert_int_eq(score.count, 3);
    assert_line(0, 0.25, 0x90, 60);
    assert_line(1, 1, 0x90, 62);
    assert_line(2, 3, 0xC2, 5);
    ck_assert_int_eq(score.lines[2].command->count, 2);
    ck_assert_double_eq_tol(score.seconds, 4.5, 1e-9);
    ck_assert_int_eq(remarks.count, 0);
    score_free(&score);
}

TEST(smpte_time_ignores_tempo) {
    ASSERT_OK(parse(HEAD "00 00 00 01 E7 28 MTrk 00 00 00 0C 00 FF 51 03 0F 42 40 83 74 90 3C 40", &error));
    assert_line(0, 0.5, 0x90, 60);
    score_free(&score);
    ASSERT_OK(parse("RIFF 00 00 00 00 RMIDdata 00 00 00 00 " HEAD
                    "00 00 00 01 E3 01 MTrk 00 00 00 04 1E 90 3C 40",
                    &error));
    assert_line(0, 1.001, 0x90, 60);
    score_free(&score);
}

#define ONE_TRACK HEAD "00 00 00 01 00 60 MTrk 00 00 00 "

#define TRACKS(count) HEAD "00 01 00 " count " 00 60 "
#define FIRST_EVENTS " 00 90 3C 40 60 3C 00 00 FF 2F 00 "
#define SECOND_EVENTS " 30 91 3E 40 60 3E 00 00 FF 2F 00 "
#define FIRST "MTrk 00 00 00 0B" FIRST_EVENTS
#define SECOND "MTrk 00 00 00 0B" SECOND_EVENTS

static void assert_both_tracks_play(const char *remarked) {
    ck_assert_int_eq(score.count, 4);
    assert_line(0, 0, 0x90, 60);
    assert_line(1, 0.25, 0x91, 62);
    assert_line(2, 0.5, 0x90, 60);
    assert_line(3, 0.75, 0x91, 62);
    ck_assert_int_eq(remarks.count > 0, remarked != NULL);
    if (remarked)
        ck_assert_msg(strstr(remarks.lines[0], remarked), "%s", remarks.lines[0]);
    score_free(&score);
}

static const char *const BLEMISHED_FILES[][2] = {
    {TRACKS("03") FIRST SECOND, "counts 3 tracks, but the file holds and plays 2"},
    {TRACKS("01") FIRST SECOND, "counts 1 track,"},
    {TRACKS("00") FIRST SECOND, "counts 0 tracks"},
    {TRACKS("02") "MTrk FF FF FF FF" FIRST_EVENTS SECOND, "track 1 gives its length as 4294967295"},
    {TRACKS("02") FIRST "MTrk 00 00 00 0B 30 91 3E 40 60 3E 00 00 FF 2F", "as 11 bytes but has 10"},
    {TRACKS("02") "MTrk 00 00 00 0B 00 90 3C 40 60 3C 00 00 FF 2F " SECOND, "as 11 bytes but has 10"},
    {TRACKS("02") FIRST "MTrk 00 00 00 0F 30 91 3E 40 60 3E 00 00 91 40", "track 2 breaks off at byte 48"},
    {TRACKS("02") FIRST "MTrk 00 00 00 07 30 91 3E 40 60 3E 00 FF FF FF FF FF", "track 2 breaks off"},
    {TRACKS("02") FIRST SECOND TRACKS("01") FIRST, "a second MIDI file starts at byte 52"},
    {TRACKS("02") FIRST "00 " SECOND "1A 1A 1A 1A 1A 1A 1A 1A 1A", NULL},
    {TRACKS("02") FIRST "MTrk 00 00 00 07 30 91 3E 40 60 3E 00 00 00 00 00", NULL},
    {TRACKS("02") "MTrk 00 00 00 14 00 FF 01 05 MTrk 00" FIRST_EVENTS SECOND, NULL},
};

TEST_LOOP(a_blemished_file_plays_like_a_clean_one, COUNT_OF(BLEMISHED_FILES)) {
    ASSERT_OK(parse(BLEMISHED_FILES[_i][0], &error));
    assert_both_tracks_play(BLEMISHED_FILES[_i][1]);
}

TEST(tracks_play_whatever_lengths_they_state) {
    for (int first = 0; first < 40; first++)
        for (int second = 0; second < 16; second++) {
            char text[200];
            snprintf(text, sizeof text,
                     TRACKS("02") "MTrk 00 00 00 %02X" FIRST_EVENTS "MTrk 00 00 00 %02X" SECOND_EVENTS, first,
                     second);
            ASSERT_OK(parse(text, &error));
            // A length of 10 leaves out only a zero, which passes for padding at the file's end.
            assert_both_tracks_play(first == 11 && (second == 10 || second == 11) ? NULL
                                                                                  : "gives its length");
        }
}

TEST(the_tracks_of_format_2_follow_each_other_at_their_own_tempo) {
    ASSERT_OK(
        parse(HEAD "00 02 00 02 00 60 MTrk 00 00 00 12 00 FF 51 03 0F 42 40" FIRST_EVENTS SECOND, &error));
    assert_line(1, 1, 0x90, 60);
    assert_line(2, 1.25, 0x91, 62);
    assert_line(3, 1.75, 0x91, 62);
    ck_assert_ptr_nonnull(strstr(remarks.lines[0], "format 2"));
    score_free(&score);
}

static const char *const WRONG_FILES[][2] = {
    {"RIFF 00 00 00 00 WAVE", "not a MIDI file"},
    {"MThd 00 00 00 02 00 00", "header is too short"},
    {HEAD "00 03 00 01 00 60", "format 3"},
    {HEAD "00 00 00 01 00 00", "0 ticks"},
    {HEAD "00 01 00 02 00 60 MTrk 00 00", "the file is cut short"},
    {ONE_TRACK "03 00 3C 40", "track 1 of 1: byte 22: 0x3C does not start an event"},
    {ONE_TRACK "04 00 90 3C 80", "above 127"},
    {ONE_TRACK "05 80 80 80 80 00", "four bytes"},
    {ONE_TRACK "07 00 FF 51 03 00 00 00", "tempo"},
    {HEAD "00 00 00 01 00 01 MTrk 00 00 00 07 FF FF FF 7F 90 3C 40", "longer than the limit"},
};

TEST_LOOP(a_wrong_file_is_refused_with_its_place, COUNT_OF(WRONG_FILES)) {
    ASSERT_REFUSED(parse(WRONG_FILES[_i][0], &error), WRONG_FILES[_i][1]);
    ck_assert_int_eq(score.count, 0);
}

TEST(a_damaged_file_is_refused_or_gives_whole_messages_in_order) {
    Random random = {7};
    int accepted = 0;
    for (int turn = 0; turn < 5000; turn++) {
        size_t size = spell(TWO_TRACKS) - (turn % 8 ? 0 : random_below(&random, 60));
        bytes[(int)random_between(&random, 0, (double)size)] = random_bits(&random);
        void *exact = malloc(size ? size : 1); // so that a sanitizer sees a read past the end
        Error error;
        accepted += midi_file_parse(&score, memcpy(exact, bytes, size), size, NULL, &error);
        for (int i = 0; i < score.count; i++) {
            const Command *command = score.lines[i].command;
            ck_assert(command->count == midi_message_size((uint8_t)command->args[0].number) &&
                      score.lines[i].seconds >= (i ? score.lines[i - 1].seconds : 0));
        }
        score_free(&score);
        free(exact);
    }
    ck_assert_int_gt(accepted, 500);
}

static MidiSetup setup;

static bool read_setup(const char *text, Error *error) {
    cJSON *json = json_parse(text, strlen(text), error);
    bool read = json && midi_setup_from_json(&setup, json, error);
    cJSON_Delete(json);
    return read;
}

TEST(a_setup_is_written_as_it_was_read) {
    const char *text =
        "{\"routes\":[{\"pool\":\"b*\",\"channel\":2,\"low\":3,\"high\":99,\"transpose\":-0.5,\"curve\":2}],"
        "\"controls\":[{\"source\":\"timbre\",\"target\":\"/pool/b/decay\",\"high\":3,\"channel\":0},"
        "{\"source\":7,\"target\":\"/master/gain\",\"low\":-9,\"high\":-20,\"channel\":16}],"
        "\"programs\":[{\"program\":127,\"scene\":\"dusk\"}],\"mpe\":{\"lower\":10,\"upper\":4},\"bend_"
        "range\":12}";
    ASSERT_OK(read_setup(text, &error));
    cJSON *json = midi_setup_to_json(&setup);
    char *written = json_print(json, JSON_COMPACT);
    ck_assert_str_eq(written, text);
    free(written);
    cJSON_Delete(json);
}

static const char *const WRONG_SETUPS[][2] = {
    {"[]", "expected an object"},
    {"{\"routes\": [{\"pool\": \"a\"}, {\"pool\": \"a\", \"channel\": 17}]}", "routes[1]: channel"},
    {"{\"routes\": [{\"pool\": \"a\", \"low\": 60, \"high\": 59}]}", "high"},
    {"{\"routes\": [{\"pool\": \"a b\"}]}", "no space"},
    {"{\"controls\": [{\"source\": 6, \"target\": \"/master/gain\"}]}", "controller 6 is kept"},
    {"{\"controls\": [{\"source\": \"breath\", \"target\": \"/master/gain\"}]}", "source"},
    {"{\"controls\": [{\"source\": 1, \"target\": \"/pool/gain\"}]}", "/pool/NAME/PARAM"},
    {"{\"controls\": [{\"source\": 1, \"target\": \"/pool/a/\"}]}", "/pool/NAME/PARAM"},
    {"{\"controls\": [{\"source\": 1, \"target\": \"/pool/a/b/gain\"}]}", "a pool's name"},
    {"{\"programs\": [{\"program\": 1, \"scene\": \"a\"}, {\"program\": 1, \"scene\": \"b\"}]}", "twice"},
    {"{\"mpe\": {\"lower\": 8, \"upper\": 7}}", "mpe: two zones"},
};

TEST_LOOP(a_wrong_setup_is_refused_with_its_field, COUNT_OF(WRONG_SETUPS)) {
    ASSERT_REFUSED(read_setup(WRONG_SETUPS[_i][0], &error), WRONG_SETUPS[_i][1]);
}

#include "dsp/base/units.h"
#include "protocol/sets/file_names.h"
#include "protocol/sets/keys.h"
#include "protocol/sets/plan.h"
#include "protocol/sets/strengths.h"
#include "tests/unit/support/test.h"

// A name, what is heard of it, and where it belongs: its key, its MIDI velocity, and the level it plays at.
typedef struct {
    const char *name;
    double note, level_db, treble_db;
    double key, velocity, played_db;
} Row;

static RecordingSet set;
static Plan plan;

static void add(const char *name, double note, double level_db, double treble_db) {
    Error error;
    SetRecording *recording = set_add(&set, name, NULL, &error);
    file_name_read(name, &recording->label);
    recording->note = note;
    recording->summary = (TakeSummary){.level_db = level_db, .treble_db = treble_db};
}

static bool settle(PlanOptions options, Error *error) {
    keys_read_labels(&set, NULL);
    keys_gather(&set);
    strengths_assign(&set, NULL);
    return plan_make(&set, options, &plan, NULL, error);
}

static double played_db(const PlannedZone *zone) {
    double level = 0;
    for (int i = 0; i < zone->take_count; i++)
        level += zone->takes[i].summary.level_db / zone->take_count;
    return level + zone->gain_db + gain_to_db(zone->takes->velocity);
}

static const struct {
    const char *name;
    double note, velocity;
} NAMES[] = {
    {"C4.wav", 60, 0},
    {"piano-F#3-pp.flac", 54, 32},
    {"harp_Fs3_mp.wav", 54, 64},
    {"Gb3 f.aif", 54, 96},
    {"bb3.wav", 58, 0},
    {"b3-p.wav", 59, 48},
    {"Piano.ff.A4.aiff", 69, 112},
    {"FF B-1.flac", 11, 112},
    {"GrandMFC\u266F5.wav", 73, 80},
    {"soft/Glocke Cis5.wav", 73, 48},
    {"Es4.wav", 63, 0},
    {"H3 loud.wav", 59, 112},
    {"Model D2 tuba1 E-flat2.mp3", 39, 0},
    {"voice-a-A3-mf.flac", 57, 80},
};

TEST_LOOP(names_are_read_as_people_write_them, COUNT_OF(NAMES)) {
    Label label;
    file_name_read(NAMES[_i].name, &label);
    ck_assert_int_gt(label.note_count, 0);
    ck_assert_double_eq(label.notes[label.note_count - 1], NAMES[_i].note);
    ck_assert_double_eq_tol(127 * label.velocity, NAMES[_i].velocity, 1e-9);
}

static const Row SETS[][5] = {
    // Layers that kept their levels play at them, and a slip of an octave is mended.
    {{"C3 pp", 60.1, -35, 50, 60, 32, -35},
     {"C3 ff", 59.9, -12, 55, 60, 112, -12},
     {"G3 ff", 67, -15, 58, 67, 112, -15}},
    // Normalised layers go by their velocity, also on a key that lacks the hardest.
    {{"A0v50", 21, -10, 50, 21, 50, -18.02},
     {"A0v100", 21, -12, 55, 21, 100, -12},
     {"A7v50", 105, -20, 70, 105, 50, -26.02}},
    // Ranks, and ranks that count down.
    {{"D4_vl1", 62, -30, 50, 62, 63.5, -30}, {"D4_vl3", 62, -20, 53, 62, 127, -20}},
    {{"D4_vl1", 62, -20, 53, 62, 127, -20}, {"D4_vl2", 62, -30, 50, 62, 63.5, -30}},
    // Bare numbers: a key and a velocity, and then a count that is neither.
    {{"7-060-040", 60, -30, 50, 60, 40, -30},
     {"7-060-120", 60, -15, 50, 60, 120, -15},
     {"7-064-120", 64.4, -15, 50, 64, 120, -15}},
    {{"bell 1", 72.3, -20, 50, 72.3, 127, -20},
     {"bell 2", 65, -20, 50, 65, 127, -20},
     {"bell 3", 80, -20, 50, 80, 127, -20}},
    // With no hints, near levels are takes, and far ones layers.
    {{"x", 60, -20, 50, 60, 127, -21},
     {"y", 60.2, -22, 51, 60, 127, -21},
     {"z", 60.1, -40, 48, 60, 12.7, -40}},
    // Normalised, with no hints: the duller is the softer.
    {{"x", 60, -19, 46, 60, 40.16, -30}, {"y", 60, -20, 50, 60, 127, -20}},
    // Numbered takes stay takes, and one wrong name yields to its sound.
    {{"C4 rr1", 60, -14, 50, 60, 127, -18},
     {"C4 rr2", 60, -22, 47, 60, 127, -18},
     {"G4", 64, -9, 50, 64, 127, -9}},
    // A singer who is flat keeps the names' keys.
    {{"A2 p", 44.4, -30, 50, 45, 48, -30},
     {"A2 f", 44.9, -20, 52, 45, 96, -20},
     {"C3 f", 47.45, -20, 52, 48, 96, -20}},
};

TEST_LOOP(each_recording_finds_its_key_strength_and_level, COUNT_OF(SETS)) {
    set_free(&set);
    for (const Row *row = SETS[_i]; row->name; row++)
        add(row->name, row->note, row->level_db, row->treble_db);
    ASSERT_OK(settle((PlanOptions){0}, &error));
    int found = 0;
    for (const PlannedZone *zone = plan.zones; zone < plan.zones + plan.count; zone++)
        for (const SetRecording *take = zone->takes; take < zone->takes + zone->take_count; take++, found++) {
            const Row *row = SETS[_i];
            while (strcmp(row->name, take->path) != 0)
                row++;
            ck_assert_double_eq_tol(take->key, row->key, 0.01);
            ck_assert_double_eq_tol(127 * take->velocity, row->velocity, 0.01);
            ck_assert_double_eq_tol(played_db(zone), row->played_db, 0.01);
        }
    ck_assert_int_eq(found, set.count);
}

// Two layers on each of 88 keys, on a slope of loudness, with every other key 6 dB too loud.
static void add_keyboard(void) {
    set_free(&set);
    for (int i = 0; i < 2 * 88; i++) {
        char name[32];
        int key = 21 + i / 2;
        snprintf(name, sizeof name, "%d %s", key, i % 2 ? "ff" : "pp");
        add(name, key, -0.2 * key + 6 * (key % 2) - (i % 2 ? 0 : 20), 50);
    }
}

TEST(too_many_zones_are_refused_or_thinned_over_the_whole_range) {
    add_keyboard();
    ASSERT_REFUSED(settle((PlanOptions){.zones_option = "--zones"}, &error), "176 zones");
    add_keyboard();
    ASSERT_OK(settle((PlanOptions){.most_zones = 61}, &error));
    ck_assert_int_eq(plan.count, 60);
    for (int i = 0; i < plan.count; i++)
        ck_assert_double_eq(plan.zones[i].takes->key, 21 + (i - i % 2) * 1.5);
}

TEST(evening_keeps_the_slope_and_the_layers_and_drops_the_bumps) {
    add_keyboard();
    ASSERT_OK(settle((PlanOptions){.most_zones = 60, .even = true}, &error));
    for (int i = 0; i < plan.count; i++)
        ck_assert_double_eq_tol(played_db(&plan.zones[i]),
                                -0.2 * plan.zones[i].takes->key + 3 - (i % 2 ? 0 : 20), 1.6);
}

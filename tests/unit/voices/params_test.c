// What holds for every parameter of every kind of voice: a small change makes a small change in level, and no
// sweep grows without bound.
#include "dsp/base/memory.h"
#include "dsp/base/random.h"
#include "dsp/base/units.h"
#include "protocol/profiles/profile.h"
#include "tests/unit/engine/rig.h"

#include <stdio.h>
#include <stdlib.h>

enum { RATE = 22050, NOTE_BLOCKS = 24, SWEEP_BLOCKS = 300, GRID = 8, HALVINGS = 18 };

#define MAX_JUMP_DB 1.0
#define MAX_GROWTH_DB 6.0
#define LOWEST_HZ 60.0   // a lower note has so few periods here that one more would look like a jump
#define FLOOR_DB (-40.0) // under the level at initial values: what is quieter counts as this

#define MODES                                                                                              \
    "'modes': [{'hz': 220, 't60': 4, 'db': -20}, {'hz': 221, 't60': 3, 'db': -26}, {'hz': 530, 't60': 2, " \
    "'db': -24}, {'hz': 1190, 't60': 1, 'db': -28}]"
#define DECAYS "'inharmonicity': 2e-4, 'decays': [{'hz': 100, 't60': 9}, {'hz': 5000, 't60': 1}]"
#define BEATS                                                                                       \
    "'beats': [{'partial': 1, 'offset_hz': 0.2, 'decay': 0.4, 'db': 12}, {'partial': 2, 'db': -3, " \
    "'phase': 2}, {'partial': 5, 'offset_hz': -1, 'db': 6}]"
#define FORMANTS(first, second)                                                                       \
    "'formants': [{'hz': " #first ", 'bandwidth': 300, 'db': -20}, {'hz': " #second ", 'bandwidth': " \
    "400, 'db': -26}]"
#define VOWEL(first, second) "{'format': 1, 'kind': 'formant', 'pitch_hz': 220, " FORMANTS(first, second) "}"

// A string rounds its position to a whole sample, which on the highest notes is a step. At 0 and 0.5 it is
// none.
static const char *const PROFILES[] = {
    "'kind': 'bell', " MODES,
    "'kind': 'bell', 'model': 'waveguide', 'excitation': {'type': 'mallet'}, " MODES,
    "'kind': 'string', 'excitation': {'type': 'pluck', 'position': 0.5}, " DECAYS,
    "'kind': 'string', 'excitation': {'type': 'hammer', 'position': 0}, " DECAYS ", " BEATS,
    "'kind': 'string', 'excitation': {'type': 'recorded', 'levels': [{'hz': 220, 'db': -20}, {'hz': 4000, "
    "'db': -60}], 'knock': [{'hz': 130, 't60': 0.3, 'db': -30}]}, " DECAYS ", " BEATS,
    "'kind': 'formant', 'vibrato_cents': 20, " FORMANTS(650, 1100) ", 'vowels': [" VOWEL(
        650, 1100) ", " VOWEL(300, 2200) "]",
    "'kind': 'formant', 'model': 'additive', 'attack': 0.01, " FORMANTS(650, 2400),
};

typedef struct {
    Profile *profile;
    const VoiceKind *kind;
    void *patch, *voice;
    const ParamSpec *spec; // of the parameter under test
    int param;
    float params[MAX_PARAMS];
    double hz, floor;
    double power, peak; // of what it has played since the note began
    int blocks;
    Rig rig; // for the engine's parameters
} Subject;

static Profile *profile_at(int index) {
    char text[1000];
    int size = snprintf(text, sizeof text, "{'format': 1, 'pitch_hz': 220, %s}", PROFILES[index]);
    for (char *quote; (quote = strchr(text, '\''));)
        *quote = '"';
    Profile *profile;
    ASSERT_OK(profile = profile_parse(text, size, &error));
    return profile;
}

static void play(Subject *subject, int blocks) {
    _Alignas(CACHE_LINE) BlockRow row;
    for (int block = 0; block < blocks; block++, subject->blocks++) {
        subject->kind->render(&subject->voice, 1, &(Span){.end = BLOCK_FRAMES}, &row);
        for (int i = 0; i < BLOCK_FRAMES; i++) {
            subject->power += row[i] * row[i];
            subject->peak = fabsf(row[i]) <= subject->peak ? subject->peak : fabsf(row[i]);
        }
    }
}

static void start(Subject *subject, float value) {
    param_set_initial(subject->profile->kind->params, subject->params);
    subject->params[subject->param] = value;
    Note note = {.hz = subject->hz, .velocity = 0.8F, .strike = subject->params[PARAM_STRIKE], .seed = 1};
    subject->kind->start(subject->voice, subject->patch, &note, subject->params, 0);
    subject->power = subject->peak = subject->blocks = 0;
}

static void set(Subject *subject, float value) {
    subject->params[subject->param] = value;
    subject->kind->update(subject->voice, subject->params, 0);
}

// Released half way, so that what acts only then is heard too.
static double finish_db(Subject *subject) {
    play(subject, NOTE_BLOCKS / 2);
    subject->kind->release(subject->voice, 0);
    play(subject, NOTE_BLOCKS / 2);
    ck_assert(isfinite(subject->power));
    return gain_to_db(sqrt(subject->power / (subject->blocks * BLOCK_FRAMES)) + subject->floor);
}

static double new_note_db(Subject *subject, float value) {
    start(subject, value);
    return finish_db(subject);
}

// The value comes to a ringing note, in even steps as the engine smooths it.
static double ringing_note_db(Subject *subject, float value) {
    float from = subject->spec->initial;
    start(subject, from);
    for (int step = 1; step <= 4; step++) {
        play(subject, 1);
        set(subject, subject->spec->stepped ? value : from + (value - from) * (float)step / 4);
    }
    subject->power = subject->blocks = 0;
    return finish_db(subject);
}

// The part of the range in which the documents name no switch.
static void smooth_range(const Subject *subject, float *low, float *high) {
    const ParamSpec *spec = subject->spec;
    *low = spec->min;
    *high = spec->max;
    if (subject->param == PARAM_BEND) {
        *low = ratio_to_semitones(LOWEST_HZ / subject->hz);
        *high = ratio_to_semitones(0.1 * RATE / subject->hz); // a voice falls silent near half the rate
    }
    if (strcmp(spec->unit, "Hz") == 0) // 0 leaves it to the profile
        *low = 20;
}

// Factors and frequencies change by ratios.
static float value_between(const Subject *subject, float low, float high, double part) {
    return subject->spec->min >= 0 && low > 0 && high > 0 ? low * pow(high / low, part)
                                                          : low + (high - low) * part;
}

typedef double LevelAt(Subject *subject, float value);

// Halves the interval again and again toward its steeper side. A slope flattens out, and a jump stays.
static void assert_no_jump(Subject *subject, LevelAt *level_at, float low, float high) {
    double low_db = level_at(subject, low), high_db = level_at(subject, high);
    for (int i = 0; i < HALVINGS && fabs(high_db - low_db) > MAX_JUMP_DB; i++) {
        float middle = value_between(subject, low, high, 0.5);
        double middle_db = level_at(subject, middle);
        bool lower = fabs(middle_db - low_db) > fabs(high_db - middle_db);
        *(lower ? &high : &low) = middle;
        *(lower ? &high_db : &low_db) = middle_db;
    }
    ck_assert_msg(fabs(high_db - low_db) <= MAX_JUMP_DB, "at %g Hz, %s from %.7g to %.7g jumps by %.1f dB",
                  subject->hz, subject->spec->name, low, high, high_db - low_db);
}

static void check_range(Subject *subject, LevelAt *level_at, Random *random) {
    float low, high;
    smooth_range(subject, &low, &high);
    float initial = clamp(subject->spec->initial, low, high), from = low;
    assert_no_jump(subject, level_at, value_between(subject, low, initial, 0.999), initial);
    assert_no_jump(subject, level_at, initial, value_between(subject, initial, high, 0.001));
    for (int step = 1; step <= GRID; step++) {
        double part = step < GRID ? (step + random_between(random, -0.5, 0.5)) / GRID : 1;
        float to = value_between(subject, low, high, part);
        assert_no_jump(subject, level_at, from, to);
        from = to;
    }
}

static void check_small_changes(Subject *subject, Random *random) {
    check_range(subject, new_note_db, random);
    check_range(subject, ringing_note_db, random);
}

static double loudest_peak(Subject *subject, float low, float high) {
    double loudest = 0;
    for (int step = -1; step <= GRID; step++) {
        start(subject,
              step < 0 ? subject->spec->initial : value_between(subject, low, high, (double)step / GRID));
        play(subject, step ? NOTE_BLOCKS : 2 * SWEEP_BLOCKS); // the least bend makes the longest period
        loudest = fmax(loudest, subject->peak);
    }
    return loudest;
}

// Sweeps of all speeds over parts of the range, against the loudest note that stands still in the same part.
static void check_sweeps(Subject *subject, Random *random) {
    static const double PARTS[] = {0.05, 0.25, 1};
    const ParamSpec *spec = subject->spec;
    for (int i = 0; i < COUNT_OF(PARTS); i++) {
        float low = value_between(subject, spec->initial, spec->min, PARTS[i]);
        float high = value_between(subject, spec->initial, spec->max, PARTS[i]);
        double loudest = loudest_peak(subject, low, high);
        for (int longest = 3; longest < SWEEP_BLOCKS; longest *= 7) {
            start(subject, spec->initial);
            while (subject->blocks < SWEEP_BLOCKS) {
                float from = subject->params[subject->param];
                float to = value_between(subject, low, high, random_between(random, 0, 1));
                for (int step = 1, steps = 1 + random_below(random, longest); step <= steps; step++) {
                    play(subject, 1);
                    set(subject, value_between(subject, from, to, (double)step / steps));
                }
            }
            double growth = gain_to_db(subject->peak / loudest);
            ck_assert_msg(isfinite(subject->power) && growth < MAX_GROWTH_DB,
                          "at %g Hz, sweeping %s from %g to %g gains %.1f dB", subject->hz, spec->name, low,
                          high, growth);
        }
    }
}

// The other common parameters are the engine's. A formant that the profile lacks has nothing to change.
static bool concerns_kind(const ParamSpec *spec, int param) {
    if (param < COMMON_PARAM_COUNT)
        return param == PARAM_BEND || param == PARAM_DECAY || param == PARAM_STRIKE;
    return !spec->group || strncmp(spec->group, "formant ", 8) != 0 || strtol(spec->group + 8, NULL, 10) <= 3;
}

static void for_each_param(int index, void (*check)(Subject *, Random *)) {
    Subject subject = {.profile = profile_at(index)};
    const ParamSet *params = subject.profile->kind->params;
    const void *model = subject.profile->zones[0].model;
    subject.kind = subject.profile->kind->voice(model);
    ASSERT_OK(subject.patch = subject.kind->design(model, RATE, NULL, &error));
    subject.voice = memory_resident(subject.kind->voice_size(subject.patch));
    Random random = {index};
    unsigned long mode = simd_flush_subnormals();
    for (subject.param = 0; subject.param < param_count(params); subject.param++) {
        subject.spec = param_spec(params, subject.param);
        if (!concerns_kind(subject.spec, subject.param))
            continue;
        subject.hz = note_to_hz(random_between(&random, 40, 57));
        subject.floor = 0;
        subject.floor = db_to_gain(new_note_db(&subject, subject.spec->initial) + FLOOR_DB);
        ck_assert_double_gt(subject.peak, 1e-3);
        check(&subject, &random);
    }
    simd_restore_mode(mode);
    free(subject.voice);
    subject.kind->destroy(subject.patch);
    profile_release(subject.profile);
}

TEST_LOOP(a_small_change_makes_a_small_change_in_level, COUNT_OF(PROFILES)) {
    for_each_param(_i, check_small_changes);
}

TEST_LOOP(no_sweep_grows_without_bound, COUNT_OF(PROFILES)) {
    for_each_param(_i, check_sweeps);
}

static double engine_note_db(Subject *subject, float value) {
    RIG_DO(&subject->rig, "/panic");
    rig_run(&subject->rig, RIG_RATE / 16, NULL);
    RIG_DO(&subject->rig, "/pool/p/%s %.9g", subject->spec->name, value);
    RIG_DO(&subject->rig, "/pool/p/on 69");
    return gain_to_db(rig_run(&subject->rig, 512, NULL) + db_to_gain(FLOOR_DB));
}

TEST(the_parameters_that_the_engine_acts_on_make_no_jump_either) {
    Random random = {1};
    for (int param = 0; param < COMMON_PARAM_COUNT; param++) {
        Subject subject = {.param = param, .spec = param_spec(&common_params, param), .hz = 440};
        if (concerns_kind(subject.spec, param) || subject.spec->whole)
            continue;
        rig_open(&subject.rig, (EngineConfig){.channels = 4}, false);
        RIG_DO(&subject.rig, "/master/limiter 0");
        RIG_DO(&subject.rig, "/pools/add p tone 4");
        ck_assert_double_gt(engine_note_db(&subject, subject.spec->initial), -20);
        check_range(&subject, engine_note_db, &random);
        rig_close(&subject.rig);
    }
}

TEST(every_kind_of_voice_is_among_the_profiles) {
    for (int index = 0; profile_kind_at(index); index++) {
        const ProfileKind *kind = profile_kind_at(index);
        bool found = !kind->voice;
        for (int i = 0; i < COUNT_OF(PROFILES) && !found; i++) {
            Profile *profile = profile_at(i);
            found = profile->kind == kind;
            profile_release(profile);
        }
        ck_assert_msg(found, "no profile of kind %s", kind->name);
    }
}

#include "dsp/base/units.h"
#include "dsp/design/string/grid.h"
#include "tests/unit/string/player.h"
#include "tests/unit/support/test.h"

#include <stdlib.h>

enum { RATE = 44100, MOST_MEMBERS = 2 };

#define SLOW "'loss_order': 2, 'inharmonicity': 1e-4, 'decays': [{'hz': 200, 't60': 8}], "
#define QUICK "'loss_order': 2, 'inharmonicity': 5e-4, 'decays': [{'hz': 200, 't60': 2}], "
#define LEVELS(first, last) "'excitation': {'type': 'recorded', 'levels': [" first ", " last "]}"
#define BRIGHT(hz) "'pitch_hz': " #hz ", " SLOW LEVELS("{'hz': 0, 'db': -30}", "{'hz': 9000, 'db': -30}")
#define DULL(hz, top) \
    "'pitch_hz': " #hz ", " QUICK LEVELS("{'hz': " #hz ", 'db': -42}", "{'hz': " #top ", 'db': -42}")

typedef struct {
    const char *fields;
    double velocity;
    int morph;
} Part;

typedef struct {
    BlendMember members[MOST_MEMBERS];
    Blend blend;
    Player player;
} Blended;

static void in_turn(int count, void (*task)(void *context, int index), void *context) {
    for (int i = 0; i < count; i++)
        task(context, i);
}

static Player *blend_from(Blended *blended, Part first, Part second) {
    Part parts[] = {first, second};
    for (int i = 0; i < MOST_MEMBERS; i++) {
        StringModel *model = model_from(parts[i].fields);
        blended->members[i] = (BlendMember){.model = model,
                                            .range = {i, i, 0, 1},
                                            .key = hz_to_note(model->pitch_hz),
                                            .velocity = parts[i].velocity,
                                            .morph = parts[i].morph,
                                            .blends = first.morph == second.morph};
    }
    blended->blend = (Blend){blended->members, MOST_MEMBERS, 0, in_turn};
    blend_arrange(&blended->blend);
    StringPatch *patch;
    ASSERT_OK(patch = string_voice_kind.design_blend(&blended->blend, RATE, NULL, &error));
    for (int i = 0; i < MOST_MEMBERS; i++)
        string_model_destroy((StringModel *)blended->members[i].model);
    blended->player = player_of(patch);
    return &blended->player;
}

static void strike(Player *player, double hz, float velocity, double seconds) {
    player_strike(player, (Note){.hz = hz, .velocity = velocity, .strike = 1, .key = hz_to_note(hz)});
    player_play(player, seconds);
}

// Partial k as it would be at the time 0, if it had always decayed as it does after `from`.
static Mode partial_of(const Player *player, double from, double hz, double inharmonicity, int k) {
    Mode mode = mode_near(&player->sound, from, hz * string_partial_ratio(inharmonicity, k), 40);
    mode.db += 60 * from / mode.t60;
    return mode;
}

static void assert_string(const Player *player, double hz, double inharmonicity, double t60, double db) {
    for (int k = 1; k <= 7; k += 3) {
        Mode mode = partial_of(player, 0.05, hz, inharmonicity, k);
        ck_assert_double_lt(cents_between(mode.hz, hz * string_partial_ratio(inharmonicity, k)),
                            1.5); // stiffness moves by keys
        ck_assert_double_eq_tol(mode.t60 / t60, 1, 0.05);
        ck_assert_double_eq_tol(mode.db, db, 0.7);
    }
}

TEST(between_keys_levels_move_in_db_and_decays_by_ratios) {
    Blended blended;
    Player *player = blend_from(&blended, (Part){BRIGHT(220), 1, 0}, (Part){DULL(440, 9000), 1, 0});
    static const double SHARES[] = {-0.8, 0, 0.21, 0.5, 0.87, 1, 1.3};
    for (int i = 0; i < COUNT_OF(SHARES); i++) {
        double hz = 220 * exp2(SHARES[i]), share = clamp(SHARES[i], 0, 1);
        strike(player, hz, 1, 0.6);
        assert_string(player, hz, 1e-4 + 4e-4 * share, 8 * pow(0.25, share), -30 - 12 * share);
    }
    player_free(player);
}

// Over the velocity.
static double early_db(Player *player, double hz, float velocity) {
    strike(player, hz, velocity, 0.4);
    return gain_to_db(rms_between(&player->sound, 0, 0.3) / velocity);
}

TEST(between_layers_there_is_no_step) {
    Blended blended;
    Player *player = blend_from(&blended, (Part){DULL(880, 9000), 0.5, 0}, (Part){BRIGHT(880), 0.9, 0});
    double soft = early_db(player, 880, 0.5F), hard = early_db(player, 880, 0.9F);
    for (int step = 0; step <= 14; step++) {
        double velocity = 0.43 + 0.04 * step, share = clamp((velocity - 0.5) / 0.4, 0, 1);
        ck_assert_double_eq_tol(early_db(player, 880, (float)velocity), soft + share * (hard - soft), 0.3);
        Mode mode = partial_of(player, 0.05, 880, 0, 1);
        ck_assert_double_eq_tol(mode.t60 / (2 * pow(4, share)), 1, 0.02);
    }
    player_free(player);
}

#define BEATING(hz, db)                                                              \
    "'pitch_hz': " #hz ", " SLOW "'beats': [{'partial': 1, 'decay': 0.1, 'db': " #db \
    "}], 'excitation': {'type': "                                                    \
    "'recorded', 'levels': [{'hz': " #hz                                             \
    ", 'db': -30}, {'hz': 3000, 'db': -90}], 'knock': [{'hz': 90, 't60': 0.1, "      \
    "'db': -50}]}"

static double fundamental_db(const Player *player, double from) {
    return gain_to_db(rms_between(&player->sound, from, from + 0.1));
}

TEST(a_zone_is_heard_as_it_is_and_between_two_a_decay_in_stages_is_their_mean) {
    static const char *const FIELDS[] = {BEATING(1000, 0), BEATING(1000, 18)};
    Blended blended;
    Player *player = blend_from(&blended, (Part){FIELDS[0], 0.68, 0}, (Part){FIELDS[1], 1, 0});
    Player alone[] = {player_from(FIELDS[0], RATE), player_from(FIELDS[1], RATE)};
    for (int i = 0; i < 2; i++)
        strike(&alone[i], 1000, 1, 1.2);
    strike(player, 1000, 1, 1.2);
    double difference = 0;
    for (int i = 0; i < player->sound.frames; i++)
        difference = fmax(difference, fabsf(player->sound.samples[i] - alone[1].sound.samples[i]));
    ck_assert_double_lt(difference, 1e-3 * peak_between(&player->sound, 0, 1));
    strike(player, 1000, 0.84F, 1.2);
    for (int step = 0; step < 6; step++) {
        double from = 0.02 + 0.2 * step,
               mean = (fundamental_db(&alone[0], from) + fundamental_db(&alone[1], from)) / 2;
        ck_assert_double_eq_tol(fundamental_db(player, from), mean + gain_to_db(0.84), 0.7);
    }
    player_free(player);
    player_free(&alone[0]);
    player_free(&alone[1]);
}

#define FALLING "'loss_order': 4, 'decays': [{'hz': 500, 't60': 6}, {'hz': 3000, 't60': 1}], "

TEST(strings_of_one_formula_keep_their_decays_by_frequency_and_mix_their_beats) {
    Blended blended;
    Player *player = blend_from(
        &blended,
        (Part){"'pitch_hz': 220, " FALLING "'beats': [{'partial': 2, 'offset_hz': 22, 'db': -6}]", 1, 0},
        (Part){"'pitch_hz': 880, " FALLING "'excitation': {'type': 'impulse', 'db': 12}", 1, 0});
    strike(player, 440, 1, 1.5);
    Mode fourth = partial_of(player, 0.05, 440, 0, 4), beat = mode_near(&player->sound, 0, 880 + 44, 10);
    ck_assert_double_eq_tol(fourth.t60, 6 - 5 * (1760 - 500) / 2500.0, 0.2);
    ck_assert_double_eq_tol(fourth.db, -48 + 6, 0.5);
    ck_assert_double_eq_tol(beat.hz, 880 + 44, 0.3);
    ck_assert_double_eq_tol(beat.db, -48 + 6 - 6 - 6, 0.7); // with no match, it is half faded in
    player_free(player);
}

TEST(a_pluck_morphs_into_a_hammer_through_their_partials) {
    static const char *const FIELDS[] = {"'pitch_hz': 440, " SLOW
                                         "'excitation': {'type': 'pluck', 'position': 0.06}",
                                         "'pitch_hz': 440, " SLOW "'excitation': {'type': 'hammer'}"};
    Blended blended;
    Player *player = blend_from(&blended, (Part){FIELDS[0], 1, 0}, (Part){FIELDS[1], 1, 1});
    double levels[3][4];
    for (int place = 0; place < 3; place++) {
        player->params[STRING_MORPH] = (float)place / 2;
        strike(player, 440, 1, 0.4);
        for (int k = 1; k <= 4; k++)
            levels[place][k - 1] = partial_of(player, 0.05, 440, 1e-4, k).db;
    }
    for (int i = 0; i < 4; i++)
        ck_assert_double_eq_tol(levels[1][i], (levels[0][i] + levels[2][i]) / 2, 1);
    player_free(player);
}

static void play_morphing(Player *player, int span) {
    player->offset = 0;
    player->params[STRING_MORPH] = 0;
    strike(player, 220, 1, 0);
    player_run(player, 128 * BLOCK_FRAMES, span);
    player_set(player, STRING_MORPH, 1);
    player_run(player, RATE, span);
}

#define SMOOTH(db) \
    ", 'beats': [{'partial': 2, 'db': -10}], 'excitation': {'type': 'hammer', 'hardness': 0, 'db': " #db "}"

TEST(a_ringing_note_morphs_without_a_click_wherever_spans_are_cut) {
    Blended blended;
    Player *player = blend_from(&blended, (Part){"'pitch_hz': 220, " SLOW "'release': 1" SMOOTH(0), 1, 0},
                                (Part){"'pitch_hz': 330, " QUICK "'release': 1" SMOOTH(-12), 1, 1});
    play_morphing(player, BLOCK_FRAMES);
    for (int k = 1; k <= 7; k += 3) {
        Mode mode = mode_near(&player->sound, 0.6, 220 * string_partial_ratio(5e-4, k), 40);
        ck_assert_double_lt(cents_between(mode.hz, 220 * string_partial_ratio(5e-4, k)), 1);
        ck_assert_double_eq_tol(mode.t60, 2, 0.1);
    }
    ck_assert_double_eq_tol(
        gain_to_db(rms_between(&player->sound, 0.23, 0.26) / rms_between(&player->sound, 0.15, 0.18)), -12.7,
        1.5);
    ck_assert_double_lt(roughness_between(&player->sound, 0.18, 1),
                        1.2 * roughness_between(&player->sound, 0.1, 0.18));
    float *whole = malloc(sizeof(float) * player->sound.frames), difference = 0;
    memcpy(whole, player->sound.samples, sizeof(float) * player->sound.frames);
    play_morphing(player, 23);
    for (int i = 0; i < player->sound.frames; i++)
        difference = fmaxf(difference, fabsf(whole[i] - player->sound.samples[i]));
    ck_assert_float_lt(difference, 2e-6);
    free(whole);
    player_free(player);
}

TEST_LOOP(variation_moves_each_partial_by_its_deviation_and_keeps_the_mean, 2) {
    enum { NOTES = 40, PARTIALS = 4 };
    Player player = player_from(
        _i ? BRIGHT(440) : "'pitch_hz': 440, " SLOW "'excitation': {'type': 'impulse', 'db': 18}", RATE);
    double sum = 0, squares = 0, products = 0;
    for (uint64_t seed = 0; seed < NOTES; seed++) {
        player_strike(&player, (Note){.hz = 440, .velocity = 1, .strike = 1, .seed = seed, .variation = 1});
        player_play(&player, 0.25);
        double last = 0;
        for (int k = 1; k <= PARTIALS; k++) {
            double db = partial_of(&player, 0.03, 440, 1e-4, k).db + 30;
            sum += db;
            squares += db * db;
            products += db * last;
            last = db;
        }
    }
    ck_assert_double_eq_tol(sum / (NOTES * PARTIALS), 0, 0.6);
    ck_assert_double_eq_tol(sqrt(squares / (NOTES * PARTIALS)), 3, 0.5);
    ck_assert_double_lt(fabs(products / squares), 0.3);
    player_free(&player);
}

TEST(hardness_past_1_brightens_only_a_string_that_asks_for_it) {
    static const char *const FIELDS[] = {"'pitch_hz': 110, " SLOW "'excitation': {'type': 'impulse'}",
                                         "'pitch_hz': 110, " SLOW
                                         "'excitation': {'type': 'impulse', 'brightening': 12}"};
    for (int i = 0; i < 2; i++) {
        Player player = player_from(FIELDS[i], RATE);
        player.params[STRING_HARDNESS] = 0.5F;
        strike(&player, 110, 1, 0.5);
        ck_assert_double_eq_tol(partial_of(&player, 0.05, 110, 1e-4, 1).db, -48, 0.3);
        ck_assert_double_eq_tol(partial_of(&player, 0.05, 110, 1e-4, 24).db, -48 + 6 * i, 1.3);
        player_free(&player);
    }
}

#define PEAKS(pitch, first, second)                                                                \
    "'pitch_hz': " #pitch ", " SLOW "'excitation': {'type': 'recorded', 'levels': [{'hz': " #pitch \
    ", 'db': " #first "}, {'hz': 2000, 'db': " #second "}, {'hz': 3000, 'db': -90}]}"

TEST(notes_between_recordings_of_unlike_colour_are_as_loud_as_they) {
    Blended blended;
    Player *player =
        blend_from(&blended, (Part){PEAKS(700, -30, -50), 1, 0}, (Part){PEAKS(1000, -50, -30), 1, 0});
    double low = early_db(player, 700, 1), high = early_db(player, 1000, 1);
    for (int i = 1; i < 6; i++)
        ck_assert_double_eq_tol(early_db(player, 700 * pow(1000 / 700.0, i / 6.0), 1),
                                low + (high - low) * i / 6, 1);
    player_free(player);
}

#define OUTLASTING(pitch, t60, decay)                                              \
    "'pitch_hz': " #pitch ", 'loss_order': 2, 'decays': [{'hz': 900, 't60': " #t60 \
    "}], 'beats': [{'partial': 1, 'decay': " #decay                                \
    "}, {'partial': 2, 'decay': 100}], " LEVELS("{'hz': 900, 'db': -30}", "{'hz': 5000, 'db': -50}")

TEST_LOOP(beats_that_outlast_their_loop_make_no_mix_louder_than_its_strings, 2) {
    static const char *const OTHERS[] = {
        "'pitch_hz': 1400, " SLOW "'excitation': {'type': 'pluck', 'db': -12}", OUTLASTING(1400, 0.05, 0.5)};
    Blended blended;
    Player *player = blend_from(&blended, (Part){OUTLASTING(900, 0.02, 100), 1, 0}, (Part){OTHERS[_i], 1, 0});
    double peaks[5];
    for (int i = 0; i < COUNT_OF(peaks); i++) {
        strike(player, 900 * pow(1400 / 900.0, i / 4.0), 1, 0.3);
        peaks[i] = peak_between(&player->sound, 0, 0.3);
    }
    for (int i = 1; i < 4; i++)
        ck_assert_double_lt(peaks[i], 2 * fmax(peaks[0], peaks[4]));
    player_free(player);
}

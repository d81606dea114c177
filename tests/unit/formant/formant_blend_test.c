// Notes between zones, soft notes, and notes that vary.
#include "dsp/base/memory.h"
#include "protocol/profiles/formant/codec.h"
#include "tests/unit/formant/singer.h"

#include <stdlib.h>

enum { MOST_MEMBERS = 4 };

static BlendMember members[MOST_MEMBERS];
static Blend blend = {.members = members, .count = 0};

static void add_member(double hz, double velocity, int morph, const char *fields) {
    cJSON *json = singer_profile("%s", fields);
    FormantModel *model;
    BlendMember *member = &members[blend.count++];
    *member = (BlendMember){.key = hz_to_note(hz), .velocity = velocity, .morph = morph, .blends = true};
    ASSERT_OK((model = formant_decode(json, &error)) &&
              (member->patch = formant_voice_kind.design(model, RATE, NULL, &error)));
    free(model);
    cJSON_Delete(json);
}

static Singer blend_singer(void) {
    Singer singer = {.rate = RATE, .velocity = 1};
    blend_arrange(&blend);
    ASSERT_OK((singer.patch = formant_voice_kind.design_blend(&blend, RATE, NULL, &error)));
    size_t size = formant_voice_kind.voice_size(singer.patch);
    singer.voice = memset(memory_resident(size), 0xFF, size);
    param_set_initial(&formant_params, singer.params);
    return singer;
}

static void destroy_blend(Singer *singer) {
    singer_destroy(singer);
    while (blend.count > 0)
        formant_voice_kind.destroy((void *)members[--blend.count].patch);
}

// The second lists its formants in another order, and has one more.
#define FIRST "'formants': [{'hz': 800, 'bandwidth': 50}, {'hz': 2500, 'bandwidth': 100, 'db': -6}]"
#define SECOND                                                                                    \
    "'pitch_levels': [{'hz': 100, 'db': -4}], 'formants': [{'hz': 3600, 'bandwidth': 100, 'db': " \
    "-6}, {'hz': 9000, 'bandwidth': 300}, {'hz': 1250, 'bandwidth': 200, 'db': -12}]"

TEST_LOOP(between_keys_or_layers_formants_pair_by_frequency_or_fade, 2) {
    add_member(_i ? 100 : 50, _i ? 0.2 : 0.6, 0, FIRST);
    add_member(_i ? 100 : 200, _i ? 1 : 0.6, 0, SECOND);
    Singer singer = blend_singer();
    singer.velocity = 0.6F;
    singer_start(&singer, 100, 0);
    const float *steady = singer_steady(&singer);
    const double points[][2] = {{1000, db_to_gain(-6)},
                                {1100, db_to_gain(-6) / 4},
                                {3000, db_to_gain(-6)},
                                {9000, 0.5},
                                {2500, 0},
                                {3600, 0}};
    for (int i = 0; i < COUNT_OF(points); i++)
        ck_assert_double_eq_tol(steady_tone(&singer, steady, points[i][0]),
                                0.6 * db_to_gain(-2) * points[i][1], 1e-3);
    destroy_blend(&singer);
}

TEST(past_the_outermost_zone_a_note_is_that_zone) {
    static float sounds[2][RATE / 8];
    const char *fields = "'vibrato_cents': 30, 'breath': 0.2, 'attack': 0.05, " FIRST;
    add_member(100, 1, 0, fields);
    add_member(200, 1, 0, SECOND);
    Singer singers[] = {blend_singer(), singer_create(singer_profile("%s", fields), RATE)};
    for (int i = 0; i < 2; i++) {
        singer_start(&singers[i], 90, 5);
        singer_sing(&singers[i], sounds[i], COUNT_OF(sounds[i]));
    }
    ck_assert_mem_eq(sounds[0], sounds[1], sizeof sounds[0]);
    destroy_blend(&singers[0]);
    singer_destroy(&singers[1]);
}

// Once as morphs with zones, and once as zones that list vowels.
TEST_LOOP(a_note_between_keys_follows_morph_while_it_sings, 2) {
#define VOWEL(hz) "'formants': [{'hz': " #hz ", 'bandwidth': 80}]"
    if (_i) {
        add_member(50, 1, 0, VOWEL(99) ", 'vowels': [{" VOWEL(400) "}, {" VOWEL(1600) "}]");
        add_member(200, 1, 0, VOWEL(99) ", 'vowels': [{" VOWEL(625) "}, {" VOWEL(2500) "}]");
    } else {
        add_member(50, 1, 0, VOWEL(400));
        add_member(200, 1, 0, VOWEL(625));
        add_member(50, 1, 1, VOWEL(1600));
        add_member(200, 1, 1, VOWEL(2500));
    }
    Singer singer = blend_singer();
    singer_start(&singer, 100, 0);
    const float morphs[] = {0, 0.5F, 1, 0};
    for (int i = 0; i < COUNT_OF(morphs); i++) {
        singer_set(&singer, "morph", morphs[i]);
        ck_assert_double_eq_tol(steady_tone(&singer, singer_steady(&singer), 500 * pow(4, morphs[i])), 1,
                                1e-3);
    }
    for (int db = -6; db >= -12; db -= 6) {
        singer_set(&singer, "f1_gain", (float)db);
        ck_assert_double_eq_tol(steady_tone(&singer, singer_steady(&singer), 500), db_to_gain(db), 1e-3);
    }
    destroy_blend(&singer);
}

#define LOW_AND_HIGH "'formants': [{'hz': 500, 'bandwidth': 100}, {'hz': 6000, 'bandwidth': 100}]"

TEST_EACH_SIMD(soft_notes_are_darker_only_where_the_profile_asks) {
    for (int darkening = 0; darkening <= 2; darkening++) {
        Singer singer = singer_create(singer_profile("'darkening': %d, " LOW_AND_HIGH, darkening), RATE);
        singer.velocity = 0.5F;
        singer_start(&singer, 100, 0);
        const float *steady = singer_steady(&singer);
        double treble = pow(0.5, darkening), corner = cabs(treble + (1 - treble) / (1 + I));
        ck_assert_double_eq_tol(gain_to_db(steady_tone(&singer, steady, 500) / 0.5), 0, 0.2);
        ck_assert_double_eq_tol(gain_to_db(steady_tone(&singer, steady, 6000) / 0.5),
                                gain_to_db(cabs(treble + (1 - treble) / (1 + 12 * I)) / corner), 1);
        singer_destroy(&singer);
    }
}

TEST(a_soft_layer_is_not_darkened_twice) {
    add_member(100, 0.4, 0, "'darkening': 1, " LOW_AND_HIGH);
    add_member(100, 1, 0, "'darkening': 1, " LOW_AND_HIGH);
    Singer singer = blend_singer();
    singer.velocity = 0.4F;
    singer_start(&singer, 100, 0);
    ck_assert_double_eq_tol(steady_tone(&singer, singer_steady(&singer), 6000), 0.4, 1e-3);
    singer.velocity = 0.2F;
    singer_start(&singer, 100, 0);
    ck_assert_double_lt(steady_tone(&singer, singer_steady(&singer), 6000), 0.2 * db_to_gain(-3));
    destroy_blend(&singer);
}

TEST(variation_moves_each_formant_by_three_decibels) {
    enum { NOTES = 100, FRAMES = 2400 };
    static float sound[FRAMES];
    Singer singer = singer_create(singer_profile(LOW_AND_HIGH), RATE);
    singer.variation = 1;
    double squares = 0, products = 0;
    for (int seed = 0; seed < NOTES; seed++) {
        singer_start(&singer, 250, seed);
        singer_sing(&singer, NULL, FRAMES / 2);
        singer_sing(&singer, sound, FRAMES);
        double low = gain_to_db(cabs(tone_in(sound, FRAMES, RATE, 500))),
               high = gain_to_db(cabs(tone_in(sound, FRAMES, RATE, 6000)));
        squares += (low * low + high * high) / (2 * NOTES);
        products += low * high / NOTES;
    }
    ck_assert_double_eq_tol(sqrt(squares), 3, 0.5);
    ck_assert_double_eq_tol(products / squares, 0, 0.3);
    singer_destroy(&singer);
}

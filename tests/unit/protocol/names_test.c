#include "dsp/base/random.h"
#include "dsp/base/units.h"
#include "protocol/commands/pattern.h"
#include "protocol/commands/suggest.h"
#include "protocol/commands/table.h"
#include "protocol/text/names.h"
#include "tests/unit/support/test.h"

#include <stdio.h>

// From Unicode's Standard Annex 15: each pair is canonically equivalent, and the second is in NFC.
static const char *const EQUIVALENT[][2] = {
    {"Glo\u0308ckchen", "Gl\u00F6ckchen"},
    {"\u212B", "\u00C5"},
    {"\u2126", "\u03A9"},
    {"s\u0307\u0323", "\u1E69"},
    {"\u1E0B\u0323", "\u1E0D\u0307"},
    {"q\u0307\u0323", "q\u0323\u0307"},
    {"\u1100\u1161", "\uAC00"},
    {"\u304B\u3099ne", "\u304Cne"},
};

TEST_LOOP(canonical_equivalents_are_one_name, COUNT_OF(EQUIVALENT)) {
    const char *const *pair = EQUIVALENT[_i];
    char composed[64];
    ck_assert(names_equal(pair[0], pair[1]) && names_equal(pair[1], pair[0]));
    ck_assert(name_compose(pair[0], strlen(pair[0]), composed, sizeof composed));
    ck_assert_str_eq(composed, pair[1]);
    ck_assert(pattern_matches_part(pair[0], pair[1]) && pattern_matches_part(pair[1], pair[0]));
    ck_assert(!name_compose(pair[0], strlen(pair[0]), composed, strlen(pair[1])));
}

TEST(case_accents_and_ligatures_keep_names_apart) {
    static const char *const PAIRS[][2] = {{"bell", "Bell"}, {"o", "o\u0308"}, {"\uFB01n", "fin"},
                                           {"\xFF", "\xFE"}, {"a", "ab"},      {"", "\u00F6"}};
    for (int i = 0; i < COUNT_OF(PAIRS); i++) {
        ck_assert(!names_equal(PAIRS[i][0], PAIRS[i][1]) && !names_equal(PAIRS[i][1], PAIRS[i][0]));
        ck_assert(names_equal(PAIRS[i][0], PAIRS[i][0]));
    }
}

TEST(only_a_near_name_is_suggested) {
    static const char *const NAMES[] = {"p", "tower", "towers", "evening", "Gl\u00F6ckchen", "guitar-nylon"};
    static const char *const CASES[][2] = {{"towre", "tower"},
                                           {"TOWERS", "towers"},
                                           {"evenign", "evening"},
                                           {"glockchen", "Gl\u00F6ckchen"},
                                           {"q", ""},
                                           {"guitar", "guitar-nylon"},
                                           {"morning", ""},
                                           {"", ""},
                                           {"\xFF\xFE", ""},
                                           {"evening.json", "evening"}};
    for (int i = 0; i < COUNT_OF(CASES); i++) {
        Nearest nearest = {.wanted = CASES[i][0]};
        for (int name = 0; name < COUNT_OF(NAMES); name++)
            nearest_offer(&nearest, NAMES[name]);
        ck_assert_str_eq(nearest.name, CASES[i][1]);
    }
}

// Drops, doubles, changes or swaps one character.
static void slip(char *text, Random *random) {
    int at = random_below(random, (int)strlen(text) - 1);
    char original = text[at];
    switch (random_below(random, 4)) {
    case 0:
        memmove(text + at, text + at + 1, strlen(text + at));
        break;
    case 1:
        memmove(text + at + 1, text + at, strlen(text + at) + 1);
        break;
    case 2:
        text[at] = '_';
        break;
    default:
        text[at] = text[at + 1];
        text[at + 1] = original;
    }
}

// A slip may lie as near to another address, such as /midi/get and /midi/set.
TEST(one_slip_in_any_address_is_answered_with_an_address_one_slip_away) {
    Random random = {11};
    const CommandSpec *spec;
    for (int i = 0; (spec = command_at(i)); i++)
        for (int round = 0; round < 8 && !strstr(spec->address, POOL_PREFIX); round++) {
            char typed[64], meant[64] = "";
            snprintf(typed, sizeof typed, "%s", spec->address);
            slip(typed, &random);
            if (command_named(typed))
                continue;
            Error error;
            fail_unknown_address(typed, &error);
            const char *hint = strstr(error.message, "did you mean");
            ck_assert_msg(hint && sscanf(hint, "did you mean \"%63[^\"]", meant) == 1, "%s", typed);
            ck_assert_msg(names_distance(typed, meant) == 1, "%s: %s", typed, meant);
        }
}

TEST(a_pool_s_address_is_mended_as_a_whole) {
    ASSERT_REFUSED(fail_unknown_address("/pools/bells/on", &error), "\"/pool/bells/on\"");
    ASSERT_REFUSED(fail_unknown_address("/Pool/bells/Gain/", &error), "\"/pool/bells/gain\"");
    ASSERT_REFUSED(fail_unknown_address("/bells/on", &error), "\"/pool/bells/on\"");
    ASSERT_REFUSED(fail_unknown_verb("p", "triger", &common_params, &error), "\"/pool/p/trigger\"");
    ASSERT_REFUSED(fail_unknown_param("gian", &common_params, &error), "\"gain\"?");
    ASSERT_REFUSED(fail_unknown_param("loudness", &common_params, &error), "gain, pan");
}

#include "dsp/base/random.h"
#include "protocol/commands/pattern.h"
#include "tests/unit/support/test.h"

#include <fnmatch.h>
#include <stdio.h>

static const struct {
    const char *pattern, *address;
    bool matches;
} CASES[] = {
    {"/pool/*/gain", "/pool/bells/gain", true},
    {"/pool/*", "/pool/bells/gain", false},
    {"/pool/*/gain/*", "/pool/bells/gain", false},
    {"/{ab,a}b", "/ab", true},
    {"/{low,high}/on", "/high/on", true},
    {"/{low,high}/on", "/mid/on", false},
    {"/a{,s}", "/a", true},
    {"/bell[1-3]", "/bell2", true},
    {"/bell[!1-3]", "/bell2", false},
    {"/a[b-]", "/a-", true},
    {"/gl?ckchen", "/glöckchen", true},
    {"/gl??ckchen", "/glöckchen", false},
    {"/a[b", "/ab", false},
    {"/{a,b", "/a", false},
    {"/{a/b}", "/a/b", false},
    {"/a}", "/a}", false},
    {"//gain", "/pool/bells/gain", true},
    {"//gain", "/gain", true},
    {"/pool//gain", "/master/gain", false},
    {"//b*//gain", "/pool/bells/gain", true},
    {"//ain", "/pool/bells/gain", false},
    {"/pool//", "/pool/bells", false},
};

TEST_LOOP(patterns_match_as_osc_says, COUNT_OF(CASES)) {
    ck_assert_int_eq(pattern_matches(CASES[_i].pattern, CASES[_i].address), CASES[_i].matches);
}

// The shell's match, with each "//" tried as "/", "/*/", "/*/*/" and so on.
static bool shell_matches(const char *pattern, const char *address, int spare_parts) {
    const char *twice = strstr(pattern, "//");
    if (!twice)
        return fnmatch(pattern, address, FNM_PATHNAME) == 0;
    char none[96], more[96];
    snprintf(none, sizeof none, "%.*s%s", (int)(twice - pattern), pattern, twice + 1);
    snprintf(more, sizeof more, "%.*s/*%s", (int)(twice - pattern), pattern, twice);
    return shell_matches(none, address, spare_parts) ||
           (spare_parts > 0 && shell_matches(more, address, spare_parts - 1));
}

TEST(patterns_agree_with_the_shell) {
    static const char *const PIECES[] = {"a", "b", "/", "*", "?", "[ab]", "[!a]", "[b-c]"};
    Random random = {1};
    int matched = 0;
    for (int run = 0; run < 20000; run++) {
        char pattern[64] = "", address[8] = "", *end = pattern;
        for (int i = random_below(&random, 6); i > 0; i--)
            end = stpcpy(end, PIECES[random_below(&random, COUNT_OF(PIECES))]);
        for (int i = random_below(&random, 6) - 1; i >= 0; i--)
            address[i] = "abc/"[random_below(&random, 4)];
        bool expected = shell_matches(pattern, address, 5);
        matched += expected;
        if (pattern_matches(pattern, address) != expected)
            ck_abort_msg("%s against %s", pattern, address);
    }
    ck_assert_int_gt(matched, 500);
}

// A matcher that backtracks would never finish.
TEST(many_stars_take_bounded_work) {
    char pattern[1024] = "", name[MAX_PATTERN_TARGET + 1] = "", *end = pattern;
    for (int i = 0; i < 60; i++)
        end = stpcpy(end, "*?{,,a}");
    memset(name, 'a', MAX_PATTERN_TARGET);
    ck_assert(pattern_matches_part(pattern, name));
    *end = 'b';
    ck_assert(!pattern_matches_part(pattern, name));
}

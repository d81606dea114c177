#include "server/fitting/verdict.h"

#include "protocol/profiles/room/kind.h"
#include "server/fitting/kind_guess.h"

#define GOOD_DB 2.0
#define FAIR_DB 4.0
#define CHANCE_DB 2.0 // two tails of one room differ by about this much, as any two stretches of noise do
#define BRIEF_SECONDS 0.6

const char *grade_name(Grade grade) {
    return (const char *const[]){"good", "fair", "poor"}[grade];
}

static const char *advice_for(const Evidence *evidence) {
    TakeShape shape = evidence->kind->take;
    if (evidence->kind == &room_profile_kind)
        return "a room's model holds no single echoes or noise: record one clap from a few metres away, in "
               "quiet";
    if (evidence->options.modes > 0 || evidence->options.order > 0)
        return "allow it more modes or a higher order, or leave that to the fit";
    if (shape != TAKE_HELD && shape != TAKE_STRIKE)
        return "record one sharp knock, well above the background, until it has died away";
    if (clip_seconds(evidence->take) < BRIEF_SECONDS)
        return shape == TAKE_HELD ? "the sound is brief: hold one vowel on one note for two seconds or more"
                                  : "the sound is brief: let it ring out before the recording ends";
    if (shape == TAKE_HELD)
        return "hold one vowel on one steady note, close to the microphone, or choose such a part";
    if (evidence->kind == profile_kind_named("string"))
        return "a string's model holds no buzz, room or other strings: record one note from close by, or fit "
               "a "
               "bell, which follows any partials";
    return "noise, a room or a rattle may cover its partials: record one strike from close by, or allow more "
           "modes";
}

// A voice's figure compares only average spectra, so it can be small for a sound that was never held.
Verdict verdict_reach(const Evidence *evidence) {
    const ProfileKind *kind = evidence->kind, *heard = kind->voice ? evidence->heard : NULL;
    double db = evidence->distance_db - (kind == &room_profile_kind ? CHANCE_DB : 0);
    Verdict verdict = {.grade = db <= GOOD_DB ? GRADE_GOOD : db <= FAIR_DB ? GRADE_FAIR : GRADE_POOR};
    if (verdict.grade == GRADE_GOOD && heard && heard->take != kind->take)
        verdict.grade = GRADE_FAIR;
    if (verdict.grade != GRADE_GOOD && heard && heard != kind)
        snprintf(verdict.advice, sizeof verdict.advice, "it sounds like %s: try the kind \"%s\"",
                 kind_in_words(heard), heard->name);
    else if (verdict.grade != GRADE_GOOD)
        snprintf(verdict.advice, sizeof verdict.advice, "%s", advice_for(evidence));
    return verdict;
}

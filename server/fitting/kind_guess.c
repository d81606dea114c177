#include "server/fitting/kind_guess.h"

#include "dsp/analysis/recording/source_kind.h"

static const struct {
    const char *name, *words;
} KINDS[SOURCE_KINDS] = {[SOURCE_BELL] = {"bell", "a bell or a bar"},
                         [SOURCE_STRING] = {"string", "a string"},
                         [SOURCE_VOICE] = {"formant", "a voice"}};

const ProfileKind *kind_guess(const Clip *take) {
    return profile_kind_named(KINDS[source_kind_guess(take)].name);
}

const char *kind_in_words(const ProfileKind *kind) {
    for (int i = 0; i < SOURCE_KINDS; i++)
        if (kind == profile_kind_named(KINDS[i].name))
            return KINDS[i].words;
    return kind->name;
}

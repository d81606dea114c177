#include "dsp/voices/params.h"

#include <stddef.h>
#include <string.h>

static const ParamSpec COMMON[COMMON_PARAM_COUNT] = {
    [PARAM_GAIN] = {"gain", "dB", -144, 48, 0, PARAM_ADDS, .help = "Level."},
    [PARAM_PAN] = {"pan", "", -1, 1, 0, PARAM_ADDS,
                   .help = "Place from left to right, or round the ring of speakers."},
    [PARAM_BEND] = {"bend", "semitones", -96, 96, 0, PARAM_ADDS, .help = "Change of pitch."},
    [PARAM_DECAY] = {"decay", "factor", 0.001F, 100, 1, PARAM_MULTIPLIES,
                     .help = "Factor on decay times, or on a singing voice's release."},
    [PARAM_GLIDE] = {"glide", "s", 0, 60, 0, PARAM_REPLACES, .stepped = true,
                     .help = "Time that a note takes to slide from the pitch before it."},
    [PARAM_SUSTAIN] = {"sustain", "", 0, 1, 0, PARAM_POOL_ONLY, .stepped = true, .whole = true,
                       .help = "The sustain pedal: from 0.5 up, released notes are held."},
    [PARAM_STRIKE] = {"strike", "factor", 0, 1, 1, PARAM_REPLACES, .stepped = true, .group = "live input",
                      .help = "Level of a note's own excitation; at 0 only the live input sounds it."},
    [PARAM_DRIVE] = {"drive", "dB", -144, 48, 0, PARAM_POOL_ONLY, .group = "live input",
                     .help = "Level of the live input."},
    [PARAM_SPREAD] = {"spread", "", 0, 1, 0, PARAM_ADDS, .group = "speakers",
                      .help = "From a point (0) to all speakers alike (1)."},
    [PARAM_X] = {"x", "m", -1000, 1000, 0, PARAM_ADDS, .group = "speakers",
                 .help = "Place to the right, where speakers have positions."},
    [PARAM_Y] = {"y", "m", -1000, 1000, 0, PARAM_ADDS, .group = "speakers",
                 .help = "Place to the front, where speakers have positions."},
    [PARAM_VARIATION] =
        {"variation", "factor", 0, 4, 1, PARAM_MULTIPLIES,
         .help = "Factor on the profile's `variation`: how much each new note differs from the last."},
    [PARAM_ROOM] = {"room", "dB", -144, 24, -12, PARAM_POOL_ONLY,
                    .help = "How much of the pool goes into the room; none at -144."},
    [PARAM_MUTE] = {"mute", "", 0, 1, 0, PARAM_POOL_ONLY, .stepped = true, .whole = true,
                    .group = "mute and solo",
                    .help = "From 0.5 up, the pool plays on unheard, and keeps its gain."},
    [PARAM_SOLO] = {"solo", "", 0, 1, 0, PARAM_POOL_ONLY, .stepped = true, .whole = true,
                    .group = "mute and solo",
                    .help = "From 0.5 up, the pools that have no solo play on unheard. It is never saved."},
};

const ParamSet common_params = {NULL, 0};

const ParamSpec *param_spec(const ParamSet *set, int index) {
    return index < COMMON_PARAM_COUNT ? &COMMON[index] : &set->own[index - COMMON_PARAM_COUNT];
}

int param_find(const ParamSet *set, const char *name) {
    for (int index = 0; index < param_count(set); index++)
        if (strcmp(param_spec(set, index)->name, name) == 0)
            return index;
    return -1;
}

void param_set_initial(const ParamSet *set, float *values) {
    for (int index = 0; index < param_count(set); index++)
        values[index] = param_spec(set, index)->initial;
}

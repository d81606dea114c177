// The parameters that performers move. A voice kind has the common ones, and then its own.
#pragma once

#include <stdbool.h>

typedef enum {
    PARAM_GAIN,
    PARAM_PAN,
    PARAM_BEND,  // as a kind sees it, this includes the engine's glide
    PARAM_DECAY, // with PARAM_BEND, the only common ones that a kind has to act on
    PARAM_GLIDE,
    PARAM_SUSTAIN,
    PARAM_STRIKE,
    PARAM_DRIVE,
    PARAM_SPREAD,
    PARAM_X,
    PARAM_Y,
    PARAM_VARIATION,
    PARAM_ROOM,
    PARAM_MUTE,
    PARAM_SOLO,
    COMMON_PARAM_COUNT, // the index of a kind's first own parameter
    MAX_PARAMS = 96,
} CommonParam;

// How a voice's value meets its pool's. The result is kept within the range.
typedef enum { PARAM_REPLACES, PARAM_ADDS, PARAM_MULTIPLIES, PARAM_POOL_ONLY } ParamCombine;

typedef struct {
    const char *name; // the last part of its address
    const char *unit; // "" for a plain number
    float min, max, initial;
    ParamCombine combine;
    const char *help; // one sentence
    bool stepped;     // changes are not smoothed
    bool whole;       // only whole numbers make sense
    bool sustains; // it can sound a silent note, so a held voice stays while it has its own, or a modulator
    const char *group; // a heading under which the editor folds it away; NULL for the main ones
} ParamSpec;

typedef struct {
    const ParamSpec *own;
    int own_count;
} ParamSet;

// The common parameters alone.
extern const ParamSet common_params;

// Any thread may call these.

static inline int param_count(const ParamSet *set) {
    return COMMON_PARAM_COUNT + set->own_count;
}

const ParamSpec *param_spec(const ParamSet *set, int index);

// The index of the parameter with that name, or -1.
int param_find(const ParamSet *set, const char *name);

void param_set_initial(const ParamSet *set, float *values);

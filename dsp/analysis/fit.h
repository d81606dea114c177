// What every fit is given. A fit runs on any thread but the audio thread, and keeps no global state.
#pragma once

#include "dsp/base/clip.h"

// How a recording is cut to the take that a fit sees.
typedef enum {
    TAKE_STRIKE,   // one struck or plucked sound, from its onset
    TAKE_RESPONSE, // the same, from 1 ms before its onset
    TAKE_HELD,     // a sung or spoken sound, from its onset
} TakeShape;

// 0 or NULL leaves a choice to the fit. A kind ignores what does not apply to it.
typedef struct {
    double pitch_hz;   // the note, where the user knows it
    int modes;         // the most modes or formants to keep
    int order;         // of a string's loss filter or a body's model
    const char *model; // a bell's or formant voice's `model`, or a body's `method`
    bool figures_only; // store no audio in the profile
} FitOptions;

typedef struct {
    // One sound: channels averaged, offset removed, at the recording's level and rate. It starts at the
    // onset, or as far before it as the kind asks for.
    const Clip *take;
    FitOptions options;
    Remarks *remarks; // what was found, and what the user should know

    // Takes the part that is done, 0 to 1, and is false once the fit should stop. May be NULL.
    bool (*progress)(void *context, double done);
    void *progress_context;
} Fit;

// Call it at least every 100 ms of work. False, with ERROR_CANCELLED, when the fit should stop.
static inline bool fit_progress(const Fit *fit, double done, Error *error) {
    return !fit->progress || fit->progress(fit->progress_context, done) ||
           fail_as(error, ERROR_CANCELLED, "the fit was cancelled");
}

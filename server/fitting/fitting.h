// One whole fit, from a sound file to a profile that has been played and compared with it.
// Any thread but the audio thread.
#pragma once

#include "dsp/analysis/recording/closeness.h"
#include "dsp/analysis/recording/takes.h"
#include "protocol/profiles/profile.h"
#include "server/fitting/take.h"
#include "server/fitting/verdict.h"

// Of a longer take only this much is played and compared.
enum { MAX_COMPARED_SECONDS = 15 };

// The ranges of FitOptions. A kind may take less.
enum { MAX_FIT_MODES = 512, MAX_FIT_ORDER = 4096 };

typedef struct {
    const ProfileKind *kind;  // NULL to guess it from the sound
    const ProfileKind *heard; // what it sounds like, if that is known already
    AudioSource source;
    Region region;
    FitOptions options;
    double gain_db;                               // applied to the take
    const TakesAverage *average;                  // the same; may be NULL
    bool (*progress)(void *context, double done); // as in Fit
    void *progress_context;
} FitOrder;

typedef struct {
    Profile *profile;
    Take take;           // its clip holds the part that was compared
    double take_seconds; // how much the fit saw
    Clip model;          // what the profile plays; an effect's impulse response is at the take's level
    Closeness closeness;
    Verdict verdict;
    Remarks remarks;
} FitResult;

// Every error names the file. The result needs freeing only after success.
bool fitting_run(const FitOrder *order, FitResult *result, Error *error);

// Accepts a zeroed result, and leaves one.
void fit_result_free(FitResult *result);

// One measure of closeness, as a report gives it.
typedef struct {
    const char *key, *label;
    double db;
} FitFigure;

enum { MAX_FIT_FIGURES = 2 };

// The figures that mean something for this kind of sound, the main one first. Returns how many.
int fit_result_figures(const FitResult *result, FitFigure figures[MAX_FIT_FIGURES]);

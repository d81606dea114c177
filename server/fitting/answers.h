// The JSON that the /fit commands take and give; docs/reference/fitting-api.md has the shapes.
// Any thread but the audio thread.
#pragma once

#include "server/fitting/fitting.h"

// Fills the order's region and options. The latter point into `json`.
bool fit_order_read_options(const cJSON *json, FitOrder *order, Error *error);

// The parts of that: `json` is an object with no other fields than `names`, which end with NULL; and the
// options that are not a region.
bool fit_options_check_names(const cJSON *json, const char *const *names, Error *error);
bool fit_options_read(const cJSON *json, FitOptions *options, Error *error);

// Parts of a report. The findings are the verdict, the figures and the remarks.
void fit_report_add_verdict(cJSON *report, const Verdict *verdict);
bool fit_report_add_findings(cJSON *report, const FitResult *result);

// The answer of /fit/waveform. NULL on failure.
cJSON *waveform_answer(const AudioSource *source, Region region, int points, Error *error);

// All that is kept of a finished fit.
typedef struct {
    cJSON *json; // the answer of /fit/result
    Clip recording, model;
} FitAnswer;

// The answer needs freeing only after success.
bool fit_answer_create(const FitResult *result, FitAnswer *answer, Error *error);

// Accepts a zeroed answer, and leaves one.
void fit_answer_free(FitAnswer *answer);

// The answer of /fit/sound. Pieces are short, since other commands wait while one is encoded. NULL on
// failure.
cJSON *fit_answer_sound(const FitAnswer *answer, const char *which, int piece, Error *error);

// Fits an upload of many files into one instrument; see docs/reference/fitting-api.md.
// Any thread but the audio thread.
#pragma once

#include "protocol/sets/uploaded_files.h"
#include "server/fitting/instrument.h"
#include "server/fitting/recording_list.h"

// Zero it to begin.
typedef struct {
    PlanOptions plan;
    const char *sfz;          // as uploaded_files_gather takes it
    const cJSON *corrections; // checked; may be NULL
} InstrumentOptions;

// Both results point into `json`.
bool instrument_options_read(const cJSON *json, FitOrder *each, InstrumentOptions *options, Error *error);

typedef struct {
    FitOrder each; // its source is the whole upload
    InstrumentOptions options;
    const UploadedFiles *files;
    RecordingList *list; // fresh; it is filled as the work goes
    ZoneFits *earlier;   // as in InstrumentOrder
} UploadedInstrument;

// The answer of /fit/result. NULL on failure.
cJSON *uploaded_instrument_fit(const UploadedInstrument *upload, Error *error);

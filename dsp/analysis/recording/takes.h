// Compares takes of one note, and averages them. Any thread but the audio thread.
#pragma once

#include "dsp/analysis/recording/spectrogram.h"

// The first seconds of a take, in few enough figures to keep for thousands.
typedef struct {
    double level_db;  // of its loudest 0.3 s
    double treble_db; // its RMS frequency there, in dB over 1 Hz
    Spectrogram bands;
} TakeSummary;

// Of the take raised by `gain_db`.
bool take_summarise(const Clip *take, double gain_db, TakeSummary *summary, Error *error);

// Accepts a zeroed summary, and leaves one.
void take_summary_free(TakeSummary *summary);

enum { MAX_AVERAGED_TAKES = 64, TAKE_BANDS = 36 };

// What turns one take into the average of all. Waves of unrelated phase cannot be added, so the most typical
// take is given the mean level and the mean decay in each band.
typedef struct {
    int typical;
    double db[TAKE_BANDS], db_per_second[TAKE_BANDS];
    double spread_db; // the standard deviation of a band's opening level from take to take
} TakesAverage;

// Of 1 to MAX_AVERAGED_TAKES takes.
void takes_average(const TakeSummary *const *takes, int count, TakesAverage *average);

// Filters the typical take in place.
bool takes_average_apply(const TakesAverage *average, Clip *take, Error *error);

// The Gaussian grains of a plan, in a form from which any pulse is a short weighted sum. Any thread.
//
// The middle between two samples is time 0. A window whose centre lies d after that is a power series in d,
// of which two or three terms are enough. Each term times the carrier's cosine and sine gives an even and an
// odd function of time, so only their later halves are kept. A pulse's place between samples, its gain and
// its breath all go into the weights, and the table serves every pulse of every voice that shares the plan.
#pragma once

#include "dsp/voices/formant/grains.h"

enum { TABLE_TERMS = 8, TABLE_FLOATS = 8192 };

// Two terms of one formant. For each vector of time, outward, it has a row of four vectors: the even and the
// odd function of the first term, and those of the second.
typedef struct {
    uint16_t start, rows; // `start` is in `values`
    uint16_t weight;      // the first term · MAX_FORMANTS + the formant
} TableRun;

typedef struct {
    FormantMask
        formants; // those that it holds: the others are shaped or too long, or have no grain at this rate
    int term_count, rows; // the most of any formant
    int run_count;
    TableRun runs[MAX_FORMANTS * TABLE_TERMS / 2];
} RateTable;

// It suits only the instruction set that made it.
typedef struct GrainTable {
    RateTable rates[GRAIN_RATE_COUNT];
    _Alignas(CACHE_LINE) float values[TABLE_FLOATS];
} GrainTable;

typedef void GrainTableFillKernel(GrainTable *table, const GrainSet *set);
KERNEL_DECLARE(GrainTableFillKernel, grain_table_fill);

// As grains_add, for a pulse with no envelopes and all the room that it needs. It leaves out the formants
// that the table does not hold.
typedef void GrainTableAddKernel(float *out, GrainRate rate, const GrainTable *table, const GrainSet *set,
                                 const Pulse *pulse);
KERNEL_DECLARE(GrainTableAddKernel, grain_table_add);

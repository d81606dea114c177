// The constants with which a hop of decaying sines is made from a spectrum: a non-uniform Fourier transform.
//
// The transform is twice as long as the hop. A mode adds taps to the MODE_BINS bins around it, such that the
// middle half of the transform is that mode times a fixed window. A decay is an imaginary part of the mode's
// place among the bins, and the taps are polynomials in that complex place.
#pragma once

#include "dsp/base/memory.h"

#include <stdint.h>

enum {
    HOP_FRAMES = 1024,
    HOP_BINS = HOP_FRAMES, // from 0 Hz up to half the rate
    MODE_BINS = 8,
    TAP_TERMS = 12,

    // The transform of HOP_BINS complex points goes down the columns of a matrix, and then along its rows.
    HOP_ROWS = 32,
    HOP_COLUMNS = HOP_BINS / HOP_ROWS,
};

// The most that a mode may decay in a hop, for an error under -115 dB.
#define MAX_HOP_NEPERS 1.9F

typedef struct {
    _Alignas(CACHE_LINE) float re[HOP_BINS];
    float im[HOP_BINS];
} HopPoints;

typedef struct {
    // The taps are Σ terms[k] · x^k, where x is the mode's distance in bins from the middle of its taps. Each
    // number comes twice, for a real and an imaginary part.
    _Alignas(CACHE_LINE) float terms[TAP_TERMS][2 * MODE_BINS];
    float unwindow[HOP_FRAMES];
    HopPoints half_turn;                                            // exp(iπ · bin / HOP_BINS)
    HopPoints twiddles;                                             // exp(2πi · row · column / HOP_BINS)
    uint8_t reversed_rows[HOP_ROWS], reversed_columns[HOP_COLUMNS]; // each index with its bits reversed
} HopTables;

// Any thread but the audio thread. They are made once and never change. NULL if that failed.
const HopTables *hop_tables(void);

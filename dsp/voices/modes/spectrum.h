// The kernels that add modes to a spectrum, and make a hop of sound from it; see hop_tables.h. Audio thread.
#pragma once

#include "dsp/voices/modes/mode_bank.h"

// Bins run on past 0 Hz and half the rate by this many, since the taps of a mode near either do.
enum { SPARE_BINS = MODE_BINS };

typedef struct {
    _Alignas(CACHE_LINE) float bins[SPARE_BINS + HOP_BINS + SPARE_BINS][2]; // re, im
} Spectrum;

// Whether every mode that still sounds decays slowly enough for a spectrum. The bank is tuned.
typedef bool ModesFitSpectrum(const ModeBank *bank);
KERNEL_DECLARE(ModesFitSpectrum, modes_fit_spectrum);

// Replaces the tables of such a bank, which has caught up, with its taps. Tuning it brings them back.
typedef void ModesSetTaps(ModeBank *bank, const HopTables *tables);
KERNEL_DECLARE(ModesSetTaps, modes_set_taps);

typedef struct {
    Spectrum *spectrum;
    float gain;
} SpectrumSend;

// Adds the hop that begins where the phasors stand to `count` spectra. With `leap`, it first moves them on by
// a hop. It measures them, while they are at hand, and fetches the bank whose memory is at `next` into the
// cache, which may be any address.
typedef void ModesSpread(ModeBank *bank, bool leap, const SpectrumSend *sends, int count, const void *next);
KERNEL_DECLARE(ModesSpread, modes_spread);

// Writes HOP_FRAMES.
typedef void SpectrumToHop(const Spectrum *spectrum, const HopTables *tables, float *samples);
KERNEL_DECLARE(SpectrumToHop, spectrum_to_hop);

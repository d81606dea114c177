// Measures a steady tone, for the tests of bows.
#pragma once

#include "dsp/base/clip.h"

// The last `seconds` of a sound, which it borrows.
Clip tone_at_end(const Clip *sound, double seconds);

double tone_db(const Clip *tone);

// The share of its power that lies at `hz`.
double tone_share_at(const Clip *tone, double hz);

// How far its partial near `hz` lies from that, by the turn of its phase.
double tone_cents_from(const Clip *tone, double hz);

// The power by which it differs from itself a period later, in dB from its own.
double tone_aperiodicity_db(const Clip *tone, double hz);

// The power of its slope, in dB from that of a sine of its level at `hz`.
double tone_brightness_db(const Clip *tone, double hz);

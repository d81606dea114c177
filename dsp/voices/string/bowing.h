// How a bow takes a string over from its waveguide, and gives it back. The audio thread.
//
// Friction locks a string's partials into one harmonic wave, whatever its stiffness and beats, and a
// StringBow plays that. Beside it the hair damps what the waveguide was ringing with. When the bow lifts, its
// wave goes into the waveguide and rings on as the profile says.
#pragma once

#include "dsp/design/string/patch.h"
#include "dsp/voices/bow/string_bow.h"
#include "dsp/voices/string/waveguide.h"

typedef struct {
    StringBow *bow; // its memory
    StringWaveguide *guide;
    BowStroke stroke;
    uint64_t seed;
    double rate;
    bool down; // `bow` is playing this block

    const float *own_drive;               // the waveguide's, while `fed` stands in for it
    _Alignas(CACHE_LINE) BlockRow handed; // to the waveguide, in this block
    BlockRow fed;
} Bowing;

// With the bow off the string. `memory` holds string_bow_size bytes.
void bowing_prepare(Bowing *bowing, void *memory, StringWaveguide *guide, const Note *note, double rate);

// Takes the parameters, for a note that is bent to `hz`.
void bowing_read_params(Bowing *bowing, const StringPatch *patch, const float *params, double hz,
                        bool released);

static inline void bowing_release(Bowing *bowing) {
    bowing->stroke.force = 0;
}

// What the hair leaves of the waveguide's decay times.
float bowing_decay_factor(const Bowing *bowing);

// Goes on from where `old` stands.
void bowing_inherit(Bowing *bowing, const Bowing *old);

// Whether it is on the string, or is about to be.
static inline bool bowing_is_active(const Bowing *bowing) {
    return bowing->down || bowing->stroke.force > 0;
}

// Before the waveguides render a span, and after their `drive` is set.
void bowings_before_span(Bowing *const *bowings, int count, const Span *span);

// After they have: adds the bow's sound to the span of `row`, and gives the waveguide its own drive back.
void bowing_after_span(Bowing *bowing, const Span *span, float *row);

// About the greatest amplitude that an active bow will reach.
float bowing_level(const Bowing *bowing);

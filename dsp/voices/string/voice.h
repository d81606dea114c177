// One note on a string: its waveguide, what excites it, and the beats and the knock that sound beside it. The
// functions are those of a VoiceKind.
#pragma once

#include "dsp/design/string/grid.h"
#include "dsp/voices/string/beats.h"
#include "dsp/voices/string/bowing.h"
#include "dsp/voices/string/exciter.h"
#include "dsp/voices/string/knock.h"
#include "dsp/voices/string/morphing.h"
#include "dsp/voices/string/waveguide.h"

// The beats' modes follow it in memory, then the delay line, and then the bow. With thousands of voices each
// cache line is dear, so the fields are grouped by when they are read.
typedef struct {
    // In every block, and by `update`.
    const StringPatch *patch; // in a blend, its cell's
    StringTuning now, wanted;
    float bend, decay, damper, morph; // the parameters
    bool released, listening;
    bool exciting;       // its own excitation has not ended
    bool exciting_beats; // nor has the part of it that they feel
    bool bending;        // in this block, so it still has to come to rest in the next
    bool busy;           // its next span needs more than rendering
    bool plain;          // it is only its waveguide
    bool morphed;        // since it was struck
    bool ahead;          // it stands at the end of this block, which is in `rendered`
    bool bowed;          // its `bowing` is active
    uint8_t level_uses;  // left before the level is measured again

    StringWaveguide guide;

    // While it is retuned, or is more than its waveguide.
    StringLoop loop;
    double exact_hz;      // the pitch for which the loop's loss and the beats' partials were found
    uint8_t exact_blocks; // of bending, until that is looked at again
    Knock knock;
    Beats beats;

    // Seldom.
    const StringGrid *grid;               // NULL unless it is of a blend; then the next four are set
    const StringCell *cell, *wanted_cell; // it moves through those between them, one at a time
    float key;                            // at which it was struck
    uint8_t cell_blocks;                  // until it may move again
    float decay_factor;                   // makes up for the way from its cell to its place
    Note note;
    float strength;    // of the note's own excitation
    float level;       // without the knock
    Morphing morphing; // once morphed
    Exciter exciter;
    _Alignas(CACHE_LINE) BlockRow drive; // what the exciter gives in this span
    BlockRow rendered;
    Bowing bowing;
} StringVoice;

size_t string_voice_size(const void *patch);
void string_voice_start(void *memory, const void *patch, const Note *note, const float *params, int offset);
void string_voice_update(void *memory, const float *params, int offset);
void string_voice_release(void *memory, int offset);
void string_voice_render(void *const *voices, int count, const Span *span, BlockRow *rows);
float string_voice_level(void *memory);
void string_voice_carry_on(void *memory, const void *patch, const void *earlier, const float *params,
                           int offset);
ModeBank *string_voice_free_modes(void *memory, bool *alone);

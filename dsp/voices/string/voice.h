// One note on a string: its waveguide, what excites it, and the beats and the knock that sound beside it. The
// functions are those of a VoiceKind.
#pragma once

#include "dsp/voices/string/beats.h"
#include "dsp/voices/string/exciter.h"
#include "dsp/voices/string/waveguide.h"

// Where the voice stands in the patch's knock.
typedef struct {
    const float *next;
    int left;         // frames; 0 once it has ended
    float gain, fall; // at the block's start, and what it loses in each frame
} Knock;

// The beats' modes follow it in memory, and then the delay line.
// Its fields go from those that are seldom read to those that every block reads.
typedef struct {
    _Alignas(CACHE_LINE) BlockRow drive; // what the exciter gives in this span
    float strength;                      // of the note's own excitation
    int level_uses;                      // left before the level is measured again
    float level;                         // without the knock
    Exciter exciter;

    const StringPatch *patch;
    Note note;
    StringTuning now, wanted;
    StringLoop loop;
    double exact_hz;    // the pitch for which the loop's loss and the beats' partials were found
    int exact_blocks;   // of bending, until they are found again
    float bend, damper; // the parameters
    bool released, listening;
    bool bending; // in this block, so it still has to come to rest in the next

    StringWaveguide guide;
    bool busy; // its next span needs more than rendering
    Knock knock;
    Beats beats;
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

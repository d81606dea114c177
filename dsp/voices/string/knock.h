// Plays the knocks of a patch beside its string. The audio thread.
#pragma once

#include "dsp/base/memory.h"
#include "dsp/design/string/patch.h"
#include "dsp/voices/voice_kind.h"

typedef struct {
    const int16_t *next;
    int left;                        // frames
    float gain, fall;                // at the block's start, and what it loses in each frame
    float first_weight, last_weight; // factors on `strength`: at the start, and after `shared_frames`
} KnockPart;

// The second part fades out early, and the first then stands for both.
typedef struct {
    KnockPart parts[MAX_KNOCKS];
    bool changing;          // some `fall` is not 0, or will not be
    float strength;         // the note's, less what the damper has taken
    int age, shared_frames; // since it started; and for which both sound
} Knock;

void knock_start(Knock *knock, const StringPatch *patch, float strength);

// Moves a knock that has just started on to where `old` stands.
void knock_inherit(Knock *knock, const Knock *old);

static inline bool knock_sounds(const Knock *knock) {
    return (knock->parts[0].left | knock->parts[1].left) != 0;
}

// On a grid line, if it is `changing` or damped: it keeps this share of its strength through the coming
// block.
void knock_begin_block(Knock *knock, float kept);

// Fetches the next block. An instrument's knocks do not fit in the cache, and the processor cannot follow so
// many streams by itself.
__attribute__((always_inline)) static inline void knock_prefetch(const Knock *knock) {
    for (const KnockPart *part = knock->parts; part < knock->parts + MAX_KNOCKS; part++)
        for (int at = 0; part->left > BLOCK_FRAMES && at <= BLOCK_FRAMES;
             at += CACHE_LINE / (int)sizeof(int16_t))
            __builtin_prefetch(part->next + at);
}

// Adds it to the span of `row`.
void knock_render(Knock *knock, const Span *span, float *row);

// About the greatest amplitude that is still to come.
float knock_level(const Knock *knock);

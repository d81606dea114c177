// The interface through which the engine runs an effect, such as a body, over all channels of a bus.
// Spans are as in voice_kind.h.
#pragma once

#include "dsp/voices/voice_kind.h"

typedef struct {
    // Any thread but the audio thread; the rules are those of VoiceKind.
    void *(*design)(const void *model, double rate, Remarks *remarks, Error *error);
    void (*destroy)(void *patch);

    // The engine aligns the state to CACHE_LINE; all zero is an effect at rest.
    size_t (*state_size)(const void *patch, int channels);

    // Audio thread. Filters frames [begin, end) of a row for each channel, in place and with no delay. They
    // are finite, and it may leave any finite values in the rest of the rows. True while a tail is still to
    // come; once it is false at a block's end, the spans may pause, and resume on any frame.
    bool (*process)(const void *patch, void *state, BlockRow *rows, int channels, int begin, int end);

    // Audio thread, on a grid line. Forgets the tail.
    void (*clear)(const void *patch, void *state, int channels);
} EffectKind;

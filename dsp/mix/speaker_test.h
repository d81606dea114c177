// Bursts of pink noise, one speaker after another. Any one thread.
#pragma once

#include "dsp/base/random.h"
#include "dsp/voices/voice_kind.h"

// All zero is off.
typedef struct {
    int channel, end; // it is over once `channel` has reached `end`
    double rate;
    uint64_t start; // of this channel's burst
    uint64_t stop;  // the frame by which it has been faded out
    Random random;
    float poles[3];
} SpeakerTest;

// A channel of -1 tests each in turn.
void speaker_test_start(SpeakerTest *test, int channel, int channels, uint64_t frame, double rate);
void speaker_test_stop(SpeakerTest *test, uint64_t frame);

static inline bool speaker_test_is_on(const SpeakerTest *test) {
    return test->channel < test->end;
}

// Adds frames [begin, end) of the block that starts at frame `block` to a row for each channel.
void speaker_test_add(SpeakerTest *test, BlockRow *bus, uint64_t block, int begin, int end);

// The last step of the output: the speaker test, the master gain, trims, the limiter, meters and the
// monitor. For the audio thread, but for what says otherwise.
#pragma once

#include "dsp/base/ring.h"
#include "dsp/mix/limiter.h"
#include "dsp/mix/meter.h"
#include "dsp/mix/panner.h"
#include "dsp/mix/ramp.h"
#include "dsp/mix/speaker_test.h"

enum { MONITOR_FRAMES = 1 << 15 };

typedef struct {
    _Alignas(CACHE_LINE) BlockRow bus[MAX_SPEAKERS];
    int channels;
    double rate;
    Fader gain;
    Fader trims[MAX_SPEAKERS];
    bool trimmed, limiting;
    Limiter limiter;
    SpeakerTest test;

    // For the control thread.
    _Atomic float peaks[MAX_SPEAKERS];
    atomic_bool monitoring;
    Ring monitor;
    float monitor_frames[MONITOR_FRAMES][2];
} Master;

// The control thread, on zeroed memory.
void master_init(Master *master, int channels, double rate);

// Each begins to move on frame `now`, and takes `frames`.
void master_set_gain(Master *master, float db, uint64_t now, uint64_t frames);
void master_set_trims(Master *master, const SpeakerLayout *layout, uint64_t now, uint64_t frames);

// It acts on all frames that are not yet finished.
void master_set_limiter(Master *master, bool on);

// Finishes frames [begin, end) of the bus in place, in the block that starts at frame `block`. With `silent`,
// they are known to be 0.
void master_finish(Master *master, uint64_t block, int begin, int end, bool silent);

// The control thread. The second takes up to `frames` interleaved stereo frames, and returns how many.
void master_set_monitor(Master *master, bool on);
int master_read_monitor(Master *master, float *samples, int frames);

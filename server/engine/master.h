// The last step of the output: the speaker test, the master gain, trims, the limiter, meters and the
// monitor. For the audio thread, but for the fields that say otherwise.
#pragma once

#include "dsp/mix/limiter.h"
#include "dsp/mix/speaker_test.h"
#include "server/engine/context.h"
#include "server/engine/ring.h"

enum { MONITOR_FRAMES = 1 << 15 };

typedef struct {
    _Alignas(CACHE_LINE) BlockRow bus[MAX_CHANNELS];
    Fader gain;
    Fader trims[MAX_CHANNELS];
    bool trimmed, limiting;
    Limiter limiter;
    SpeakerTest test;

    // For the control thread.
    _Atomic float peaks[MAX_CHANNELS];
    _Atomic float changes[MASTER_PARAM_COUNT]; // NaN once taken
    atomic_bool monitoring;
    Ring monitor;
    float monitor_frames[MONITOR_FRAMES][2];
} Master;

// The control thread, on zeroed memory.
void master_init(Master *master);

// `frames` is how long a change of gain takes. The output must have been finished up to the present frame
// before the limiter is switched.
void master_set(Master *master, MasterParam param, float value, uint64_t frames,
                const RenderContext *context);

// Takes the trims of the context's layout.
void master_set_trims(Master *master, uint64_t frames, const RenderContext *context);

// Finishes frames [begin, end) of the bus in place. With `silent`, they are known to be 0.
void master_finish(Master *master, int begin, int end, bool silent, const RenderContext *context);

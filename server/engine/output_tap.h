// Carries the engine's output, every channel of it, from the audio thread to one reader.
#pragma once

#include "dsp/voices/voice_kind.h"
#include "server/engine/event.h"

typedef struct OutputTap OutputTap;

// It holds `capacity` frames. The reader and the engine share it, and each lets go of it once: the reader by
// output_tap_release, the engine by destroying output_tap_resource. Any thread but the audio thread; NULL
// without memory.
OutputTap *output_tap_create(int channels, int capacity);
void output_tap_release(OutputTap *tap);

// For EVENT_OUTPUT_TAP, which ends the tap before it, and also takes NULL.
Resource *output_tap_resource(OutputTap *tap);

// ---- The audio thread

// Frames that find it full are lost, and become as much silence once there is room, so that time is kept.
void output_tap_write(OutputTap *tap, const BlockRow *rows, int begin, int end);
void output_tap_end(OutputTap *tap);

// ---- The reader

// Once this is true, no more frames come than wait already.
bool output_tap_has_ended(const OutputTap *tap);

// Points at the oldest interleaved frames that lie in one piece, and returns how many they are.
int output_tap_peek(const OutputTap *tap, const float **samples);
void output_tap_consume(OutputTap *tap, int frames);

uint64_t output_tap_lost_frames(const OutputTap *tap);

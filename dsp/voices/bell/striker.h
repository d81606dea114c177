// The strike of one note: a force on the modes, and the clapper's own sound. Frames count from the strike.
// Audio thread.
#pragma once

#include "dsp/base/random.h"
#include "dsp/design/bell/excitation.h"
#include "dsp/voices/voice_kind.h"

// What has to outlast an edit of the excitation.
typedef struct {
    Random random;
    double pulse[2]; // the noise's envelope, or the mallet's two lowpasses
    float dull;      // the low part of the clapper's sound
} StrikerMemory;

typedef struct {
    const Excitation *excitation;
    float amplitude;
    float tilt;           // dB an octave that this strike loses
    double radius;        // of the noise's envelope or the mallet's lowpasses
    double corner;        // the mallet's, in radians a frame
    int force_frames;     // of each impact
    double speed;         // of the residual
    float smoothing, air; // the residual's shelf: its lowpass, and the gain above that
    float clapper;        // a factor on the residual
    double attack_frames;
    int64_t end; // from this frame on it does nothing
    StrikerMemory memory;
} Striker;

// How a note lies to the bell that it is played on.
typedef struct {
    double ratio, hz; // its transposition and its pitch, both with bend
    float brightness;
    float force;   // up to 1: its velocity, over that at which the bell sounds as it is written
    float clapper; // a factor on the residual
    bool altered;  // its modes are not quite the bell's
} Stroke;

// Picks among `count` excitations.
void striker_start(Striker *striker, const Excitation *excitations, int count, const Note *note,
                   const Stroke *stroke);

// The first impact, where it is an impulse: that costs far less to apply directly. 0 for other shapes.
float striker_impulse(const Striker *striker);

// The gain that the strike should have at a frequency, apart from its tilt.
double striker_gain(const Striker *striker, double radians);

// That gain over what sampling makes of it: the factor that gives a mode one level at every rate.
double striker_correction(const Striker *striker, double radians, double cosine);

// Whether any force is still to come, or any of the attack, from `frame` on.
bool striker_has_force(const Striker *striker, int64_t frame);

// Each of these two is called for one run of frames after another.

// Writes the force, less the impulse. False, with nothing to be read, where there is none.
bool striker_force(Striker *striker, int64_t first, int frames, float *force);

void striker_add_clapper(Striker *striker, int64_t first, int frames, float *output);

// Applies the attack to the whole of a voice's sound.
void striker_fade_in(const Striker *striker, int64_t first, int frames, float *output);

// What is still to come from `frame` on, as the amplitude of one impulse.
float striker_pending(const Striker *striker, int64_t frame);

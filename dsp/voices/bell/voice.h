// The inside of a bell's voice, for the files that make up bell_voice_kind. Audio thread.
#pragma once

#include "dsp/voices/bell/slow_bend.h"
#include "dsp/voices/bell/striker.h"
#include "dsp/voices/bell/waveguide.h"
#include "dsp/voices/bow/bell_bow.h"

// The parameters that the modes' tuning depends on.
typedef struct {
    float bend, decay, brightness, warble;
    float damping; // 0 until the release
} BellControls;

// How far a voice has died away: a mode has lost decay_rate · seconds + nepers.
typedef struct {
    double seconds, nepers;
} Decay;

// The memory of its bank follows it, and then its BellWaveguide.
typedef struct {
    _Alignas(CACHE_LINE) int64_t age; // frames
    int64_t busy_until;               // the age at which the strike, any fade and the bow are over
    BellWaveguide *guide;             // NULL unless loops are playing
    bool morphing;                    // `morph` has yet to follow `wanted_morph`
    SlowBend bend;
    ModeBank bank;

    const BellPatch *patch;
    double pitch_hz; // to which the modes' frequencies refer
    float morph, wanted_morph;
    Note note;
    bool released;
    BellControls controls;
    float damping_on_release;
    Striker striker;
    RimStroke stroke;
    bool bowed; // `bow` is on it

    int64_t driven_at;  // the age at the end of the last input
    int64_t counted_at; // the age up to which these two are counted
    Decay since_strike, since_input;

    int64_t fade_end; // the age at which `fade` ends
    BlockRow fade;    // what a sudden change took from the sound, fading out
    BellBow bow;
} BellVoice;

size_t bell_voice_size(const BellPatch *patch);

// Readies a note at age 0, with every mode at rest.
void bell_voice_prepare(BellVoice *voice, const BellPatch *patch, const Note *note, const float *params);

// Moves the sound from the loops to resonators. `smoothly` fades out the difference.
void bell_voice_leave_loops(BellVoice *voice, bool smoothly);

// Adds to `decay` what has passed since it was last counted.
Decay bell_voice_decay(const BellVoice *voice, Decay decay);

// Where a mode would stand had the strike alone started it. The phase takes no account of bends.
double complex bell_voice_struck_phasor(const BellVoice *voice, const BankMode *mode);

// Gives a voice that carries on from `old`, at its age, that one's bow.
void bell_voice_inherit_bow(BellVoice *voice, const BellVoice *old);

// As in VoiceKind.
void bell_voice_start(void *memory, const void *patch, const Note *note, const float *params, int offset);
void bell_voice_update(void *memory, const float *params, int offset);
void bell_voice_release(void *memory, int offset);
void bell_voice_render(void *const *voices, int count, const Span *span, BlockRow *rows);
float bell_voice_level(void *memory);
ModeBank *bell_voice_free_modes(void *memory, bool *alone);
void bell_voice_skip(void *memory, int frames);

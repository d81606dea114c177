// The one interface through which the engine plays any kind of voice.
//
// A model (physical units) is designed into a patch (coefficients for one rate), from which voices (state)
// start. Gain, panning, smoothing, glide, pedals, stealing and fades are the engine's work: a kind makes one
// channel at the level that its model states.
//
// Time is a grid of BLOCK_FRAMES, counted from the engine's first frame. A voice is rendered in spans that
// follow each other without gaps and never cross a grid line. Its samples must not depend, beyond rounding,
// on where spans are cut or on which other voices share a call.
#pragma once

#include "dsp/base/error.h"
#include "dsp/voices/blend.h"
#include "dsp/voices/params.h"

#include <stddef.h>
#include <stdint.h>

enum { BLOCK_FRAMES = 64, VOICE_BATCH = 64 };

#define MIN_NOTE_HZ 1.0
#define MAX_NOTE_HZ 96000.0

// -110 dBFS. A voice whose level stays under it has ended.
#define SILENCE 3.1623e-6F

typedef struct {
    double hz;       // before bend; a kind clamps what it cannot play, or stays silent
    float velocity;  // above 0, up to 1; by default amplitude is proportional to it
    float strike;    // 0 to 1: a further factor on the note's own excitation, not on the live input
    uint64_t seed;   // differs from note to note, and is the same in each render of a score
    uint32_t turn;   // how many notes the pool played before this one
    double key;      // the MIDI note that places it in a blend
    float variation; // how far it strays by its seed: at 1, by a standard deviation of 3 dB in each partial
} Note;

// Aligned to CACHE_LINE.
typedef float BlockRow[BLOCK_FRAMES];

typedef struct {
    int begin, end; // frames of the current block: 0 <= begin < end <= BLOCK_FRAMES

    // The live input, indexed like a row, or NULL. It is finite, and already scaled for the rate: a held
    // voice takes each sample as the weight of an impulse, whatever its velocity. Released voices and kinds
    // that cannot be driven ignore it.
    const float *input;
} Span;

struct ModeBank;

// `params` is indexed by CommonParam and then by the kind's own parameters. It is valid only during a call.
// `offset` is the frame of the current block at which the voice stands: the `begin` of its next span.
typedef struct {
    // Any thread but the audio thread, several at once. An edit should be heard within 100 ms, so design
    // takes well under that. The patch does not point into the model, and never changes afterwards.
    // NULL on failure. A design that only comes near the model succeeds, with a remark.
    void *(*design)(const void *model, double rate, Remarks *remarks, Error *error);
    void (*destroy)(void *patch);

    // A patch like any other, whose voices lie between the members' models as blend_mix says, and follow the
    // kind's parameter `morph` while they ring. It may point into the blend and the members' patches.
    void *(*design_blend)(const Blend *blend, double rate, Remarks *remarks, Error *error);
    bool blends_models; // it needs only the members' models, and their patches may be NULL

    size_t (*voice_size)(const void *patch);

    // The rest run on the audio thread or its workers: no allocation, lock, log or system call, and no
    // writing outside the voices and the stack (of which 64 kB may be used).

    // Starts a note at any pitch, within microseconds, since MIDI notes begin on the audio thread. `voice`
    // is aligned to CACHE_LINE, holds whatever an earlier voice left, and stays in place. It may keep
    // `patch`, which outlives it.
    void (*start)(void *voice, const void *patch, const Note *note, const float *params, int offset);

    // Parameters moved. While they move this comes once a block with smoothed values, so a kind should
    // compare them with those it has and redo only what they affect.
    void (*update)(void *voice, const float *params, int offset);

    // On a grid line: false if the coming block does not depend on the kind's own parameters, so that a ramp
    // of those may pass over this `update`. NULL if every block does.
    bool (*reads_params)(const void *voice);

    // For each parameter, whether this voice has it apart from its pool: by a value of its own or a spread
    // modulation. It comes when that may have changed. NULL for a kind whose voices share no work.
    void (*set_apart)(void *voice, const bool *apart);

    // The key is up and no pedal holds it. At most once for a voice.
    void (*release)(void *voice, int offset);

    // Writes rows[i][begin..end) for voices[i], for 1 to VOICE_BATCH voices that may have different patches.
    // It may leave any finite values in the rest of these rows.
    void (*render)(void *const *voices, int count, const Span *span, BlockRow *rows);

    // About the greatest amplitude that the voice can still reach with no further input or change. It
    // decides which voice is stolen and when a voice ends. It comes on a grid line, every few blocks, and
    // is the place to drop parts that have died away.
    float (*level)(void *voice);

    // Starts `voice` on an edited or different patch as the continuation of `old`, a voice of this kind:
    // same note, same age, released or not, and in phase where the two agree. The engine crossfades them.
    // NULL if the kind cannot: old voices then ring on as they are.
    void (*carry_on)(void *voice, const void *patch, const void *old, const float *params, int offset);

    // The last two let a SpectralBank play a voice's modes. They are NULL for a kind that has none.

    // The modes, if they will ring freely from this grid line until the next `update`, `release` or live
    // input; else NULL. It is asked once a hop. The modes may then become `shared`, and are given back,
    // standing on the present frame, before any of those three and before `carry_on`. It sets *alone if they
    // are all of its sound.
    struct ModeBank *(*free_modes)(void *voice, bool *alone);

    // Comes in place of `render` for frames in which its modes were shared and alone. A kind that never sets
    // *alone needs none.
    void (*skip)(void *voice, int frames);
} VoiceKind;

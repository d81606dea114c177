// The state of one formant voice. Times are in frames; an age counts them from the start of the note. Audio
// thread.
//
// A pulse is launched half a grain before its centre, in one of two ways. While the formants stand where the
// patch has them, it is only noted down, and each block reads it from the patch's stored response. Otherwise
// its grains are computed and added to the pending output, most of them at the low rate.
#pragma once

#include "dsp/base/random.h"
#include "dsp/voices/formant/jitter.h"
#include "dsp/voices/formant/mixing.h"
#include "dsp/voices/formant/pending.h"

enum { MAX_STORED_PULSES = 48 };

typedef struct {
    const float *row; // of a StoredResponse; the pulse lies between it and the next
    float near, far;  // the weights of the two
    uint32_t start;   // the age, in its low bits, at which the row begins
    uint16_t last;    // the row's last block, which is silent, begins here
    uint16_t stride;
} StoredPulse;

typedef struct {
    double launch, centre; // the ages of the next pulse
    float period;          // from the pulse before
    float offset;          // the mean that its pulses add to the output
    float vibrato_turns;
    Jitter jitter;
    Random breath;
} PulseTrain;

// A position from 0 to 1 that moves evenly. It is that at the start of the current block.
typedef struct {
    double position;
    float step;
} Fade;

// The `pitch_levels` of two neighbouring vowels at one pitch, which a morph need not look up again.
typedef struct {
    double hz;
    int stop;
    float db, next_db;
} PitchLevels;

// What a voice keeps if its patch is a blend.
typedef struct {
    const FormantBlend *blend;
    MixedVowel mixed[2];         // the even and the odd stop round `morph`
    const VowelPatch *vowels[2]; // of those; NULL until they are mixed
    Delivery delivery;
    GrainPlan plan; // a mixed vowel is the voice's own, so it can share none
} BlendedNote;

// A shelf: the output is `direct` times the sound, and `low` times its one-pole low-pass.
typedef struct {
    float direct, low; // `low` is 0 where there is no shelf
    float pole, state;
} Darkening;

typedef struct {
    // What every block reads comes first, so that it lies in few cache lines.
    int64_t age; // at the start of the current block
    double due;  // the earliest launch of any train
    Pending pending[GRAIN_RATE_COUNT];
    int full_rate_start; // in `samples`, which begin with those at the low rate
    int stored_count;
    float offset, offset_step; // the mean that is taken out of the output, and its change in a frame
    float offset_target, offset_speed;
    Fade attack, release;
    Darkening darkening;
    bool fading, released;
    bool stale;       // `params` or `hz` have changed since `from` to `response` were worked out
    bool each_is_set; // any formant's own parameter is off its initial value
    float params[FORMANT_EACH_HZ];
    StoredPulse stored[MAX_STORED_PULSES];

    const FormantPatch *patch; // in a blend, that of the heaviest zone when the note began
    BlendedNote *blended;      // after `samples`, or NULL
    double hz;                 // with bend
    Note note;

    const VowelPatch *from, *to;
    const Delivery *delivery;
    bool in_place; // its formants are those of `from`, but for breath, variation and tracking
    bool apart;    // its grains differ from those of its pool
    bool mixed;    // either vowel is in `blended`
    float blend, gain, breath;
    const StoredResponse *response; // NULL if the stored one does not apply
    PitchLevels levels;

    float vibrato_factor; // this voice's own, on the rate
    uint32_t jitter_seed;
    PulseTrain trains[MAX_FORMANTS];
    PerFormant variation;           // this note's factor on each gain, if it has any variation
    float each[FORMANT_EACH_COUNT]; // holds only if `each_is_set`

    _Alignas(CACHE_LINE) float samples[];
} FormantVoice;

// Where the buffer of `pending[rate]` begins in `samples`.
static inline int formant_voice_buffer(const FormantVoice *voice, GrainRate rate) {
    return rate == LOW_RATE ? 0 : voice->full_rate_start;
}

// Whether it launches a pulse in the current block.
static inline bool formant_voice_is_due(const FormantVoice *voice) {
    return voice->due < (double)(voice->age + BLOCK_FRAMES);
}

// Where the current block lies in a pulse's row.
static inline uint32_t stored_pulse_place(const StoredPulse *pulse, int64_t age) {
    uint32_t place = (uint32_t)age - pulse->start;
    return place < pulse->last ? place : pulse->last;
}

size_t formant_voice_size(const FormantPatch *patch);

// Starts all but the pulse trains, and takes what it needs from `random`.
void formant_voice_start(FormantVoice *voice, const FormantPatch *patch, const Note *note,
                         const float *params, int offset, Random *random);

// Makes `voice` a copy of `old` on another patch, with all that `old` has launched still to be heard.
void formant_voice_carry_on(FormantVoice *voice, const FormantPatch *patch, const FormantVoice *old);

// The note's frequency under the bend in `params`.
double formant_voice_bent_hz(const FormantVoice *voice, const float *params);

// Leaves `hz` as it is.
void formant_voice_take_params(FormantVoice *voice, const float *params, int offset);

// Works out what has gone stale.
void formant_voice_refresh(FormantVoice *voice);

// Makes room for output at `rate` until `frames` after the start of the current block, and returns that
// start.
float *formant_voice_reserve(FormantVoice *voice, GrainRate rate, int frames);

void formant_voice_release(FormantVoice *voice, int offset);
float formant_voice_level(const FormantVoice *voice);

typedef void FormantRenderKernel(void *const *voices, int count, const Span *span, BlockRow *rows);
KERNEL_DECLARE(FormantRenderKernel, formant_render);

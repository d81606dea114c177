// A bank is the voices that play one design. A pool starts notes in its newest bank, while the older ones
// drain. For the audio thread; a worker touches only the voices of its slice.
//
// The sounding voices are the first `count` of each array. What every block reads has arrays of its own, so
// that a steady voice costs the engine a few bytes of cache.
#pragma once

#include "dsp/base/search_tree.h"
#include "dsp/base/tournament.h"
#include "dsp/voices/modes/spectral_bank.h"
#include "server/engine/context.h"

enum { SLICE_VOICES = VOICE_BATCH };

typedef enum { KEY_RELEASED, KEY_SUSTAINED, KEY_DOWN } KeyState;

// A bank finds the voices that are not leaving by note and by id. Among those with one value, the keys that
// are down come first, and then the oldest.
typedef enum { BY_NOTE, BY_ID, INDEX_COUNT } VoiceIndex;

// An id's value in that index. A double would round off the low bits, in which MIDI notes' ids differ.
static inline double id_value(uint64_t id) {
    return (double)((id ^ id >> 53) & ((UINT64_C(1) << 53) - 1));
}

enum { MAX_VOICE_RAMPS = 8 };

// Of a voice's own value of a parameter.
typedef struct {
    Ramp ramp;
    int index;
} VoiceRamp;

// Arrays of a value for each parameter that a voice has, one after the other from `values`.
enum { VALUE_ARRAYS = 3 };

typedef struct {
    const VoiceKind *kind;
    float *values;   // of each parameter, as they will stand at the end of the block
    float *own;      // the voice's own values; NaN where it has none
    float *unmoved;  // `values` without modulation, and without `pitch`
    TreeNode *nodes; // one for each VoiceIndex; `item` is the voice's place

    double note, hz;
    double key; // the note that picks its zone
    uint64_t id, turn;
    uint64_t start;   // frame
    uint64_t settled; // the frame by which its values have caught up with a jump of its own
    uint64_t planned; // the frame at which the block of its gains and slopes ends
    Ramp fade;        // from 0 to 1, before it is eased
    Ramp kept;        // the share of its amplitude that later notes on its key have left it
    Ramp pitch;       // semitones from `hz`, by a glide or a new `hz`
    float velocity;
    float loudness; // dB
    KeyState key_state;
    uint8_t group;
    uint8_t ramp_count;
    bool fresh;     // it has only just begun
    bool sloping;   // its gains move in this block
    bool displaced; // its speakers have changed, which it follows from a grid line
    bool leaving;   // it is fading out, and answers to nothing
    bool undamped;  // its pool holds it, and it answers to no event
    bool audible;   // when its level was last read
    bool stays;     // it cannot move to a newer bank
} Voice;

typedef enum {
    PLAN_DUE = 1,      // before the voice renders another frame
    PLAN_MOVING = 2,   // on the next grid line
    PLAN_COASTING = 4, // the same, for a pool's ramp of the kind's own parameters, in blocks that read them
} PlanFlag;

typedef struct Bank {
    Resource resource;
    struct Bank *older;
    Design *design;
    struct Filter *filter; // for an effect's design, until the pool takes it

    int limit;    // on voices that are not leaving
    int capacity; // the rest is room for those that are
    int count, leaving;
    int channels, param_count;
    size_t voice_size; // the most that a voice of any zone needs
    bool one_kind;     // all zones share a VoiceKind
    bool has_modes;    // some zone's kind has modes to share
    bool settled;      // no voice is left that could move to a newer bank

    void **states;    // past `count`, the free ones
    float *gains;     // see MixGains
    float *tap_gains; // the same for one channel, with no panning
    uint8_t *cursors; // the frame of the block up to which each has been rendered
    uint8_t *flags;   // PlanFlag
    uint8_t *faded;   // 1 once it has faded out or died away
    uint8_t *groups;
    TreeNode *indexes[INDEX_COUNT];
    Tournament to_steal; // among voices that are not leaving, the one that is missed least
    Tournament to_cut;   // among the others, the one that is nearest to silence
    Voice *voices;
    VoiceRamp *ramps;
    BlockRow *buses;         // one for each slice, so that the sum does not depend on which thread took it
    BlockRow *taps;          // the same
    SpectralBank **spectral; // one for each slice; NULL where it would have no use
} Bank;

static inline float *bank_gains(const Bank *bank, int at) {
    return bank->gains + (size_t)at * 2 * bank->channels;
}

static inline float *bank_tap_gain(const Bank *bank, int at) {
    return bank->tap_gains + (size_t)at * 2;
}

static inline VoiceRamp *bank_ramps(const Bank *bank, int at) {
    return bank->ramps + (size_t)at * MAX_VOICE_RAMPS;
}

// Takes voices [first, end) of one slice out of its SpectralBank, as any change to them needs.
static inline void bank_unshare(Bank *bank, int first, int end) {
    spectral_bank_leave(bank->spectral[first / SLICE_VOICES],
                        run_of_places(first % SLICE_VOICES, end - first));
}

// Appends a copy of `voice`, with a state and arrays of its own, silent and standing at `offset`. There must
// be room. Returns its place.
int bank_add(Bank *bank, const Voice *voice, int offset);

// The last voice takes its place.
void bank_remove(Bank *bank, int at);

// After a change to its loudness or `fresh`. Workers may call it.
void bank_rank(Bank *bank, int at);

void bank_set_key_state(Bank *bank, int at, KeyState state);

// After its fade has been aimed at 0.
void bank_set_leaving(Bank *bank, int at);

static inline bool bank_is_full(const Bank *bank) {
    return bank->count - bank->leaving >= bank->limit;
}

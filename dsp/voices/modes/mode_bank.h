// Decaying sines side by side: the resonators of one voice. Audio thread.
//
// Each mode is a phasor z that turns by w each frame, and sounds as its imaginary part. The phasor is a
// double and steps half a block at a time, so nothing drifts. The frames between come from it afresh, in
// float.
#pragma once

#include "dsp/design/modes/hop_tables.h"
#include "dsp/design/modes/mode_group.h"
#include "dsp/simd/simd.h"
#include "dsp/voices/voice_kind.h"

enum {
    QUAD = 4, // modes are rendered four at a time
    GROUP_QUADS = GROUP_MODES / QUAD,
    RUN_FRAMES = 8, // a float recurrence runs this far before it restarts from the phasor
    HALF_BLOCK = BLOCK_FRAMES / 2,
    HALF_BLOCK_RUNS = HALF_BLOCK / RUN_FRAMES,
    MAX_BANK_MODES = 528, // a profile's, and the overtones of loops
};

// How a group's frames follow from its phasors.
typedef struct {
    _Alignas(CACHE_LINE) float last[GROUP_MODES];
    float before_last[GROUP_MODES]; // y[n] = last · y[n-1] + before_last · y[n-2]
    struct {
        float re[HALF_BLOCK_RUNS][QUAD], im[HALF_BLOCK_RUNS][QUAD]; // weight · w^(run · RUN_FRAMES)
    } runs[GROUP_QUADS];
} Recurrences;

// All that ringing reads, kept together so that it streams through the cache.
typedef struct {
    _Alignas(CACHE_LINE) double z_re[GROUP_MODES];
    double z_im[GROUP_MODES];
    double leap_re[GROUP_MODES], leap_im[GROUP_MODES]; // w^HALF_BLOCK, or w^HOP_FRAMES while shared
    union {
        struct {
            float w_re[GROUP_MODES], w_im[GROUP_MODES];
            Recurrences recurrences;
        };
        // While shared. These are in an order of their own, and leave out what is silent.
        struct {
            struct {
                int16_t slot, first_bin;
            } places[GROUP_MODES];
            float taps[GROUP_MODES][2 * MODE_BINS]; // what a phasor of 1 adds to each bin: re, im, re...
        };
    };
    _Alignas(
        CACHE_LINE) float weight[GROUP_MODES]; // in the output: brightness and trim, or 0 past half the rate
} RingingGroup;

// What the tuning makes of a ModeGroup.
typedef struct {
    _Alignas(CACHE_LINE) double w_re[GROUP_MODES];
    double w_im[GROUP_MODES];
    float weight_lost[GROUP_MODES]; // in the last tuning
} PoleGroup;

// What the note and the parameters make of each BankMode.
typedef struct {
    double radians_per_hz; // a frame
    double warble;         // a factor on `spread`
    double decay_scale;    // from a decay rate to nepers a frame
    double damping;        // nepers a frame, added
    float brightness;      // dB an octave
    bool trimmed;          // false if every `trim` is 0
} BankTuning;

// How near the modes were to half the rate when that was last worked out.
typedef struct {
    bool known;
    float widest_spread;
    double warble;
    double highest_heard, lowest_unheard; // Hz, at that warble
} NyquistMargin;

// Slots from `count` to the end of their group are zero.
typedef struct ModeBank {
    RingingGroup *ringing;
    int64_t lag; // frames by which the phasors stand behind the present
    int count;
    int awake; // the slots after these have died away, and cost nothing
    int heard; // the slots after these are asleep, or past half the rate

    // A SpectralBank plays the modes, and they are silent here. Only modes_render and modes_level may be
    // called.
    bool shared;
    bool thinning; // enough of them have died to be worth sharing anew
    float level;   // as modes_measure would give it, where the hop began
    int lasting;   // likewise
    int placed;    // how many `places` are in use

    bool stale;   // the poles and the tables are not those of `tuning`
    bool bending; // modes_bend was called since the last render
    NyquistMargin margin;

    float floor;      // the amplitude under which a mode has died; its owner may set it
    ModeGroup *modes; // its owner may write these, and then tunes the bank
    PoleGroup *poles;
    float *ahead; // a block rendered for a span shorter than that
    BankTuning tuning;
} ModeBank;

// -126 dB: several such modes together are still under SILENCE.
#define DEAD_MODE 5e-7F

// Bytes for up to `capacity` modes, a multiple of CACHE_LINE.
size_t modes_size(int capacity);

// Makes an empty bank in `memory`, which is aligned to CACHE_LINE and may hold anything.
void modes_init(ModeBank *bank, void *memory, int capacity);

static inline BankMode modes_get(const ModeBank *bank, int slot) {
    return mode_groups_get(bank->modes, slot);
}

// The phasor on the present frame.
double complex modes_phasor(const ModeBank *bank, int slot);
void modes_set_phasor(ModeBank *bank, int slot, double complex phasor);

// After any of the next four, tune the bank before it rings.

// Fills an empty bank with modes at rest.
void modes_load(ModeBank *bank, const ModeGroup *groups, int count);

// Adds a mode to a bank that has room and no sleepers.
void modes_append(ModeBank *bank, const BankMode *mode, double complex phasor);

// Wakes a bank that has room, and adds `count` modes at rest, whose fields are 0. Returns the first one's
// slot.
int modes_extend(ModeBank *bank, int count);

// Moves the last mode into `slot`, in a bank with no sleepers.
void modes_remove(ModeBank *bank, int slot);

// A change of weights would click. It is then true, and writes to `lost` what the next block loses by it.
// `lost` may be NULL.
bool modes_tune(ModeBank *bank, const BankTuning *tuning, float *lost);

// Fetches what modes_tune needs and ringing does not into the cache.
void modes_prefetch_tuning(const ModeBank *bank);

// As modes_tune, for a tuned bank whose pitch, warble or decay moves from block to block; the next block then
// costs far less. Its owner may have rewritten `hz`, `spread` and `decay_rate`, if that took no mode across
// half the rate.
bool modes_bend(ModeBank *bank, const BankTuning *tuning, float *lost);

// Moves the phasors on by `lag`, and brings stale tables up to date.
void modes_catch_up(ModeBank *bank);

// Takes shared modes back, `frames` after the start of their hop.
void modes_unshare(ModeBank *bank, int frames);

// Writes the span of `row` as the modes ring with no input. It fetches the bank whose memory is at `next`
// into the cache, which may be any address.
void modes_render(ModeBank *bank, const Span *span, float *row, const void *next);

// Wakes every mode, and adds its response to the input of the `frames` that were last rendered, both to
// `output` and to the phasors. `strike` says that softness applies.
void modes_drive(ModeBank *bank, const float *input, int frames, bool strike, float *output);

// The sum of the amplitudes. With `may_sleep`, it stops working on the modes that have
// died.
float modes_level(ModeBank *bank, bool may_sleep);

void modes_sleep(ModeBank *bank);
void modes_wake(ModeBank *bank);

// ---- Kernels

// Sets each mode's w and weight by the bank's tuning, and makes it ring at that weight. True if one changed.
typedef bool ModesSetPoles(ModeBank *bank);
KERNEL_DECLARE(ModesSetPoles, modes_set_poles);

// Makes the bank ring at each mode's `weight`, or else at its `weight_lost`.
typedef void ModesSetRuns(ModeBank *bank, bool lost);
KERNEL_DECLARE(ModesSetRuns, modes_set_runs);

// Writes BLOCK_FRAMES from where the phasors stand, and with `advance` moves past them.
typedef void ModesRing(ModeBank *bank, float *row, bool advance, const void *next);
KERNEL_DECLARE(ModesRing, modes_ring);

// Writes the next BLOCK_FRAMES and moves past them, by the tuning and the weights alone. `next` is taken to
// be laid out like this bank.
typedef void ModesRingBending(ModeBank *bank, float *row, const void *next);
KERNEL_DECLARE(ModesRingBending, modes_ring_bending);

typedef void ModesAdvance(ModeBank *bank, int64_t frames);
KERNEL_DECLARE(ModesAdvance, modes_advance);

// Sets each mode's softness for a strike that loses `tilt` dB an octave.
typedef void ModesSoften(ModeBank *bank, float tilt);
KERNEL_DECLARE(ModesSoften, modes_soften);

// An impulse of the strike, where the phasors stand.
typedef void ModesImpulse(ModeBank *bank, float amplitude);
KERNEL_DECLARE(ModesImpulse, modes_impulse);

// As modes_drive, for phasors that stand at the input's end.
typedef void ModesRespond(ModeBank *bank, const float *input, int frames, bool strike, float *output);
KERNEL_DECLARE(ModesRespond, modes_respond);

// The sum of the amplitudes. It counts in `lasting` the modes that are over the floor.
typedef float ModesMeasure(const ModeBank *bank, int *lasting);
KERNEL_DECLARE(ModesMeasure, modes_measure);

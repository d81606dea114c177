// A bow, a stick or a wet finger on the rim of a bank of modes. The audio thread.
//
// The modes stay in their bank, and ring there as ever. The bow follows the few that it touches, finds the
// friction between itself and their sum, and adds what that does to them. So a bend, an edit or a lift needs
// nothing from it.
#pragma once

#include "dsp/voices/modes/mode_bank.h"

enum { BOWED_MODES = GROUP_MODES };

// The modes that it touches. The first is the one that sings, and the second the one that a light bow wakes.
// Their phasors are in units of the bow's speed, and the imaginary part is the rim's own speed.
typedef struct {
    float z_re[BOWED_MODES];
    float z_im[BOWED_MODES], w_re[BOWED_MODES], w_im[BOWED_MODES];
    float share[BOWED_MODES];  // of the pull, which each takes; 1 in all
    float drag[BOWED_MODES];   // the share of its speed that the touch takes, in a frame
    float output[BOWED_MODES]; // from a phasor to the voice's sound
    float force, force_slope;  // in a frame
    float grain;               // the share of the force that is noise
    uint32_t seed;
} RubbedModes;

typedef struct {
    _Alignas(CACHE_LINE) RubbedModes modes;
    int count;
    int16_t slots[BOWED_MODES];
    int ranks[BOWED_MODES];
    float units[BOWED_MODES]; // the bank's phasor for one of 1

    bool chosen;    // the modes suit the bank and the position
    bool following; // their phasors are the bank's
    bool driven;    // its owner sets it on adding to those, which the bow feels from the next grid line
    float position;
    float force; // as the hand has come to it, from 0 to 1
} BellBow;

typedef struct {
    double rate;
    double pitch_hz; // in the bank's own terms, before its tuning
    float force;     // 0 to 1; 0 lifts it
    float speed;     // 0 to 1
    float position;  // -0.5 to 0.5
} RimStroke;

void bell_bow_start(BellBow *bow, uint64_t seed);

// Goes on from `old`, in a bank that carries on from that one's. The mode that sings takes up the old one's
// swing.
void bell_bow_inherit(BellBow *bow, ModeBank *bank, const RimStroke *stroke, const BellBow *old,
                      const ModeBank *old_bank);

// Call it when the bank has been retuned. `new_modes` says that its modes may be others, or have other
// levels.
void bell_bow_disturb(BellBow *bow, bool new_modes);

// Before the bank renders a span, of which the first begins on a grid line. False once the bow has left.
bool bell_bow_listen(BellBow *bow, ModeBank *bank, const RimStroke *stroke, const Span *span);

// After the bank has rendered those `frames`: adds the bow's work to them, and to the bank's phasors.
void bell_bow_play(BellBow *bow, ModeBank *bank, int frames, float *output);

// About the amplitude at which the modes will sing.
float bell_bow_level(const RimStroke *stroke);

// ---- Kernels

// Moves the modes on, and adds to `output` what the friction of these frames makes them sound. It writes the
// phasors that this friction alone leaves.
typedef void BellBowKernel(RubbedModes *modes, int frames, float *output, float *added_re, float *added_im);
KERNEL_DECLARE(BellBowKernel, bell_bow_rub);

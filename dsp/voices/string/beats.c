#include "dsp/voices/string/beats.h"

#include "dsp/base/units.h"
#include "dsp/voices/string/kernels.h"

#include <string.h>

// Of the rate. A beat fades out just below it, and one that is bent past it dies away before half the rate,
// where it would be cut off.
#define MAX_BEAT_PITCH 0.4
#define DEAD_BEAT (SILENCE / 100)

// A beat of a fraction of a hertz needs the partial's true frequency in this very loop.
static void find_partials(Beats *beats, const StringPatch *patch, const StringLoop *loop, double hz,
                          float *trips) {
    KERNEL_PICK(string_find_partials)
    (loop, TWO_PI * hz / patch->rate, beats->patch->beat_count, beats->ratios, trips);
}

// A wave meets a change of the line's length on leaving the line, and not all along it. So while the string
// bends, a partial has the frequency that is due L² / 2T frames later, for a line of L and a round trip of T.
// That lead is held in the mode's `spread`, so that the bank's tuning alone can bend every beat.
static BankMode beat_mode(const Beats *beats, const StringPatch *patch, const StringLoop *loop,
                          const StringTuning *tuning, int rank, float trip) {
    float ratio = beats->ratios[rank], line = (float)loop->delay + loop->fraction;
    double own_ratio = clamp(ratio + beats->patch->beat_offsets[rank], 0, INFINITY);
    double t60 =
        clamp(beats->patch->beats[rank].decay * curve_at(&patch->decays, ratio * tuning->hz), 0, MAX_T60);
    double too_high = clamp(own_ratio * tuning->hz - MAX_BEAT_PITCH * patch->rate, 0, INFINITY);
    return (BankMode){.hz = own_ratio,
                      .spread = ratio * line * line / (2 * trip),
                      .decay_rate = LN_1000 / t60 + too_high * tuning->decay,
                      .softness = 1,
                      .rank = rank};
}

static BankTuning bank_tuning(const StringPatch *patch, double earlier_hz, const StringTuning *tuning) {
    double mean_hz = (earlier_hz + tuning->hz) / 2, frame_seconds = 1 / patch->rate;
    return (BankTuning){.radians_per_hz = TWO_PI * mean_hz * frame_seconds,
                        .warble = 1 + (tuning->hz - earlier_hz) / (BLOCK_FRAMES * mean_hz),
                        .decay_scale = frame_seconds / tuning->decay,
                        .damping = LN_1000 * tuning->damper * frame_seconds / patch->release};
}

void beats_start(Beats *beats, void *memory, const StringPatch *patch, const StringLoop *loop,
                 const StringTuning *tuning) {
    modes_init(&beats->bank, memory, patch->beat_count);
    beats->patch = patch;
    if (!patch->beat_count)
        return;
    beats->bank.floor = DEAD_BEAT;
    beats->direct = 0;
    float pitch = tuning->hz / patch->rate, trips[MAX_BEATS];
    for (int i = 0; i < MAX_BEATS; i++)
        beats->ratios[i] = loop->key->beat_ratios[i] * pitch < 0.5F ? loop->key->beat_ratios[i] : 0;
    find_partials(beats, patch, loop, tuning->hz, trips);
    for (int i = 0; i < patch->beat_count; i++) {
        if (beats->ratios[i] == 0)
            continue;
        BankMode mode = beat_mode(beats, patch, loop, tuning, i, trips[i]);
        // An impulse starts a partial as a cosine, at 2 over its round trip.
        double fade = clamp(20 * (MAX_BEAT_PITCH - mode.hz * pitch), 0, 1);
        double complex cosine = patch->beat_gains[i] * (2 * fade / trips[i]);
        mode.gain = CMPLX(-cimag(cosine), creal(cosine));
        modes_append(&beats->bank, &mode, 0);
        beats->direct += (float)creal(cosine);
    }
    BankTuning at_rest = bank_tuning(patch, tuning->hz, tuning);
    modes_tune(&beats->bank, &at_rest, NULL);
}

void beats_follow(Beats *beats, const StringPatch *patch, const StringLoop *loop,
                  const StringTuning *tuning) {
    float trips[MAX_BEATS];
    find_partials(beats, patch, loop, tuning->hz, trips);
    for (unsigned slot = 0; slot < (unsigned)beats->bank.count; slot++) {
        ModeGroup *group = &beats->bank.modes[slot / GROUP_MODES];
        unsigned i = slot % GROUP_MODES;
        BankMode mode = beat_mode(beats, patch, loop, tuning, group->rank[i], trips[group->rank[i]]);
        group->hz[i] = mode.hz;
        group->spread[i] = mode.spread;
        group->decay_rate[i] = mode.decay_rate;
    }
}

void beats_stretch(Beats *beats, const StringPatch *from, const StringPatch *to) {
    for (int i = 0; i < beats->patch->beat_count; i++) {
        int k = beats->patch->beats[i].partial;
        beats->ratios[i] *= (float)(string_partial_ratio(to->inharmonicity, k) /
                                    string_partial_ratio(from->inharmonicity, k));
    }
}

void beats_move(Beats *beats, const StringPatch *patch, double earlier_hz, const StringTuning *tuning) {
    if (!beats->bank.count)
        return;
    BankTuning moved = bank_tuning(patch, earlier_hz, tuning);
    modes_bend(&beats->bank, &moved, NULL);
}

void beats_inherit(Beats *beats, const Beats *old) {
    const StringPatch *patch = beats->patch, *old_patch = old->patch;
    int old_slots[MAX_BEATS]; // by rank; -1 for none, or once taken
    memset(old_slots, -1, sizeof old_slots);
    for (int slot = 0; slot < old->bank.count; slot++)
        old_slots[modes_get(&old->bank, slot).rank] = slot;
    for (int slot = 0; slot < beats->bank.count; slot++) {
        int partial = patch->beats[modes_get(&beats->bank, slot).rank].partial;
        for (int i = 0; i < old_patch->beat_count; i++)
            if (old_slots[i] >= 0 && old_patch->beats[i].partial == partial) {
                modes_set_phasor(&beats->bank, slot, modes_phasor(&old->bank, old_slots[i]));
                old_slots[i] = -1;
                break;
            }
    }
}

void beats_render(Beats *beats, const Span *span, const float *drive, float *row, const void *next) {
    _Alignas(CACHE_LINE) BlockRow ring;
    AddFadingKernel *add = KERNEL_PICK(string_add_fading);
    int begin = span->begin, frames = span->end - begin;
    modes_render(&beats->bank, span, ring, next);
    if (drive) {
        modes_drive(&beats->bank, drive + begin, frames, false, ring + begin);
        add(ring + begin, drive + begin, frames, -beats->direct, 0);
    }
    add(row + begin, ring + begin, frames, 1, 0);
}

#include "dsp/voices/string/beats.h"

#include "dsp/base/units.h"
#include "dsp/voices/string/kernels.h"

#include <string.h>

// Of the rate. A beat fades out just below it, and one that is bent past it dies away before half the rate,
// where it would be cut off.
#define MAX_BEAT_PITCH 0.4
#define DEAD_BEAT (SILENCE / 100)

// A bend moves the partials very nearly in proportion, so they are looked for again only after so many
// blocks, or once the note has moved by this share.
enum { PLACING_BLOCKS = 16 };
#define PLACING_SHARE 0.03

// A beat of a fraction of a hertz needs the partial's true frequency in this very loop.
//
// A wave meets a change of the line's length on leaving the line, and not all along it. So while the string
// bends, a partial has the frequency that is due L² / 2T frames later, for a line of L and a round trip of T.
static void place(Beats *beats, const StringPatch *patch, const StringLoop *loop, double hz, float *trips) {
    KERNEL_PICK(string_find_partials)
    (loop, TWO_PI * hz / patch->rate, patch->beat_count, beats->ratios, trips);
    float line = (float)loop->delay + loop->fraction;
    for (int i = 0; i < patch->beat_count; i++)
        beats->leads[i] = line * line / (2 * trips[i]);
    beats->placed_hz = hz;
}

// Over the note's.
static double beat_ratio(const Beats *beats, const StringPatch *patch, int i) {
    return beats->ratios[i] + patch->beat_offsets[i];
}

static float decay_rate(const Beats *beats, const StringPatch *patch, int i, const StringTuning *tuning) {
    double t60 = patch->beats[i].decay * curve_at(&patch->decays, beats->ratios[i] * tuning->hz);
    double too_high = beat_ratio(beats, patch, i) * tuning->hz - MAX_BEAT_PITCH * patch->rate;
    return LN_1000 / clamp(t60, 0, MAX_T60) + clamp(too_high, 0, INFINITY) * tuning->decay;
}

static void tune(Beats *beats, const StringPatch *patch, double earlier_hz, const StringTuning *tuning) {
    double mean_hz = (earlier_hz + tuning->hz) / 2, hz_a_frame = (tuning->hz - earlier_hz) / BLOCK_FRAMES;
    for (unsigned slot = 0; slot < (unsigned)beats->bank.count; slot++) {
        ModeGroup *group = &beats->bank.modes[slot / GROUP_MODES];
        int i = group->rank[slot % GROUP_MODES];
        double hz = beat_ratio(beats, patch, i) * mean_hz + beats->ratios[i] * beats->leads[i] * hz_a_frame;
        group->hz[slot % GROUP_MODES] = clamp(hz, 0, INFINITY);
    }
    modes_tune(&beats->bank,
               &(BankTuning){.radians_per_hz = TWO_PI / patch->rate,
                             .decay_scale = 1 / (tuning->decay * patch->rate),
                             .damping = LN_1000 * tuning->damper / (patch->release * patch->rate)},
               NULL);
}

void beats_start(Beats *beats, void *memory, const StringPatch *patch, const StringKey *key,
                 const StringLoop *loop, const StringTuning *tuning, uint32_t turn) {
    modes_init(&beats->bank, memory, patch->beat_count);
    if (!patch->beat_count)
        return;
    beats->bank.floor = DEAD_BEAT;
    beats->blocks_left = 1 + (int)(turn % PLACING_BLOCKS);
    beats->direct = 0;
    float pitch = tuning->hz / patch->rate, trips[MAX_BEATS];
    for (int i = 0; i < MAX_BEATS; i++)
        beats->ratios[i] = key->beat_ratios[i] * pitch < 0.5F ? key->beat_ratios[i] : 0;
    place(beats, patch, loop, tuning->hz, trips);
    for (int i = 0; i < patch->beat_count; i++) {
        if (beats->ratios[i] == 0)
            continue;
        // An impulse starts a partial as a cosine, at 2 over its round trip.
        double fade = clamp(20 * (MAX_BEAT_PITCH - beat_ratio(beats, patch, i) * pitch), 0, 1);
        double complex cosine = patch->beat_gains[i] * (2 * fade / trips[i]);
        BankMode mode = {.decay_rate = decay_rate(beats, patch, i, tuning),
                         .gain = CMPLX(-cimag(cosine), creal(cosine)),
                         .softness = 1,
                         .rank = i};
        modes_append(&beats->bank, &mode, 0);
        beats->direct += (float)creal(cosine);
    }
    tune(beats, patch, tuning->hz, tuning);
}

void beats_move(Beats *beats, const StringPatch *patch, const StringLoop *loop, double earlier_hz,
                const StringTuning *tuning) {
    if (!beats->bank.count)
        return;
    double moved = fabs(tuning->hz / beats->placed_hz - 1);
    if (moved > 0 && (earlier_hz == tuning->hz || moved > PLACING_SHARE || --beats->blocks_left == 0)) {
        float trips[MAX_BEATS];
        place(beats, patch, loop, tuning->hz, trips);
        for (unsigned slot = 0; slot < (unsigned)beats->bank.count; slot++) {
            ModeGroup *group = &beats->bank.modes[slot / GROUP_MODES];
            group->decay_rate[slot % GROUP_MODES] =
                decay_rate(beats, patch, group->rank[slot % GROUP_MODES], tuning);
        }
        if (beats->blocks_left == 0)
            beats->blocks_left = PLACING_BLOCKS;
    }
    tune(beats, patch, earlier_hz, tuning);
}

void beats_inherit(Beats *beats, const StringPatch *patch, const Beats *old, const StringPatch *old_patch) {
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

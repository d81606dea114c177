#include "dsp/voices/bow/bell_bow.h"

#include "dsp/base/curve.h"
#include "dsp/base/random.h"
#include "dsp/voices/bow/rosin.h"

#include <string.h>

enum { SINGING, WHISTLING, FIRST_OTHER };

#define FULL_AMPLITUDE 0.18F
#define LIFTED_FORCE 0.002F

#define POSITION_OCTAVES 4.0 // that the aim moves for a position of 1
#define WHISTLE_OCTAVES 1.5  // above the singing mode, at which a light bow aims
#define MISS_DB 15.0         // counted against a mode for each octave from the aim, or semitone out of tune

// The growth of a quiet mode, in nepers a frame, for each unit of force: half the slope of the grip at a slip
// of 1.
#define GROWTH (0.5 * HALF_GRIP_SLIP / ((1 + HALF_GRIP_SLIP) * (1 + HALF_GRIP_SLIP)))
#define LEAST_GROWTH 4.0   // nepers a second
#define IN_TUNE_FORCE 0.04 // which that may add at most, as in FORCES: more would flatten a low note
#define OTHERS_SHARE 0.2F
#define TWIN_SHARE 0.1F

// The touch takes more from the other modes than friction can feed them, so only one sings. This is its drag
// for each unit of force.
#define DRAG 0.8F
#define MOST_DRAG 0.02

// Against the mode's radians a frame. From about 1, the bow drags the rim along and lets it go by jerks.
static CurvePoint force_points[] = {{0, 0},     {0.3, 0.015}, {0.5, 0.045}, {0.7, 0.1},
                                    {0.8, 0.2}, {0.9, 1.2},   {1, 3}};
static const Curve FORCES = {force_points, COUNT_OF(force_points)};

void bell_bow_start(BellBow *bow, uint64_t seed) {
    memset(bow, 0, sizeof *bow);
    bow->modes.seed = (uint32_t)random_bits(&(Random){seed});
}

void bell_bow_disturb(BellBow *bow, bool new_modes) {
    bow->following = false;
    bow->chosen &= !new_modes;
}

static float weight_of(const ModeBank *bank, int slot) {
    return bank->ringing[slot / GROUP_MODES].weight[slot % GROUP_MODES];
}

// Half of its energy after a strike, in dB. -INFINITY if it cannot sound.
static float prominence(const ModeBank *bank, int slot) {
    const ModeGroup *group = &bank->modes[slot / GROUP_MODES];
    int i = slot % GROUP_MODES;
    float power = group->gain_re[i] * group->gain_re[i] + group->gain_im[i] * group->gain_im[i];
    if (!(weight_of(bank, slot) > 0 && power > 0 && group->hz[i] > 0))
        return -INFINITY;
    return 5 * log10f(power / fmaxf(group->decay_rate[i], 1e-3F)) + 3 * group->trim[i];
}

typedef struct {
    const ModeBank *bank;
    float scores[MAX_BANK_MODES]; // -INFINITY once taken
} Candidates;

static double octaves_of(const ModeBank *bank, int slot, double pitch_hz) {
    return log2f((float)(bank->modes[slot / GROUP_MODES].hz[slot % GROUP_MODES] / pitch_hz));
}

// The best mode above `lowest` octaves from the pitch, or -1. `in_tune` is how much it matters that it lies
// whole octaves from it.
static int aim_at(const Candidates *candidates, double pitch_hz, double aim, double lowest, double in_tune) {
    int best = -1;
    double best_score = -INFINITY;
    for (int slot = 0; slot < candidates->bank->count; slot++) {
        if (!(candidates->scores[slot] > best_score))
            continue;
        double octaves = octaves_of(candidates->bank, slot, pitch_hz);
        double semitones_off = clamp(12 * fabs(octaves - round(octaves)), 0, 3);
        double score = candidates->scores[slot] - MISS_DB * (fabs(octaves - aim) + in_tune * semitones_off);
        if (octaves > lowest && score > best_score) {
            best = slot;
            best_score = score;
        }
    }
    return best;
}

static int most_prominent(const Candidates *candidates) {
    int best = 0;
    for (int slot = 1; slot < candidates->bank->count; slot++)
        if (candidates->scores[slot] > candidates->scores[best])
            best = slot;
    return candidates->scores[best] > -INFINITY ? best : -1;
}

// A slot of -1 leaves the place empty.
static void take(BellBow *bow, Candidates *candidates, int slot) {
    bow->slots[bow->count] = slot;
    if (slot >= 0) {
        bow->ranks[bow->count] = modes_get(candidates->bank, slot).rank;
        candidates->scores[slot] = -INFINITY;
    }
    bow->count++;
}

// Takes no modes from a bank in which none can sound.
static void choose_modes(BellBow *bow, const ModeBank *bank, const RimStroke *stroke) {
    Candidates candidates;
    candidates.bank = bank;
    for (int slot = 0; slot < bank->count; slot++)
        candidates.scores[slot] = prominence(bank, slot);
    bow->count = 0;
    bow->chosen = true;
    bow->position = stroke->position;
    double in_tune = clamp(1 - 8 * fabsf(stroke->position), 0, 1);
    int singing =
        aim_at(&candidates, stroke->pitch_hz, POSITION_OCTAVES * stroke->position, -INFINITY, in_tune);
    if (singing < 0)
        return;
    take(bow, &candidates, singing);
    double octaves = octaves_of(bank, singing, stroke->pitch_hz);
    take(bow, &candidates,
         aim_at(&candidates, stroke->pitch_hz, octaves + WHISTLE_OCTAVES, octaves + 0.5, 0));
    for (int slot; bow->count < BOWED_MODES && (slot = most_prominent(&candidates)) >= 0;)
        take(bow, &candidates, slot);
}

static bool choice_holds(const BellBow *bow, const ModeBank *bank, const RimStroke *stroke) {
    if (!bow->chosen || !bow->count || stroke->position != bow->position)
        return false;
    for (int i = 0; i < bow->count; i++) {
        int slot = bow->slots[i];
        if (slot >= 0 && (slot >= bank->count || !(weight_of(bank, slot) > 0) ||
                          bank->modes[slot / GROUP_MODES].rank[slot % GROUP_MODES] != bow->ranks[i]))
            return false;
    }
    return true;
}

void bell_bow_inherit(BellBow *bow, ModeBank *bank, const RimStroke *stroke, const BellBow *old,
                      const ModeBank *old_bank) {
    *bow = *old;
    bow->following = false;
    choose_modes(bow, bank, stroke);
    if (!bow->count || !choice_holds(old, old_bank, stroke))
        return;
    int slot = bow->slots[SINGING], old_slot = old->slots[SINGING];
    double trim = modes_get(old_bank, old_slot).trim - modes_get(bank, slot).trim;
    modes_set_phasor(bank, slot, modes_phasor(old_bank, old_slot) * exp2(clamp(trim, -40, 40)));
}

// A whistle is softer than a note.
static float amplitude_of(float force, float speed) {
    return FULL_AMPLITUDE * (float)clamp(speed, 1e-4, 1) * (0.4F + 0.6F * bow_ease(force, 0.1, 0.18));
}

static void follow_modes(BellBow *bow, const ModeBank *bank, float amplitude) {
    RubbedModes *modes = &bow->modes;
    memset(modes, 0, offsetof(RubbedModes, force));
    for (int i = 0; i < bow->count; i++) {
        int slot = bow->slots[i], at = slot % GROUP_MODES;
        if (slot < 0)
            continue;
        const RingingGroup *group = &bank->ringing[slot / GROUP_MODES];
        // A blend's trim is part of the mode's level, and `brightness` only of how it is heard.
        float trim = bank->modes[slot / GROUP_MODES].trim[at];
        bow->units[i] = trim == 0 ? amplitude : amplitude * exp2f((float)clamp(-trim, -40, 40));
        modes->z_re[i] = (float)(group->z_re[at] / bow->units[i]);
        modes->z_im[i] = (float)(group->z_im[at] / bow->units[i]);
        modes->w_re[i] = group->w_re[at];
        modes->w_im[i] = group->w_im[at];
        modes->output[i] = bow->units[i] * group->weight[at];
    }
    bow->following = true;
    bow->driven = false;
}

// The force that makes a mode sing: enough to outgrow its decay, and beyond that what the hand asks for. A
// slow bow is the heavier for the same force.
static float push_for(const ModeBank *bank, int slot, float force, float speed, double rate) {
    BankMode mode = modes_get(bank, slot);
    double decay = clamp(mode.decay_rate * bank->tuning.decay_scale, 0, 0.01);
    double radians = mode.hz * bank->tuning.radians_per_hz;
    double growth = clamp(LEAST_GROWTH / rate, 0, GROWTH * IN_TUNE_FORCE * radians);
    double needed = (2 * decay + growth) / GROWTH * bow_ease(force, 0, 0.06);
    double slowness = sqrt(sqrt(0.7 / clamp(speed, 0.1, 1)));
    return (float)(needed + curve_at(&FORCES, force) * slowness * radians);
}

// Sets the shares, and returns the whole force. A light bow does not grip the singing mode, and is left with
// the whistling one.
static float share_out(BellBow *bow, const ModeBank *bank, const RimStroke *stroke) {
    float *share = bow->modes.share, *drag = bow->modes.drag, grip = 1, whole = 0;
    if (!bow->count)
        return 0;
    if (bow->slots[WHISTLING] >= 0) {
        grip = bow_ease(bow->force, 0.17, 0.24);
        share[WHISTLING] =
            (1 - grip) * push_for(bank, bow->slots[WHISTLING], bow->force, stroke->speed, stroke->rate);
    }
    share[SINGING] = grip * push_for(bank, bow->slots[SINGING], bow->force, stroke->speed, stroke->rate);
    // A heavy bow reaches them all alike.
    float heavy = bow_ease(bow->force, 0.78, 0.95);
    float others = (OTHERS_SHARE + (1 - OTHERS_SHARE) * heavy) * share[SINGING];
    double singing_hz = modes_get(bank, bow->slots[SINGING]).hz;
    for (int i = WHISTLING; i < bow->count; i++) {
        int slot = bow->slots[i];
        if (slot < 0)
            continue;
        // The singing mode's twins lie across it, and hardly move under the bow.
        bool twin =
            fabs(bank->modes[slot / GROUP_MODES].hz[slot % GROUP_MODES] - singing_hz) < 0.03 * singing_hz;
        float push = twin ? TWIN_SHARE * others : others;
        share[i] += push;
        drag[i] = (float)clamp(DRAG * push * (1 - heavy), 0, MOST_DRAG);
    }
    for (int i = 0; i < bow->count; i++)
        whole += share[i];
    for (int i = 0; whole > 0 && i < bow->count; i++)
        share[i] /= whole;
    return whole;
}

bool bell_bow_listen(BellBow *bow, ModeBank *bank, const RimStroke *stroke, const Span *span) {
    if (span->begin > 0 && bow->following)
        return true;
    if (span->begin == 0) {
        bow->force += (stroke->force - bow->force) * bow_hand_share(stroke->rate);
        if (stroke->force <= 0 && bow->force < LIFTED_FORCE)
            return false;
    }
    modes_wake(bank);
    modes_catch_up(bank);
    if (!choice_holds(bow, bank, stroke))
        choose_modes(bow, bank, stroke);
    follow_modes(bow, bank, amplitude_of(bow->force, stroke->speed));
    float push = share_out(bow, bank, stroke);
    bow->modes.force_slope = (push - bow->modes.force) / (float)(BLOCK_FRAMES - span->begin);
    bow->modes.grain = (0.1F + 0.9F * bow_ease(bow->force, 0.7, 1)) * (float)sqrt(stroke->rate / 48000);
    return true;
}

void bell_bow_play(BellBow *bow, ModeBank *bank, int frames, float *output) {
    float added_re[BOWED_MODES], added_im[BOWED_MODES];
    KERNEL_PICK(bell_bow_rub)(&bow->modes, frames, output, added_re, added_im);
    modes_catch_up(bank);
    const RubbedModes *modes = &bow->modes;
    for (int i = 0; i < bow->count; i++) {
        int slot = bow->slots[i];
        double unit = bow->units[i];
        if (slot < 0)
            continue;
        // The two agree but for rounding. A rattle would magnify that of the sum, which depends on the spans.
        modes_set_phasor(bank, slot,
                         bow->driven ? modes_phasor(bank, slot) + unit * (added_re[i] + I * added_im[i])
                                     : unit * (modes->z_re[i] + I * modes->z_im[i]));
    }
}

float bell_bow_level(const RimStroke *stroke) {
    return stroke->force > 0 ? amplitude_of(stroke->force, stroke->speed) : 0;
}

#include "dsp/voices/modes/mode_bank.h"

#include <math.h>
#include <string.h>

size_t modes_size(int capacity) {
    return groups_for(capacity) * (sizeof(RingingGroup) + sizeof(ModeGroup) + sizeof(PoleGroup)) +
           sizeof(BlockRow);
}

void modes_init(ModeBank *bank, void *memory, int capacity) {
    int groups = groups_for(capacity);
    *bank = (ModeBank){.ringing = memory, .floor = DEAD_MODE};
    bank->modes = (ModeGroup *)(bank->ringing + groups);
    bank->poles = (PoleGroup *)(bank->modes + groups);
    bank->ahead = (float *)(bank->poles + groups);
}

double complex modes_phasor(const ModeBank *bank, int slot) {
    const RingingGroup *ringing = &bank->ringing[slot / GROUP_MODES];
    const PoleGroup *poles = &bank->poles[slot / GROUP_MODES];
    int i = slot % GROUP_MODES;
    double complex z = ringing->z_re[i] + I * ringing->z_im[i];
    int64_t frames = bank->lag;
    if (frames == 0)
        return z;
    for (double complex w = poles->w_re[i] + I * poles->w_im[i]; frames; frames /= 2, w *= w)
        if (frames % 2)
            z *= w;
    return z;
}

static bool set_poles(ModeBank *bank) {
    bank->stale = bank->bending = bank->margin.known = false;
    return KERNEL_PICK(modes_set_poles)(bank);
}

void modes_catch_up(ModeBank *bank) {
    if (bank->stale)
        set_poles(bank);
    if (bank->lag)
        KERNEL_PICK(modes_advance)(bank, bank->lag);
    bank->lag = 0;
}

void modes_unshare(ModeBank *bank, int frames) {
    KERNEL_PICK(modes_advance)(bank, frames);
    bank->shared = bank->thinning = false;
    bank->stale = true;
}

void modes_set_phasor(ModeBank *bank, int slot, double complex phasor) {
    RingingGroup *group = &bank->ringing[slot / GROUP_MODES];
    modes_catch_up(bank);
    group->z_re[slot % GROUP_MODES] = creal(phasor);
    group->z_im[slot % GROUP_MODES] = cimag(phasor);
}

static void put(ModeBank *bank, int slot, const BankMode *mode, double complex phasor) {
    mode_groups_put(bank->modes, slot, mode);
    modes_set_phasor(bank, slot, phasor);
}

// Tuning writes the rest of a group.
static void bring_to_rest(ModeBank *bank, int group) {
    memset(&bank->ringing[group], 0, offsetof(RingingGroup, leap_re));
    memset(bank->ringing[group].weight, 0, sizeof bank->ringing[group].weight);
}

void modes_load(ModeBank *bank, const ModeGroup *groups, int count) {
    bank->count = bank->awake = count;
    memcpy(bank->modes, groups, sizeof(ModeGroup) * groups_for(count));
    for (int group = 0; group < groups_for(count); group++)
        bring_to_rest(bank, group);
}

int modes_extend(ModeBank *bank, int count) {
    int first = bank->count;
    modes_wake(bank);
    for (int group = groups_for(first); group < groups_for(first + count); group++) {
        bring_to_rest(bank, group);
        bank->modes[group] = (ModeGroup){0};
    }
    for (int slot = first; slot < first + count; slot++)
        bank->ringing[slot / GROUP_MODES].weight[slot % GROUP_MODES] = 0;
    bank->awake = bank->count += count;
    return first;
}

void modes_append(ModeBank *bank, const BankMode *mode, double complex phasor) {
    modes_catch_up(bank);
    put(bank, modes_extend(bank, 1), mode, phasor);
}

static void exchange(ModeBank *bank, int slot, int other, const BankMode *silenced) {
    BankMode moved = modes_get(bank, other);
    put(bank, slot, &moved, modes_phasor(bank, other));
    put(bank, other, silenced, 0);
}

void modes_remove(ModeBank *bank, int slot) {
    modes_catch_up(bank);
    bank->awake = --bank->count;
    exchange(bank, slot, bank->count, &(BankMode){0});
}

bool modes_tune(ModeBank *bank, const BankTuning *tuning, float *lost) {
    if (bank->lag)
        modes_catch_up(bank);
    bank->tuning = *tuning;
    if (!set_poles(bank) || !lost)
        return false;
    int heard = bank->heard;
    bank->heard = bank->awake;
    KERNEL_PICK(modes_set_runs)(bank, true);
    KERNEL_PICK(modes_ring)(bank, lost, false, bank->ringing);
    KERNEL_PICK(modes_set_runs)(bank, false);
    bank->heard = heard;
    return true;
}

void modes_prefetch_tuning(const ModeBank *bank) {
    for (int group = 0; group < groups_for(bank->awake); group++) {
        for (size_t at = 0; at < offsetof(ModeGroup, octaves); at += CACHE_LINE)
            __builtin_prefetch((const char *)&bank->modes[group] + at);
        for (size_t at = 0; at < sizeof(PoleGroup); at += CACHE_LINE)
            __builtin_prefetch((const char *)&bank->poles[group] + at, 1);
        __builtin_prefetch(bank->ringing[group].weight, 1);
    }
}

static NyquistMargin find_margin(const ModeBank *bank) {
    NyquistMargin margin = {.known = true, .warble = bank->tuning.warble, .lowest_unheard = INFINITY};
    for (int slot = 0; slot < bank->awake; slot++) {
        const ModeGroup *group = &bank->modes[slot / GROUP_MODES];
        int i = slot % GROUP_MODES;
        double hz = group->hz[i] + (margin.warble - 1) * group->spread[i];
        bool heard = bank->ringing[slot / GROUP_MODES].weight[i] > 0;
        if (heard && hz > margin.highest_heard)
            margin.highest_heard = hz;
        if (!heard && hz < margin.lowest_unheard)
            margin.lowest_unheard = hz;
        if (fabsf(group->spread[i]) > margin.widest_spread)
            margin.widest_spread = fabsf(group->spread[i]);
    }
    return margin;
}

static bool keeps_weights(ModeBank *bank, const BankTuning *tuning) {
    if (tuning->brightness != bank->tuning.brightness)
        return false;
    if (!bank->margin.known)
        bank->margin = find_margin(bank);
    const NyquistMargin *margin = &bank->margin;
    double drift = fabs(tuning->warble - margin->warble) * margin->widest_spread;
    return (margin->highest_heard + drift) * tuning->radians_per_hz < M_PI &&
           (margin->lowest_unheard - drift) * tuning->radians_per_hz > M_PI;
}

bool modes_bend(ModeBank *bank, const BankTuning *tuning, float *lost) {
    if (bank->lag || !keeps_weights(bank, tuning))
        return modes_tune(bank, tuning, lost);
    bank->tuning = *tuning;
    bank->stale = bank->bending = true;
    return false;
}

void modes_render(ModeBank *bank, const Span *span, float *row, const void *next) {
    int frames = span->end - span->begin;
    if (bank->shared) {
        memset(row + span->begin, 0, sizeof(float) * frames);
        return;
    }
    if (frames == BLOCK_FRAMES && bank->bending) {
        KERNEL_PICK(modes_ring_bending)(bank, row, next);
        bank->bending = false;
        return;
    }
    if (bank->stale)
        set_poles(bank);
    if (frames == BLOCK_FRAMES) {
        KERNEL_PICK(modes_ring)(bank, row, true, next);
        return;
    }
    if (bank->lag == 0)
        KERNEL_PICK(modes_ring)(bank, bank->ahead, false, next);
    memcpy(row + span->begin, bank->ahead + bank->lag, sizeof(float) * frames);
    bank->lag += frames;
    if (span->end == BLOCK_FRAMES)
        modes_catch_up(bank);
}

void modes_drive(ModeBank *bank, const float *input, int frames, bool strike, float *output) {
    modes_catch_up(bank);
    modes_wake(bank);
    KERNEL_PICK(modes_respond)(bank, input, frames, strike, output);
}

void modes_sleep(ModeBank *bank) {
    modes_catch_up(bank);
    for (int slot = bank->awake - 1; slot >= 0; slot--) {
        // Judged as modes_measure judges: a mode that brightness has turned down may be turned up again.
        double complex z = modes_phasor(bank, slot);
        float weight = bank->ringing[slot / GROUP_MODES].weight[slot % GROUP_MODES];
        double power = (creal(z) * creal(z) + cimag(z) * cimag(z)) * (weight > 1 ? weight * weight : 1);
        if (power < bank->floor * bank->floor) {
            BankMode sleeper = modes_get(bank, slot);
            exchange(bank, slot, --bank->awake, &sleeper);
        }
    }
    bank->thinning = false;
    set_poles(bank);
}

void modes_wake(ModeBank *bank) {
    if (bank->awake < bank->count) {
        modes_catch_up(bank);
        bank->awake = bank->count;
        set_poles(bank);
    }
}

float modes_level(ModeBank *bank, bool may_sleep) {
    int lasting = bank->lasting;
    float level = bank->shared ? bank->level : KERNEL_PICK(modes_measure)(bank, &lasting);
    if (!may_sleep || (lasting + QUAD - 1) / QUAD >= (bank->awake + QUAD - 1) / QUAD)
        return level;
    if (bank->shared)
        bank->thinning = 4 * lasting <= 3 * bank->awake;
    else
        modes_sleep(bank);
    return level;
}

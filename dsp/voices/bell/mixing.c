#include "dsp/voices/bell/mixing.h"

#include "dsp/base/random.h"
#include "dsp/base/units.h"

#include <string.h>

// Standard deviations at a variation of 1. Partials drift apart in phase by their detuning, since a changed phase
// at the strike would click.
static const float LEVEL_DEVIATION_DB = 3, PITCH_DEVIATION_CENTS = 1.5F;

// The `trim` of a partial that no bell of the mix has.
static const float SILENCED = -100;

// Nepers by which a mix may raise a clapper.
static const float MOST_CLAPPER_RAISE = 2;

// ---- Variation

typedef struct {
    float gain, pitch; // factors
} Deviation;

// About normal, and within 3.
static float deviate(Random *random) {
    return (float)(random_between(random, -1, 1) + random_between(random, -1, 1) + random_between(random, -1, 1));
}

static Deviation deviation_of(const Note *note, int partial) {
    if (note->variation == 0)
        return (Deviation){1, 1};
    Random random = {random_bits(&(Random){note->seed + 1 + partial})};
    float db = LEVEL_DEVIATION_DB * note->variation * deviate(&random);
    float cents = PITCH_DEVIATION_CENTS * note->variation * deviate(&random);
    return (Deviation){expf(db * (float)(M_LN10 / 20)), 1 + cents * (float)(M_LN2 / 1200)};
}

void mixing_vary(ModeBank *bank, const BellPatch *patch, const Note *note) {
    Deviation deviation = {1, 1};
    for (int rank = 0; note->variation > 0 && rank < bank->count; rank++) {
        if (rank == 0 || patch->partial_index[rank] != patch->partial_index[rank - 1])
            deviation = deviation_of(note, patch->partial_index[rank]);
        ModeGroup *group = &bank->modes[rank / GROUP_MODES];
        group->hz[rank % GROUP_MODES] *= deviation.pitch;
        group->gain_re[rank % GROUP_MODES] *= deviation.gain;
        group->gain_im[rank % GROUP_MODES] *= deviation.gain;
    }
}

float mixing_vary_clapper(const Note *note) {
    return deviation_of(note, -1).gain;
}

// ---- Mixing

float mixing_clapper(const BellMix *mix) {
    float own = mixing_member(mix, 0)->excitations->residual.level, share = 0, nepers = 0;
    for (int i = 0; own > 0 && i < mix->mix.count; i++) {
        float level = mixing_member(mix, i)->excitations->residual.level;
        share += level > 0 ? mix->mix.weights[i] : 0;
        nepers += level > 0 ? mix->mix.weights[i] * logf(level / own) : 0;
    }
    return share > 0 ? share * expf(fminf(nepers / share, MOST_CLAPPER_RAISE)) : 1;
}

// What becomes of the modes of one bell's partial.
typedef struct {
    const BellPatch *patch;
    const TrackedPartial *partial;
    double hz_factor;
    float gain, trim, decay_factor, decay_shift;
} Move;

static Move move_of(const BellMix *mix, int member, int partial) {
    const TrackedPartial *own = &mix->tracks->bells[member].partials[partial];
    float share = 0, ratio = 0, level = 0, decay = 0;
    for (int i = 0; i < mix->mix.count; i++) {
        const TrackedBell *bell = &mix->tracks->bells[mix->mix.members[i]];
        if (bell->partial_on_track[own->track] < 0)
            continue;
        const TrackedPartial *other = &bell->partials[bell->partial_on_track[own->track]];
        float weight = mix->mix.weights[i];
        share += weight;
        ratio += weight * (other->log_ratio - own->log_ratio);
        level += weight * (other->log_level - own->log_level);
        decay += weight * (other->log_decay_rate - own->log_decay_rate);
    }
    Move move = {mix->tracks->blend->members[member].patch, own, .trim = SILENCED};
    if (share == 0)
        return move;
    Deviation deviation = deviation_of(mix->note, own->track);
    move.hz_factor = mix->pitch_hz / move.patch->pitch_hz * expf(ratio / share) * deviation.pitch;
    move.gain = deviation.gain;
    move.trim = fmaxf(level / share * (float)M_LOG2E + log2f(share), SILENCED + 1);
    move.decay_factor = expf(decay / share);
    move.decay_shift = (move.decay_factor - 1) * expf(own->log_decay_rate);
    return move;
}

// A shift of all the decay rates keeps the shape of the partial's beating, and a factor keeps its slowest mode
// decaying, and ringing. Each mode takes the smaller change.
static void move_mode(const Move *move, int rank, ModeGroup *group, int i) {
    const ModeGroup *from = &move->patch->modes[rank / GROUP_MODES];
    float rate = from->decay_rate[rank % GROUP_MODES], scaling = rate * (move->decay_factor - 1);
    group->trim[i] = move->trim;
    if (move->trim == SILENCED)
        return;
    group->hz[i] = from->hz[rank % GROUP_MODES] * move->hz_factor;
    group->spread[i] = from->spread[rank % GROUP_MODES] * move->hz_factor;
    group->decay_rate[i] = rate + (fabsf(scaling) < fabsf(move->decay_shift) ? scaling : move->decay_shift);
}

typedef struct {
    int member, rank, partial;
} Source;

static Source source_of(const ModeBank *bank, const BellMix *mix, int slot) {
    int code = -1 - bank->modes[slot / GROUP_MODES].rank[slot % GROUP_MODES];
    const BellPatch *patch = mix->tracks->blend->members[code / MAX_MODES].patch;
    return (Source){code / MAX_MODES, code % MAX_MODES, patch->partial_index[code % MAX_MODES]};
}

static void add_partial(ModeBank *bank, const BellMix *mix, int member, int partial) {
    Move move = move_of(mix, member, partial);
    int first = move.partial->first_rank, end = first + move.partial->mode_count;
    if (bank->count + end - first > mix->tracks->most_modes)
        return;
    modes_wake(bank);
    for (int rank = first; rank < end; rank++) {
        BankMode mode = mode_groups_get(move.patch->modes, rank);
        mode.gain *= move.gain;
        mode.rank = -1 - (member * MAX_MODES + rank);
        int slot = bank->count;
        modes_append(bank, &mode, 0);
        move_mode(&move, rank, &bank->modes[slot / GROUP_MODES], slot % GROUP_MODES);
    }
}

void mixing_add_partials(ModeBank *bank, const BellMix *mix) {
    const TrackedBell *bells = mix->tracks->bells;
    bool present[MAX_TRACKS];
    memset(present, 0, mix->tracks->track_count);
    for (int slot = 0; slot < bank->count; slot++) {
        Source source = source_of(bank, mix, slot);
        present[bells[source.member].partials[source.partial].track] = true;
    }
    for (int track = 0; track < mix->tracks->track_count; track++)
        for (int i = 0; i < mix->mix.count && !present[track]; i++) {
            int member = mix->mix.members[i], partial = bells[member].partial_on_track[track];
            present[track] = partial >= 0;
            if (partial >= 0)
                add_partial(bank, mix, member, partial);
        }
}

bool mixing_move_partials(ModeBank *bank, const BellMix *mix) {
    Move move = {0};
    bool silences = false;
    for (int slot = 0; slot < bank->count; slot++) {
        Source source = source_of(bank, mix, slot);
        if (!move.patch || move.partial != &mix->tracks->bells[source.member].partials[source.partial])
            move = move_of(mix, source.member, source.partial);
        move_mode(&move, source.rank, &bank->modes[slot / GROUP_MODES], slot % GROUP_MODES);
        silences |= move.trim == SILENCED;
    }
    return silences;
}

void mixing_drop_silenced(ModeBank *bank) {
    modes_wake(bank);
    for (int slot = bank->count - 1; slot >= 0; slot--)
        if (bank->modes[slot / GROUP_MODES].trim[slot % GROUP_MODES] == SILENCED)
            modes_remove(bank, slot);
}

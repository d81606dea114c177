#include "dsp/voices/bell/mixing.h"

#include "dsp/base/random.h"
#include "dsp/base/units.h"

#include <string.h>

// Standard deviations at a variation of 1. Partials drift apart in phase by their detuning, since a changed
// phase at the strike would click.
static const float LEVEL_DEVIATION_DB = 3, PITCH_DEVIATION_CENTS = 1.5F;

// The `trim` of a partial that no bell of the mix has.
static const float SILENCED = -100;

// Nepers by which a mix may raise a clapper.
static const float MOST_CLAPPER_RAISE = 2;

// Between keys a partial's modes keep their distances in Hz, and so their envelope, over this many nepers of
// transposition.
static const float MOST_RIGID_SHIFT = 0.4F;

// ---- Variation

typedef struct {
    float gain, pitch; // factors
} Deviation;

// About normal, and within 3.
static float deviate(Random *random) {
    return (float)(random_between(random, -1, 1) + random_between(random, -1, 1) +
                   random_between(random, -1, 1));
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

// The logarithm of the ratio by which the note's key transposes a member. Past the outermost zone it grows no
// more, since a note there is that zone's.
static float shift_of(const BellMix *mix, int member) {
    const TrackedBell *bell = &mix->tracks->bells[member];
    double key = mix->note->key < bell->lowest_key ? bell->lowest_key : mix->note->key;
    key = key > bell->highest_key ? bell->highest_key : key;
    return (float)((key - mix->tracks->blend->members[member].key) * (M_LN2 / 12));
}

// What becomes of the modes of one bell's partial.
typedef struct {
    const BellPatch *patch;
    const TrackedPartial *partial;
    double hz, spacing; // of its middle, and a factor on its modes' distances from that
    float gain, trim, decay_factor, decay_shift;
} Move;

// Higher partials die sooner, so a decay is transposed with its partial. That cancels out where the keys on
// both sides have the partial.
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
        decay += weight * (other->log_decay_rate + shift_of(mix, mix->mix.members[i]) - own->log_decay_rate);
    }
    Move move = {mix->tracks->blend->members[member].patch, own, .trim = SILENCED};
    if (share == 0)
        return move;
    Deviation deviation = deviation_of(mix->note, own->track);
    double pitch_ratio = mix->pitch_hz / move.patch->pitch_hz;
    move.hz = own->hz * pitch_ratio * expf(ratio / share) * deviation.pitch;
    move.spacing =
        pitch_ratio * expf(-(float)clamp(shift_of(mix, member), -MOST_RIGID_SHIFT, MOST_RIGID_SHIFT));
    move.gain = deviation.gain;
    move.trim = fmaxf(level / share * (float)M_LOG2E + log2f(share), SILENCED + 1);
    move.decay_factor = expf(decay / share);
    move.decay_shift = (move.decay_factor - 1) * expf(own->log_decay_rate);
    return move;
}

// A shift of all the decay rates keeps the shape of the partial's beating, and a factor keeps its slowest
// mode decaying, and ringing. Each mode takes the smaller change.
static void move_mode(const Move *move, unsigned rank, ModeBank *bank, unsigned slot) {
    const ModeGroup *from = &move->patch->modes[rank / GROUP_MODES];
    ModeGroup *group = &bank->modes[slot / GROUP_MODES];
    unsigned i = slot % GROUP_MODES;
    float rate = from->decay_rate[rank % GROUP_MODES], scaling = rate * (move->decay_factor - 1);
    group->trim[i] = move->trim;
    if (move->trim == SILENCED)
        return;
    group->hz[i] = move->hz + (from->hz[rank % GROUP_MODES] - move->partial->hz) * move->spacing;
    group->spread[i] = from->spread[rank % GROUP_MODES] * move->spacing;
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
    for (unsigned rank = first, slot = modes_extend(bank, end - first); rank < (unsigned)end;
         rank++, slot++) {
        const ModeGroup *from = &move.patch->modes[rank / GROUP_MODES];
        ModeGroup *group = &bank->modes[slot / GROUP_MODES];
        group->octaves[slot % GROUP_MODES] = from->octaves[rank % GROUP_MODES];
        group->gain_re[slot % GROUP_MODES] = from->gain_re[rank % GROUP_MODES] * move.gain;
        group->gain_im[slot % GROUP_MODES] = from->gain_im[rank % GROUP_MODES] * move.gain;
        group->softness[slot % GROUP_MODES] = 1;
        group->rank[slot % GROUP_MODES] = -1 - (member * MAX_MODES + (int)rank);
        move_mode(&move, rank, bank, slot);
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
        move_mode(&move, source.rank, bank, slot);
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

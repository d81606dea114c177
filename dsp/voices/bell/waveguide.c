#include "dsp/voices/bell/waveguide.h"

#include "dsp/base/memory.h"
#include "dsp/base/units.h"

#include <string.h>

// Lower notes go to resonators, which bounds a voice's memory.
static const double LOWEST_LOOP_HZ = 40;

// A mode whose decay rate a loop misses by a greater share goes to a resonator. The loss filter sets only the
// first two, and the ear is slow to judge the third.
static const double DECAY_TOLERANCE[LOOP_PARTIALS] = {0.05, 0.05, 0.3};

// Time constants after which the input filter's lowpasses are at rest.
static const double INPUT_LENGTH = 20;

// The tracked modes catch up this seldom, in frames. In between, the level that they give is a little high.
enum { TRACKING_INTERVAL = 4096 };

// Floats, for a line or for the input filter's history. The history is the longer.
static size_t buffer_size(double rate) {
    return round_up((size_t)(rate / LOWEST_LOOP_HZ) * INPUT_TAPS / TAPS_A_PERIOD + LOOP_SPAN_ROOM,
                    CACHE_LINE / sizeof(float));
}

size_t bell_waveguide_size(double rate) {
    return sizeof(BellWaveguide) + sizeof(float) * (MAX_LOOPS + 1) * buffer_size(rate) +
           modes_size(GROUP_MODES);
}

static int input_filter_reach(const BellWaveguide *guide) {
    return (INPUT_TAPS - 1) * guide->input.spacing;
}

static Pole pole_of(const BankMode *mode, const BankTuning *tuning) {
    return (Pole){(mode->hz + (tuning->warble - 1) * mode->spread) * tuning->radians_per_hz,
                  mode->decay_rate * tuning->decay_scale};
}

static void start_loop(Loop *loop, const LoopFilters *filters, float *line) {
    double cutoff = sqrt(filters->stiffness), scale = 1 / (1 + filters->damping + filters->stiffness);
    *loop = (Loop){.line = line, .delay = filters->whole_delay};
    loop->values[LOOP_TUNING] = (1 - filters->fraction) / (1 + filters->fraction);
    loop->values[LOOP_BAND_FROM_BAND] = 2 * (scale - 1);
    loop->values[LOOP_CROSS] = 2 * cutoff * scale;
    loop->values[LOOP_LOW_FROM_INPUT] = 2 * filters->stiffness * scale;
    loop->values[LOOP_NOTCH] = filters->damping / cutoff;
    loop->values[LOOP_SIDE] = filters->side;
    loop->values[LOOP_MIDDLE] = filters->middle;
    loop->values[LOOP_FEEDBACK] = filters->feedback;
    memset(line, 0, sizeof(float) * (loop->delay + LOOP_SPAN_ROOM));
}

// Tracks the resonance as `mode`, moved to where the loop really rings.
static void track(BellWaveguide *guide, BankMode mode, Pole pole, const BankTuning *tuning) {
    mode.hz = pole.radians / tuning->radians_per_hz - (tuning->warble - 1) * mode.spread;
    mode.decay_rate = pole.nepers / tuning->decay_scale;
    guide->loop_of_tracked[guide->tracked.count] = guide->count;
    modes_append(&guide->tracked, &mode, 0);
}

// What the bank makes of a mode's gain when it is struck.
static float strike_weight(const ModeBank *bank, int slot) {
    int group = slot / GROUP_MODES, i = slot % GROUP_MODES;
    return bank->modes[group].softness[i] * bank->ringing[group].weight[i];
}

static bool is_tracked(const BellWaveguide *guide, int rank) {
    for (int i = 0; i < guide->tracked.count; i++)
        if (guide->tracked.modes->rank[i] == rank)
            return true;
    return false;
}

static bool add_loop(BellWaveguide *guide, const LoopPlan *plan, const ModeBank *bank,
                     const BankTuning *tuning) {
    BankMode modes[LOOP_PARTIALS];
    Pole poles[LOOP_PARTIALS];
    for (int i = 0; i < LOOP_PARTIALS; i++) {
        modes[i] = modes_get(bank, plan->ranks[i]);
        poles[i] = pole_of(&modes[i], tuning);
    }
    LoopFilters *filters = &guide->filters[guide->count];
    LoopResonance found[TRACKED_A_LOOP];
    int count =
        loop_design(poles, plan->guess, filters) ? loop_resonances(filters, poles, TRACKED_A_LOOP, found) : 0;
    if (count < LOOP_PARTIALS)
        return false;

    // A partial that the loop does not play stays at rest in it.
    double complex phasors[LOOP_PARTIALS] = {0};
    int tracked_before = guide->tracked.count;
    for (int i = 0; i < LOOP_PARTIALS; i++) {
        if (is_tracked(guide, modes[i].rank) ||
            fabs(found[i].pole.nepers / poles[i].nepers - 1) > DECAY_TOLERANCE[i])
            continue;
        phasors[i] = modes[i].gain * strike_weight(bank, modes[i].rank);
        guide->takes_live_input &= modes[i].softness == 1;
        track(guide, modes[i], found[i].pole, tuning);
    }
    if (guide->tracked.count == tracked_before)
        return false;

    double taps[INPUT_TAPS];
    input_filter_taps(&guide->input, loop_offset_decay(filters), found, phasors, taps);
    for (int i = 0; i < INPUT_TAPS; i++)
        guide->taps[guide->count][i] = taps[i];

    // The overtones follow the loop's lowest mode in brightness and softness.
    BankMode lowest = modes_get(&guide->tracked, tracked_before);
    for (int i = LOOP_PARTIALS; i < count; i++) {
        BankMode overtone = {.octaves = lowest.octaves, .softness = lowest.softness, .rank = -1};
        overtone.gain = input_filter_phasor(&guide->input, taps, &found[i]) /
                        fmaxf(strike_weight(bank, lowest.rank), 1e-20F);
        track(guide, overtone, found[i].pole, tuning);
    }
    return true;
}

// The loops share one input filter, so it must suit the highest of their partials.
static bool design_input_filter(BellWaveguide *guide, const BellPatch *patch, const ModeBank *bank,
                                const BankTuning *tuning) {
    double first = 0, third = 0;
    for (const LoopPlan *plan = patch->loops; plan < patch->loops + patch->loop_count; plan++) {
        BankMode low = modes_get(bank, plan->ranks[0]), high = modes_get(bank, plan->ranks[2]);
        double radians = pole_of(&low, tuning).radians;
        if (radians < TWO_PI * LOWEST_LOOP_HZ / patch->rate)
            return false;
        first = fmax(first, radians);
        third = fmax(third, pole_of(&high, tuning).radians);
    }
    return input_filter_design(first, third, &guide->input);
}

bool bell_waveguide_start(BellWaveguide *guide, const BellPatch *patch, ModeBank *bank,
                          const BankTuning *tuning) {
    memset(guide, 0, offsetof(BellWaveguide, filters));
    guide->takes_live_input = true;
    size_t size = buffer_size(patch->rate);
    modes_init(&guide->tracked, guide->memory + (MAX_LOOPS + 1) * size, GROUP_MODES);
    if (!design_input_filter(guide, patch, bank, tuning))
        return false;
    for (int i = 0; i < patch->loop_count; i++) {
        if (add_loop(guide, &patch->loops[i], bank, tuning)) {
            start_loop(&guide->loops[guide->count], &guide->filters[guide->count],
                       guide->memory + guide->count * size);
            guide->count++;
        }
    }
    if (guide->count == 0)
        return false;
    guide->history = guide->memory + MAX_LOOPS * size;
    memset(guide->history, 0, sizeof(float) * (input_filter_reach(guide) + LOOP_SPAN_ROOM));
    modes_tune(&guide->tracked, tuning, NULL);

    // From the top down, so that each mode is still in the slot of its rank.
    for (int rank = patch->loops[patch->loop_count - 1].ranks[LOOP_PARTIALS - 1]; rank >= 0; rank--)
        if (is_tracked(guide, rank))
            modes_remove(bank, rank);
    return true;
}

static void catch_up(BellWaveguide *guide) {
    modes_catch_up(&guide->tracked);
    guide->level = modes_level(&guide->tracked, false);
}

static void begin_feeding(BellWaveguide *guide) {
    guide->feeding =
        BLOCK_FRAMES + input_filter_reach(guide) + (int)(INPUT_LENGTH / (1 - guide->input.smoothing));
}

void bell_waveguide_impulse(BellWaveguide *guide, float amplitude) {
    guide->impulse = amplitude;
    KERNEL_PICK(modes_impulse)(&guide->tracked, amplitude);
    catch_up(guide);
    begin_feeding(guide);
}

static void feed(BellWaveguide *guide, const float *force, const float *live, int frames) {
    float *newest = guide->history + input_filter_reach(guide);
    float gap = 1 - guide->input.smoothing, first = guide->smooth[0], second = guide->smooth[1];
    for (int n = 0; n < frames; n++) {
        first += gap * ((force ? force[n] : 0) + (live ? live[n] : 0) + (n ? 0 : guide->impulse) - first);
        newest[n] = second += gap * (first - second);
    }
    guide->impulse = 0;
    guide->smooth[0] = first;
    guide->smooth[1] = second;
    for (int i = 0; i < guide->count; i++)
        KERNEL_PICK(loop_feed)(newest, guide->input.spacing, guide->taps[i], frames, guide->feeds[i]);
    memmove(guide->history, guide->history + frames, sizeof(float) * input_filter_reach(guide));
    guide->feeding -= frames;
}

void bell_waveguide_prepare(BellWaveguide *guide, const float *force, const float *live, int frames,
                            float *output) {
    guide->tracked.lag += frames;
    if (force || live) {
        BlockRow unheard = {0};
        catch_up(guide);
        if (force)
            modes_drive(&guide->tracked, force, frames, true, unheard);
        if (live)
            modes_drive(&guide->tracked, live, frames, false, unheard);
        begin_feeding(guide);
    }
    bool feeding = guide->feeding > 0;
    if (feeding)
        feed(guide, force, live, frames);
    for (int i = 0; i < guide->count; i++) {
        guide->loops[i].feed = feeding ? guide->feeds[i] : NULL;
        guide->loops[i].output = output;
    }
}

float bell_waveguide_level(BellWaveguide *guide) {
    if (guide->feeding > 0 || guide->tracked.lag >= TRACKING_INTERVAL)
        catch_up(guide);
    return guide->level;
}

void bell_waveguide_hand_over(BellWaveguide *guide, ModeBank *bank, float *lost) {
    catch_up(guide);
    for (int i = 0; i < guide->tracked.count; i++) {
        BankMode mode = modes_get(&guide->tracked, i);
        modes_append(bank, &mode, modes_phasor(&guide->tracked, i));
    }
    if (lost) {
        KERNEL_PICK(modes_ring)(&guide->tracked, lost, false, guide);
        for (int n = 0; n < BLOCK_FRAMES; n++)
            lost[n] = -lost[n];
        bell_waveguide_prepare(guide, NULL, NULL, BLOCK_FRAMES, lost);
        KERNEL_PICK(loops_run)((Loop *[]){&guide->loops[0], &guide->loops[1]}, guide->count, BLOCK_FRAMES);
    }
}

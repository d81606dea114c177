#include "server/engine/pools/voice.h"

#include "dsp/mix/mix.h"
#include "server/engine/pools/values.h"

#include <string.h>

// Input samples weigh as impulses. This makes a sine of any rate drive a voice alike: as if 480 impulses came
// in a second.
static const double DRIVE_IMPULSES_PER_SECOND = 480;

// Among voices of one level, this much favours the newest.
static const double FRESHNESS_DB = 3;

// This long, a note has only just begun: however soft it is, older ones are stolen first.
static const double FRESH_SECONDS = 1;

static uint64_t later(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

static unsigned move_values(const VoiceSet *set, const Bank *bank, Voice *voice, uint64_t frame,
                            float share) {
    return values_move(&set->params, bank, voice, frame, share, panner_is_ring(&set->panner));
}

void voice_begin(const VoiceSet *set, const Bank *bank, Voice *voice) {
    param_set_initial(design_params(bank->design), voice->values);
    memcpy(voice->unmoved, voice->values, sizeof(float) * bank->param_count);
    move_values(set, bank, voice, voice->start, 1);
}

// Writes a gain for each channel, and returns the one before panning.
static float find_gains(const VoiceSet *set, const Voice *voice, uint64_t frame, float *gains) {
    const float *values = voice->values;
    float fade = ramp_at(&voice->fade, frame);
    // Eased at both ends, and so that a fade in and a fade out still sum to 1.
    float gain = expf(values[PARAM_GAIN] * (float)(M_LN10 / 20)) * fade * fade * (3 - 2 * fade) *
                 ramp_at(&voice->kept, frame);
    Place place = {values[PARAM_PAN], values[PARAM_SPREAD], values[PARAM_X], values[PARAM_Y]};
    panner_gains(&set->panner, place, gain, gains);
    return gain;
}

// `gains` is as in MixGains. With `aimed` they already stand for the block's end. True if any of them moves.
static bool aim(float *gains, const float *goals, int channels, float frames, bool aimed) {
    float *slopes = gains + channels;
    bool moving = false;
    for (int channel = 0; channel < channels; channel++) {
        float present = aimed ? gains[channel] - slopes[channel] * frames : gains[channel];
        slopes[channel] = (goals[channel] - present) / frames;
        gains[channel] = goals[channel];
        moving |= slopes[channel] != 0;
    }
    return moving;
}

// Aims the gains at the block's end, from where they stand at `offset`. True if any of them moves.
static bool aim_gains(const VoiceSet *set, const Bank *bank, int at, int offset) {
    const Voice *voice = &bank->voices[at];
    uint64_t end = set->context->block + BLOCK_FRAMES;
    float goals[MAX_CHANNELS];
    float unpanned = find_gains(set, voice, end, goals);
    float frames = BLOCK_FRAMES - offset;
    bool moving = aim(bank_tap_gain(bank, at), &unpanned, 1, frames, voice->planned == end);
    return aim(bank_gains(bank, at), goals, bank->channels, frames, voice->planned == end) || moving;
}

void voice_plan(const VoiceSet *set, Bank *bank, int at) {
    int offset = bank->cursors[at];
    if (!(bank->flags[at] & (offset == 0 ? PLAN_DUE | PLAN_MOVING | PLAN_COASTING : PLAN_DUE)))
        return;
    bank_unshare(bank, at, at + 1);
    Voice *voice = &bank->voices[at];
    float *gains = bank_gains(bank, at);
    uint64_t frame = set->context->block + offset;
    uint64_t end = set->context->block + BLOCK_FRAMES;
    unsigned moved = (voice->displaced && offset == 0) || later(voice->fade.end, voice->kept.end) > frame
                         ? MOVED_GAINS
                         : 0;
    if (voice->start == frame) {
        // It has made no sound yet, so commands of this same frame need no smoothing.
        moved |= move_values(set, bank, voice, frame, 1);
        *bank_tap_gain(bank, at) = find_gains(set, voice, frame, gains);
        voice->planned = 0;
        voice->displaced = false;
    }
    uint64_t settled = later(voice->settled, set->params.settled);
    bool smoothing =
        settled > end && settled > voice->start + context_frames(set->context, SMOOTHING_SECONDS);
    // A change in a block that was cut too often reaches the voice only on the next grid line.
    bool at_rest = !(bank->flags[at] & PLAN_DUE) && !voice->ramp_count &&
                   later(settled, later(set->params.ramps_end, voice->pitch.end)) + BLOCK_FRAMES <= frame;
    if (at_rest)
        moved |= values_modulate(&set->params, bank, voice, end);
    else
        moved |= move_values(set, bank, voice, end, smoothing ? (float)(end - frame) / (settled - frame) : 1);
    if (moved & MOVED_KIND)
        voice->kind->update(bank->states[at], voice->values, offset);
    if (voice->kind->set_apart && bank->flags[at] & PLAN_DUE) {
        bool apart[MAX_PARAMS] = {0};
        values_find_apart(&set->params, bank, voice, apart);
        voice->kind->set_apart(bank->states[at], apart);
    }
    if (moved & MOVED_GAINS || (voice->sloping && voice->planned == end)) {
        voice->sloping = aim_gains(set, bank, at, offset);
        voice->displaced = false;
    } else if (voice->sloping) {
        memset(gains + bank->channels, 0, sizeof *gains * bank->channels);
        bank_tap_gain(bank, at)[1] = 0;
        voice->sloping = false;
    }
    bool moving = set->params.modulated_count || voice->ramp_count || voice->sloping || voice->displaced ||
                  smoothing ||
                  later(voice->kind->reads_params ? set->params.common_ramps_end : set->params.ramps_end,
                        later(voice->pitch.end, later(voice->fade.end, voice->kept.end))) > end;
    voice->planned = end;
    bank->flags[at] = moving ? PLAN_MOVING : set->params.ramps_end > end ? PLAN_COASTING : 0;
    bank->faded[at] = voice->leaving && voice->fade.end <= end;
}

static bool all_equal(const uint8_t *bytes, int count, uint8_t value) {
    return bytes[0] == value && memcmp(bytes, bytes + 1, count - 1) == 0;
}

// How many voices from `first` can share one call of their kind.
static int run_length(const Bank *bank, int first, int most) {
    const uint8_t *cursors = bank->cursors + first;
    if (bank->one_kind && all_equal(cursors, most, cursors[0]))
        return most;
    int length = 1;
    while (length < most && cursors[length] == cursors[0] &&
           (bank->one_kind || bank->voices[first + length].kind == bank->voices[first].kind))
        length++;
    return length;
}

void voices_read_input(VoiceSet *set) {
    const RenderContext *context = set->context;
    if (!voices_are_driven(set) || set->input_cursor >= context->offset)
        return;
    fader_fill(&set->drive, context->block, context->offset);
    float scale = voices_pass_input(set) ? 1 : DRIVE_IMPULSES_PER_SECOND / context->rate;
    const float *input =
        set->input && set->input <= context->input_count ? context->inputs[set->input - 1] : NULL;
    for (int at = set->input_cursor; at < context->offset; at++)
        set->input_row[at] =
            ((input ? input[at] : 0) + (set->listens ? set->heard[at] : 0)) * set->drive.factors[at] * scale;
    set->input_cursor = context->offset;
}

// What planning reads: the voice, its values, and the start of its state, which follows them. GCC drops a
// call that only prefetches, unless it is inlined.
static inline __attribute__((always_inline)) void prefetch_plan(const Bank *bank, int at) {
    enum { PLANNED_STATE_LINES = 8 };
    for (int line = -2; line < PLANNED_STATE_LINES; line++)
        __builtin_prefetch((const char *)bank->states[at] + line * CACHE_LINE);
    for (size_t byte = 0; byte < sizeof(Voice); byte += CACHE_LINE)
        __builtin_prefetch((const char *)&bank->voices[at] + byte);
}

// Plans a run of voices of one kind. True if the gains of any of them move.
static bool plan_run(const VoiceSet *set, Bank *bank, int first, int length) {
    const VoiceKind *kind = bank->voices[first].kind;
    bool ramp_goes_on = set->params.ramps_end > set->context->block + BLOCK_FRAMES, sloping = false;
    int listed[VOICE_BATCH] = {0}, count = 0;
    for (int at = first; at < first + length; at++) {
        listed[count] = at;
        count += bank->flags[at] == PLAN_COASTING && ramp_goes_on ? kind->reads_params(bank->states[at])
                                                                  : bank->flags[at] != 0;
    }
    for (int i = 0; i < count; i++) {
        if (i + 2 < count)
            prefetch_plan(bank, listed[i + 2]);
        voice_plan(set, bank, listed[i]);
        sloping |= bank->flags[listed[i]] && bank->voices[listed[i]].sloping;
    }
    return sloping;
}

static void render_runs(const Slice *slice, int first, int end, BlockRow *scratch) {
    const VoiceSet *set = slice->set;
    Bank *bank = slice->bank;
    for (int length; first < end; first += length) {
        length = run_length(bank, first, end - first);
        Span span = {bank->cursors[first], set->context->offset,
                     voices_are_driven(set) ? set->input_row : NULL};
        if (span.begin >= span.end)
            continue;
        MixGains gains = {bank_gains(bank, first), bank->channels, false};
        if (!all_equal(bank->flags + first, length, 0))
            gains.sloping = plan_run(set, bank, first, length);
        bank->voices[first].kind->render(bank->states + first, length, &span, scratch);
        KERNEL_PICK(mix_voices)(slice->bus, scratch, length, &gains, span.begin, span.end);
        if (slice->tap) {
            MixGains unpanned = {bank_tap_gain(bank, first), 1, gains.sloping};
            KERNEL_PICK(mix_voices)(slice->tap, scratch, length, &unpanned, span.begin, span.end);
        }
        memset(bank->cursors + first, span.end, length);
    }
}

void voice_render(const Slice *slice, int first, int end, BlockRow *scratch) {
    bank_unshare(slice->bank, first, end);
    render_runs(slice, first, end, scratch);
}

void voice_catch_up(VoiceSet *set, Bank *bank, int at) {
    voices_read_input(set);
    Slice slice = {set, bank, .bus = set->bus, .tap = set->tapped ? set->tap : NULL};
    voice_render(&slice, at, at + 1, set->context->scratch);
}

// Such as a note whose bow waits for a finger's pressure, or for its modulator.
static bool may_be_sustained(const VoiceSet *set, const Bank *bank, const Voice *voice) {
    const ParamSet *params = design_params(bank->design);
    for (int index = COMMON_PARAM_COUNT; voice->key_state != KEY_RELEASED && index < param_count(params);
         index++)
        if (param_spec(params, index)->sustains &&
            (!isnan(voice->own[index]) ||
             (params == set->params.set && modulator_is_on(&set->params.modulators[index]))))
            return true;
    return false;
}

static void check_level(const VoiceSet *set, Bank *bank, int at) {
    Voice *voice = &bank->voices[at];
    if (voice->leaving)
        return;
    float level = voice->kind->level(bank->states[at]) * ramp_at(&voice->kept, set->context->block);
    bool driven = voices_are_driven(set) && voice->key_state != KEY_RELEASED;
    // A pool that is turned down may be turned up again, so only a gain above 1 counts.
    bool audible = level >= SILENCE || level * db_to_gain(voice->values[PARAM_GAIN]) >= SILENCE;
    if (!(level < WILD_SAMPLE) || !(audible || driven || may_be_sustained(set, bank, voice))) {
        bank->faded[at] = 1;
        return;
    }
    double age = (set->context->block + BLOCK_FRAMES - voice->start) / set->context->rate;
    voice->loudness = gain_to_db(level) + voice->values[PARAM_GAIN] + FRESHNESS_DB / (1 + age);
    voice->audible = audible;
    voice->fresh = age < FRESH_SECONDS;
    bank_rank(bank, at);
}

// The slice's voices that nothing drives, moves or fades. A SpectralBank mixes its members as it pans them,
// so it cannot serve a tap.
static uint64_t steady_voices(const Slice *slice) {
    const Bank *bank = slice->bank;
    int count = slice->end - slice->first;
    if (voices_are_driven(slice->set) || slice->tap)
        return 0;
    return zero_places(bank->flags + slice->first, count) & zero_places(bank->faded + slice->first, count);
}

// Levels are read here, where they are the same whether or not a voice is in the SpectralBank.
static void begin_hop(const Slice *slice, SpectralBank *spectral, uint64_t frame) {
    Bank *bank = slice->bank;
    SpectralVoice voices[SLICE_VOICES];
    for (int at = slice->first; at < slice->end; at++)
        voices[at - slice->first] =
            (SpectralVoice){bank->voices[at].kind, bank->states[at], bank_gains(bank, at)};
    spectral_bank_begin_hop(spectral, frame, voices, steady_voices(slice));
    for (int at = slice->first; at < slice->end; at++)
        check_level(slice->set, bank, at);
}

void voice_render_slice(const Slice *slice, BlockRow *scratch) {
    const RenderContext *context = slice->set->context;
    int number = slice->first / SLICE_VOICES, count = slice->end - slice->first;
    SpectralBank *spectral = slice->bank->spectral[number];
    if (spectral_bank_members(spectral))
        spectral_bank_leave(spectral, ~steady_voices(slice));
    spectral_bank_render(spectral, context->block, context->offset, slice->bus);
    for (uint64_t others = run_of_places(0, count) & ~spectral_bank_silenced(spectral); others;) {
        int length, first = slice->first + take_lowest_run(&others, &length);
        render_runs(slice, first, first + length, scratch);
    }
    memset(slice->bank->cursors + slice->first, context->offset, count);
    if (context->offset == BLOCK_FRAMES &&
        spectral_hop_begins(context_now(context), slice->set->phase + number))
        begin_hop(slice, spectral, context_now(context));
}

void voice_fade_out(VoiceSet *set, Bank *bank, int at, double seconds) {
    Voice *voice = &bank->voices[at];
    uint64_t now = context_now(set->context);
    if (voice->start == now) {
        bank_remove(bank, at);
        return;
    }
    uint64_t frames = context_frames(set->context, seconds);
    if (voice->leaving && voice->fade.end <= now + frames)
        return;
    voice_catch_up(set, bank, at);
    ramp_toward(&voice->fade, 0, now, frames);
    bank->flags[at] |= PLAN_DUE;
    bank_set_leaving(bank, at);
}

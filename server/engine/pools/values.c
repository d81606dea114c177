#include "server/engine/pools/values.h"

static unsigned concern_of(int index) {
    if (index == PARAM_DECAY || index == PARAM_BEND || index >= COMMON_PARAM_COUNT)
        return MOVED_KIND;
    return index == PARAM_GLIDE || index == PARAM_STRIKE ? 0 : MOVED_GAINS;
}

static bool has_param(const PoolParams *params, const Bank *bank, int index) {
    return index < COMMON_PARAM_COUNT || design_params(bank->design) == params->set;
}

// It is the pool's value that is modulated, so a voice's own multiplies or replaces the modulation too.
static inline float modulation_of(const Modulator *modulator, const ParamSpec *spec, const Voice *voice,
                                  int index, uint64_t frame) {
    if (!modulator_is_on(modulator))
        return 0;
    float own = voice->own[index], offset = modulator_at(modulator, frame, voice->turn);
    return spec->combine == PARAM_ADDS || isnan(own) ? offset
           : spec->combine == PARAM_MULTIPLIES       ? offset * own
                                                     : 0;
}

static VoiceRamp *ramps_of(const Bank *bank, const Voice *voice) {
    return bank_ramps(bank, (int)(voice - bank->voices));
}

static void move_ramps(const Bank *bank, Voice *voice, uint64_t frame) {
    VoiceRamp *ramps = ramps_of(bank, voice);
    for (int i = voice->ramp_count - 1; i >= 0; i--) {
        voice->own[ramps[i].index] = ramp_at(&ramps[i].ramp, frame);
        if (ramps[i].ramp.end <= frame)
            ramps[i] = ramps[--voice->ramp_count];
    }
}

static inline unsigned put_value(const PoolParams *params, Voice *voice, int index, const ParamSpec *spec,
                                 float value, uint64_t frame) {
    value += modulation_of(&params->modulators[index], spec, voice, index, frame);
    value = param_within_range(index, spec, value);
    if (value == voice->values[index])
        return 0;
    voice->values[index] = value;
    return concern_of(index);
}

unsigned values_move(const PoolParams *params, const Bank *bank, Voice *voice, uint64_t frame, float share,
                     bool on_ring) {
    if (voice->ramp_count)
        move_ramps(bank, voice, frame);
    unsigned moved = 0;
    for (int i = 0; i < params->touched_count; i++) {
        int index = params->touched[i];
        if (!has_param(params, bank, index))
            continue;
        const ParamSpec *spec = param_spec(params->set, index);
        float *unmoved = &voice->unmoved[index];
        float goal = params_value(params, index, spec, voice->own[index], frame);
        if (share >= 1 || spec->stepped) {
            *unmoved = goal;
        } else {
            // Round a ring, -1 and 1 are one place: take the short way.
            if (index == PARAM_PAN && on_ring)
                *unmoved += 2 * roundf((goal - *unmoved) / 2);
            *unmoved += (goal - *unmoved) * share;
        }
        if (index != PARAM_BEND)
            moved |= put_value(params, voice, index, spec, *unmoved, frame);
    }
    float bend = voice->unmoved[PARAM_BEND] + ramp_at(&voice->pitch, frame);
    return moved | put_value(params, voice, PARAM_BEND, param_spec(&common_params, PARAM_BEND), bend, frame);
}

unsigned values_modulate(const PoolParams *params, const Bank *bank, Voice *voice, uint64_t frame) {
    unsigned moved = 0;
    for (int i = 0; i < params->modulated_count; i++) {
        int index = params->modulated[i];
        if (!has_param(params, bank, index))
            continue;
        float unmoved = voice->unmoved[index] + (index == PARAM_BEND ? voice->pitch.to : 0);
        moved |= put_value(params, voice, index, param_spec(params->set, index), unmoved, frame);
    }
    return moved;
}

void values_find_apart(const PoolParams *params, const Bank *bank, const Voice *voice, bool *apart) {
    for (int i = 0; i < params->touched_count; i++) {
        int index = params->touched[i];
        const Modulator *modulator = &params->modulators[index];
        if (has_param(params, bank, index))
            apart[index] =
                !isnan(voice->own[index]) || (modulator_is_on(modulator) && modulator->setting.spread > 0);
    }
}

// Takes away the parameter's ramp, and returns where the voice's own value stands, or would if it had one.
static float stop_ramp(const PoolParams *params, const Bank *bank, Voice *voice, int index, uint64_t now) {
    VoiceRamp *ramps = ramps_of(bank, voice);
    for (int i = 0; i < voice->ramp_count; i++)
        if (ramps[i].index == index) {
            float value = ramp_at(&ramps[i].ramp, now);
            ramps[i] = ramps[--voice->ramp_count];
            return value;
        }
    if (!isnan(voice->own[index]))
        return voice->own[index];
    ParamCombine combine = param_spec(params->set, index)->combine;
    return combine == PARAM_ADDS ? 0 : combine == PARAM_MULTIPLIES ? 1 : ramp_at(&params->values[index], now);
}

// The ramp that is nearest to its end goes there now.
static void make_room_for_ramp(const Bank *bank, Voice *voice) {
    VoiceRamp *ramps = ramps_of(bank, voice), *first = ramps;
    for (VoiceRamp *other = ramps; other < ramps + voice->ramp_count; other++)
        first = other->ramp.end < first->ramp.end ? other : first;
    voice->own[first->index] = first->ramp.to;
    *first = ramps[--voice->ramp_count];
}

void values_set_own(const PoolParams *params, const Bank *bank, Voice *voice, int index, float value,
                    uint64_t frames, const RenderContext *context) {
    const Modulator *modulator = &params->modulators[index];
    const ParamSpec *spec = param_spec(params->set, index);
    uint64_t now = context_now(context);
    float before = modulation_of(modulator, spec, voice, index, now);
    float from = stop_ramp(params, bank, voice, index, now);
    voice->own[index] = frames ? from : value;
    float jump = before - modulation_of(modulator, spec, voice, index, now);
    voice->unmoved[index] += jump;
    bool full = frames && voice->ramp_count == MAX_VOICE_RAMPS;
    if (full)
        make_room_for_ramp(bank, voice);
    if (frames)
        ramps_of(bank, voice)[voice->ramp_count++] = (VoiceRamp){{from, value, now, now + frames}, index};
    if (!frames || full || jump != 0)
        voice->settled = now + context_frames(context, SMOOTHING_SECONDS);
}

void values_follow_modulator(const PoolParams *params, const Bank *bank, int index, const Modulator *old,
                             const RenderContext *context) {
    const ParamSpec *spec = param_spec(params->set, index);
    uint64_t now = context_now(context);
    for (Voice *voice = bank->voices; has_param(params, bank, index) && voice < bank->voices + bank->count;
         voice++)
        voice->unmoved[index] += modulation_of(old, spec, voice, index, now) -
                                 modulation_of(&params->modulators[index], spec, voice, index, now);
}

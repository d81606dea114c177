#include "dsp/voices/formant/pulses.h"

// Harmonics keep their levels only if pulses grow as they get rarer. Under the lowest MIDI note they stop.
#define RAREST_GROWING_HZ 8.0

// Bounds the work of very high notes, whose grains are widened until no more than twice this many overlap.
#define MAX_HALF_LENGTH_IN_PERIODS 100

#define LENGTH_TOLERANCE 0.01F // frames

// Grains that have at least this share of the room that they need are cut, where they are 62 dB down. So
// slowly narrowing formants can share a plan.
#define ENOUGH_ROOM 0.998F

static float positive(float value) {
    return value > 0 ? value : 0;
}

// For a note under every formant that tracks the pitch.
static GrainRequest request_of(const FormantVoice *voice) {
    GrainRequest request = {.breath = voice->breath,
                            .each = voice->each_is_set ? voice->each : formant_each_initial,
                            .from = voice->from,
                            .to = voice->to,
                            .blend = voice->blend,
                            .room = voice->patch->max_half_length,
                            .low_rate_allowed = true};
    memcpy(request.params, voice->params + FORMANT_SHIFT, sizeof request.params);
    return request;
}

static void plan_alone(GrainSet *set, const FormantVoice *voice, float room, bool low_rate_allowed) {
    GrainRequest request = request_of(voice);
    request.pitch = (float)(voice->hz / voice->patch->rate);
    request.room = room;
    request.low_rate_allowed = low_rate_allowed;
    KERNEL_PICK(grains_plan)(set, voice->patch, &request);
}

static bool plan_serves(const GrainPlan *plan, const FormantVoice *voice) {
    const GrainRequest *known = &plan->request;
    return plan->patch == voice->patch &&
           formant_grain_params_equal(voice->params + FORMANT_SHIFT, known->params) &&
           voice->breath == known->breath && voice->from == known->from && voice->to == known->to &&
           voice->blend == known->blend &&
           (voice->each_is_set ? formant_each_equal(voice->each, known->each)
                               : known->each == formant_each_initial);
}

// The voice's grains, with all the room that they need and no tracking.
static const GrainSet *planned_grains(SharedGrains *shared, const FormantVoice *voice) {
    GrainPlan *plan = voice->mixed ? &voice->blended->plan : &shared->plan;
    if (!plan_serves(plan, voice)) {
        plan->patch = voice->patch;
        plan->request = request_of(voice);
        KERNEL_PICK(grains_plan)(&plan->set, plan->patch, &plan->request);
        shared->tabled &= voice->mixed;
    }
    return &plan->set;
}

// The table of the voice's planned grains, or NULL if it would not pay. That depends on the voice alone, so
// its samples do not depend on the others.
static const GrainTable *tabled_grains(SharedGrains *shared, const FormantVoice *voice) {
    if (voice->mixed || voice->patch->train_count > 1 || voice->patch->enveloped)
        return NULL;
    if (voice->in_place && voice->from->table)
        return voice->from->table;
    if (voice->apart)
        return NULL;
    if (!shared->tabled)
        KERNEL_PICK(grain_table_fill)(&shared->table, &shared->plan.set);
    shared->tabled = true;
    return &shared->table;
}

// sin(2π · turns), for turns from 0 to 1. The library's call would take as long as the rest of a pulse's
// timing.
static float sine_of_turns(float turns) {
    float distance = fabsf(turns - 0.5F), x = 0.25F - fabsf(distance - 0.25F), square = x * x;
    float sine =
        x * ((6.2831640F - 41.337142F * square) + square * square * (81.340749F - 70.993215F * square));
    return copysignf(sine, 0.5F - turns);
}

static double cents_to_period_ratio(float cents) {
    if (fabsf(cents) > 150)
        return exp2f(cents * (-1 / 1200.0F));
    double x = cents * (-M_LN2 / 1200), square = x * x;
    return 1 + x + square * (1 / 2.0 + x * (1 / 6.0) + square * (1 / 24.0));
}

// The frames from a train's next pulse to the one after, with vibrato, jitter and contour.
static double next_period(const FormantVoice *voice, PulseTrain *train, double hz) {
    const FormantPatch *patch = voice->patch;
    const Delivery *delivery = voice->delivery;
    float vibrato = positive((float)delivery->vibrato_cents + voice->params[FORMANT_VIBRATO]);
    float jitter = positive((float)delivery->jitter_cents + voice->params[FORMANT_JITTER]);
    if (vibrato == 0 && jitter == 0 && patch->contour.count == 0)
        return patch->rate / hz;

    double seconds = train->centre / patch->rate;
    if (seconds < delivery->vibrato_onset)
        vibrato *= (float)(seconds / delivery->vibrato_onset);
    float cents = vibrato * sine_of_turns(train->vibrato_turns);
    if (jitter > 0)
        cents += jitter * jitter_at(&train->jitter, voice->jitter_seed, seconds);
    if (patch->contour.count > 0)
        cents += voice->params[FORMANT_CONTOUR] * (float)curve_at(&patch->contour, seconds);
    double period = cents_to_period_ratio(cents) * (1 / hz);
    float turns = train->vibrato_turns + (float)(period * delivery->vibrato_hz) * voice->vibrato_factor *
                                             voice->params[FORMANT_VIBRATO_RATE];
    train->vibrato_turns = turns - (float)(int)turns;
    return period * patch->rate;
}

// `centre` is counted from the start of the current block. False if too many pulses overlap.
static bool launch_stored(FormantVoice *voice, double centre, float gain) {
    int kept = 0;
    for (int i = 0; i < voice->stored_count; i++) {
        StoredPulse pulse = voice->stored[i];
        voice->stored[kept] = pulse;
        kept += stored_pulse_place(&pulse, voice->age) < pulse.last;
    }
    voice->stored_count = kept;
    if (kept == MAX_STORED_PULSES)
        return false;

    const StoredResponse *response = voice->response;
    int frame = (int)centre;
    double phase = (centre - frame) * response->phases;
    int row = min_int((int)phase, response->phases - 1);
    float far = (float)(phase - row) * gain;
    voice->stored[voice->stored_count++] = (StoredPulse){response->rows + row * response->stride,
                                                         gain - far,
                                                         far,
                                                         (uint32_t)(voice->age + frame - response->centre),
                                                         response->stride - BLOCK_FRAMES,
                                                         response->stride};
    return true;
}

// The part of an envelope within `half_length` of the age `centre`. Returns its level there.
static float cut_envelope(GrainEnvelope *cut, const FormantEnvelope *envelope, double centre,
                          float half_length) {
    const CurvePoint *point = envelope->points, *end = point + envelope->count;
    while (point + 1 < end && point[1].x <= centre - half_length)
        point++;
    cut->level = (float)point->y;
    cut->slope = 0;
    cut->knee_count = 0;
    float level = cut->level;
    for (double slope = 0; point < end && point->x < centre + half_length; point++) {
        double change = (point + 1 < end ? (point[1].y - point->y) / (point[1].x - point->x) : 0) - slope;
        double knee = point->x - centre;
        slope += change;
        level += (float)(knee < 0 ? -knee * change : 0);
        if (knee <= -half_length) {
            cut->level = level;
            cut->slope = (float)slope;
        } else {
            cut->knees[cut->knee_count] = (float)knee;
            cut->slope_changes[cut->knee_count++] = (float)change;
        }
    }
    return level;
}

// Sets the pulse's envelopes and each formant's level at its centre. True if any envelope has a knee.
static bool cut_envelopes(Pulse *pulse, GrainEnvelope *cuts, float *levels, const FormantPatch *patch,
                          double centre) {
    bool bent = false;
    pulse->enveloped = patch->enveloped & pulse->formants;
    pulse->envelopes = cuts;
    for (FormantMask left = pulse->enveloped; left; left &= left - 1) {
        int k = __builtin_ctz(left);
        levels[k] = cut_envelope(&cuts[k], &patch->envelopes[k], centre, pulse->room);
        bent |= cuts[k].knee_count > 0;
        if (cuts[k].level == 0 && cuts[k].slope == 0 && cuts[k].knee_count == 0)
            pulse->formants &= ~(1U << k);
    }
    return bent;
}

// Grains with random weights add up to noise in the shape of their formant.
static void draw_breath(Random *random, const GrainSet *set, FormantMask formants, float *real,
                        float *imaginary) {
    for (; formants; formants &= formants - 1) {
        int k = __builtin_ctz(formants);
        uint64_t bits = random_bits(random);
        float scale = set->noise[k] * (1.2247449F * 0x1p-31F); // each uniform part has half the power
        real[k] = set->voiced[k] + scale * (float)(int32_t)bits;
        imaginary[k] = scale * (float)(int32_t)(bits >> 32);
    }
}

static void weigh_formants(Pulse *pulse, float *real, float *imaginary, const FormantVoice *voice,
                           Random *breath, const GrainSet *set, FormantMask formants) {
    for (int k = 0; k < MAX_FORMANTS; k++) {
        real[k] = 1;
        imaginary[k] = 0;
    }
    if (voice->breath > 0)
        draw_breath(breath, set, formants, real, imaginary);
    for (int k = 0; voice->note.variation > 0 && k < MAX_FORMANTS; k++) {
        real[k] *= voice->variation[k];
        imaginary[k] *= voice->variation[k];
    }
    pulse->weights_real = real;
    pulse->weights_imaginary = imaginary;
}

// The formants that a high note has taken from their planned places.
static FormantMask tracked_formants(const GrainSet *set, const GrainSet *planned) {
    FormantMask tracked = 0;
    for (int k = 0; set != planned && k < set->formant_count; k++)
        tracked |= (FormantMask)(set->centre[k] != planned->centre[k]) << k;
    return tracked;
}

// `table` is that of `planned`, or NULL.
static void add_grains(FormantVoice *voice, Pulse *pulse, const GrainSet *set, const GrainSet *planned,
                       const GrainTable *table) {
    FormantMask formants = pulse->formants, untracked = table ? ~tracked_formants(set, planned) : 0;
    for (GrainRate rate = 0; rate < GRAIN_RATE_COUNT; rate++) {
        FormantMask here = set->carriers[rate].formants & formants;
        if (!here)
            continue;
        FormantMask tabled = table ? here & untracked & table->rates[rate].formants : 0;
        float half_length = set->carriers[rate].half_length;
        if (tabled && planned->carriers[rate].half_length > half_length)
            half_length = planned->carriers[rate].half_length;
        float *out = formant_voice_reserve(voice, rate, pulse->frame + (int)half_length);
        pulse->formants = tabled;
        if (pulse->formants)
            KERNEL_PICK(grain_table_add)(out, rate, table, planned, pulse);
        pulse->formants = here & ~tabled;
        if (pulse->formants)
            KERNEL_PICK(grains_add)(out, rate, set, pulse);
    }
}

// `room` is what the grains get, and `half_length` becomes what they would like. Returns the mean of a train
// of such pulses, at a gain of 1.
static float launch_computed(FormantVoice *voice, int t, SharedGrains *shared, float room, float gain,
                             float *half_length) {
    const FormantPatch *patch = voice->patch;
    const GrainSet *planned = planned_grains(shared, voice), *set = planned;
    GrainSet own;
    if (voice->hz > planned->lowest_tracking * patch->rate) {
        plan_alone(&own, voice, patch->max_half_length, true);
        set = &own;
    }
    *half_length = set->half_length;

    PulseTrain *train = &voice->trains[t];
    double centre = train->centre - (double)voice->age;
    FormantMask formants = patch->trains[t].formants & ((1U << set->formant_count) - 1);
    Pulse pulse = {.frame = (int)centre,
                   .fraction = (float)(centre - (int)centre),
                   .room = room < set->half_length ? room : set->half_length,
                   .gain = gain,
                   .formants = formants};
    PerFormant levels, real, imaginary;
    GrainEnvelope envelopes[MAX_FORMANTS];
    bool bent = patch->enveloped && cut_envelopes(&pulse, envelopes, levels, patch, train->centre);
    bool cramped = room<ENOUGH_ROOM * set->half_length, varied = voice->note.variation> 0;
    if (bent || cramped) {
        plan_alone(&own, voice, room, !bent);
        set = &own;
    }
    if (voice->breath > 0 || varied)
        weigh_formants(&pulse, real, imaginary, voice, &train->breath, set, formants);
    bool as_planned = room >= ENOUGH_ROOM * planned->half_length && !cramped;
    add_grains(voice, &pulse, set, planned, as_planned ? tabled_grains(shared, voice) : NULL);

    if (formants == (1U << set->formant_count) - 1 && !pulse.enveloped && !varied)
        return set->total_offset;
    float offset = 0;
    for (; formants; formants &= formants - 1) {
        int k = __builtin_ctz(formants);
        offset +=
            set->offset[k] * (pulse.enveloped >> k & 1 ? levels[k] : 1) * (varied ? voice->variation[k] : 1);
    }
    return offset;
}

static void launch(FormantVoice *voice, int t, SharedGrains *shared) {
    const FormantPatch *patch = voice->patch;
    PulseTrain *train = &voice->trains[t];
    double hz = clamp(voice->hz * patch->trains[t].ratio, MIN_NOTE_HZ, INFINITY);
    float room = (float)(train->centre - train->launch), half_length = room, offset = 0;
    double period = hz < patch->rate / 2 ? next_period(voice, train, hz) : BLOCK_FRAMES;
    if (hz < patch->rate / 2) {
        // A pulse stands for the time on both sides of it.
        double share = (period + clamp(train->period, period / 2, period * 2)) / 2;
        float weight = (float)clamp(share, 0, patch->rate / RAREST_GROWING_HZ), gain = voice->gain * weight;
        const StoredResponse *response = voice->response;
        if (response && fabsf(room - response->half_length) < LENGTH_TOLERANCE &&
            launch_stored(voice, train->centre - (double)voice->age, gain)) {
            half_length = response->half_length;
            offset = response->offset;
        } else {
            room = (float)clamp(room, 1, MAX_HALF_LENGTH_IN_PERIODS * period);
            offset = launch_computed(voice, t, shared, room, gain, &half_length);
        }
        offset *= gain / (float)share;
    }
    train->offset = offset;
    train->period = (float)period;
    train->centre += period;

    // A longer grain cannot begin in the past. So when formants narrow, pulses are launched together, each
    // with a period's more room, until there is enough.
    train->launch = clamp(train->centre - half_length, train->launch, INFINITY);
}

static void gather_trains(FormantVoice *voice) {
    voice->due = INFINITY;
    voice->offset_target = 0;
    for (const PulseTrain *train = voice->trains; train < voice->trains + voice->patch->train_count;
         train++) {
        voice->due = train->launch < voice->due ? train->launch : voice->due;
        voice->offset_target += train->offset;
    }
    // The mean arrives as grains reach their centres.
    voice->offset_speed =
        1 / (float)clamp(voice->trains->centre - voice->trains->launch, 4 * BLOCK_FRAMES, INFINITY);
}

void pulses_launch(FormantVoice *voice, SharedGrains *shared) {
    if (voice->stale)
        formant_voice_refresh(voice);
    double until = (double)(voice->age + BLOCK_FRAMES);
    for (int t = 0; t < voice->patch->train_count; t++)
        while (voice->trains[t].launch < until)
            launch(voice, t, shared);
    gather_trains(voice);
}

void pulses_begin(FormantVoice *voice, Random *random) {
    const FormantPatch *patch = voice->patch;
    GrainSet set;
    if (!voice->response)
        plan_alone(&set, voice, patch->max_half_length, true);
    float centre = voice->response ? voice->response->half_length : set.half_length;
    float vibrato_turns = (float)random_between(random, 0, 1);
    for (int t = 0; t < patch->train_count; t++)
        voice->trains[t] = (PulseTrain){.centre = centre,
                                        .period = (float)(patch->rate / (voice->hz * patch->trains[t].ratio)),
                                        .vibrato_turns = vibrato_turns,
                                        .breath = {random_bits(random)}};
    gather_trains(voice);
}

void pulses_retune(FormantVoice *voice, double hz, int offset) {
    double now = (double)(voice->age + offset), stretch = voice->hz / hz;
    for (PulseTrain *train = voice->trains; train < voice->trains + voice->patch->train_count; train++) {
        double wait = train->launch - now, room = train->centre - train->launch;
        train->launch = now + clamp(wait * stretch, 0, voice->patch->rate / MIN_NOTE_HZ + wait);
        train->centre = train->launch + room;
    }
    voice->hz = hz;
    voice->stale = true;
    gather_trains(voice);
}

void pulses_carry_on(FormantVoice *voice, const FormantVoice *old) {
    for (int t = 0; t < voice->patch->train_count; t++) {
        int match = old->patch->train_count - 1;
        while (match > 0 && old->patch->trains[match].ratio != voice->patch->trains[t].ratio)
            match--;
        voice->trains[t] = old->trains[match];
        if (old->patch->trains[match].ratio != voice->patch->trains[t].ratio) {
            voice->trains[t].offset = 0;
            voice->trains[t].breath.state += t;
        }
    }
    gather_trains(voice);
}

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

static GrainRequest request_of(const FormantVoice *voice) {
    return (GrainRequest){.shift = voice->params[FORMANT_SHIFT],
                          .width = voice->params[FORMANT_WIDTH],
                          .breath = voice->breath,
                          .each = voice->each_is_set ? voice->each : formant_each_initial,
                          .from = voice->from,
                          .to = voice->to,
                          .blend = voice->blend,
                          .pitch = (float)(voice->hz / voice->patch->rate),
                          .room = voice->patch->max_half_length,
                          .low_rate_allowed = true};
}

static bool plan_serves(const GrainPlan *plan, const GrainRequest *request) {
    const GrainRequest *known = &plan->request;
    float untracked = plan->set.lowest_tracking;
    return request->shift == known->shift && request->width == known->width &&
           request->breath == known->breath && request->from == known->from && request->to == known->to &&
           request->blend == known->blend &&
           ((request->pitch <= untracked && known->pitch <= untracked) || request->pitch == known->pitch) &&
           (request->each == known->each || formant_each_equal(request->each, known->each));
}

// The voice's grains, with all the room that they need.
static const GrainSet *share_plan(GrainPlan *plan, const FormantVoice *voice) {
    GrainRequest request = request_of(voice);
    plan = voice->mixed ? &voice->blended->plan : plan;
    if (plan->patch != voice->patch || !plan_serves(plan, &request)) {
        plan->patch = voice->patch;
        plan->request = request;
        KERNEL_PICK(grains_plan)(&plan->set, plan->patch, &request);
    }
    return &plan->set;
}

// The frames from a train's next pulse to the one after, with vibrato and jitter.
static double next_period(const FormantVoice *voice, PulseTrain *train, double hz) {
    const FormantPatch *patch = voice->patch;
    const Delivery *delivery = voice->delivery;
    float vibrato = positive((float)delivery->vibrato_cents + voice->params[FORMANT_VIBRATO]);
    float jitter = positive((float)delivery->jitter_cents + voice->params[FORMANT_JITTER]);
    if (vibrato == 0 && jitter == 0)
        return patch->rate / hz;

    double seconds = train->centre / patch->rate;
    if (seconds < delivery->vibrato_onset)
        vibrato *= (float)(seconds / delivery->vibrato_onset);
    float cents = vibrato * sinf((float)TWO_PI * train->vibrato_turns);
    if (jitter > 0)
        cents += jitter * jitter_at(&train->jitter, voice->jitter_seed, seconds);
    double period = exp2f(cents * (-1 / 1200.0F)) / hz;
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

// `set` has the grains that the voice would like, and `room` is what they get. Returns the mean of a train of
// such pulses, at a gain of 1.
static float launch_computed(FormantVoice *voice, int t, const GrainSet *set, float room, float gain) {
    const FormantPatch *patch = voice->patch;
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

    GrainSet own;
    if (bent || room < ENOUGH_ROOM * set->half_length) {
        GrainRequest request = request_of(voice);
        request.room = room;
        request.low_rate_allowed = !bent;
        KERNEL_PICK(grains_plan)(&own, patch, &request);
        set = &own;
    }
    bool varied = voice->note.variation > 0;
    if (voice->breath > 0 || varied) {
        for (int k = 0; k < MAX_FORMANTS; k++) {
            real[k] = 1;
            imaginary[k] = 0;
        }
        if (voice->breath > 0)
            draw_breath(&train->breath, set, formants, real, imaginary);
        for (int k = 0; varied && k < MAX_FORMANTS; k++) {
            real[k] *= voice->variation[k];
            imaginary[k] *= voice->variation[k];
        }
        pulse.weights_real = real;
        pulse.weights_imaginary = imaginary;
    }
    for (GrainRate rate = 0; rate < GRAIN_RATE_COUNT; rate++)
        if (set->carriers[rate].formants & pulse.formants) {
            int end = pulse.frame + (int)set->carriers[rate].half_length;
            KERNEL_PICK(grains_add)(formant_voice_reserve(voice, rate, end), rate, set, &pulse);
        }

    float offset = 0;
    for (; formants; formants &= formants - 1) {
        int k = __builtin_ctz(formants);
        offset +=
            set->offset[k] * (pulse.enveloped >> k & 1 ? levels[k] : 1) * (varied ? voice->variation[k] : 1);
    }
    return offset;
}

static void launch(FormantVoice *voice, int t, GrainPlan *plan) {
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
            const GrainSet *set = share_plan(plan, voice);
            half_length = set->half_length;
            room = (float)clamp(room, 1, MAX_HALF_LENGTH_IN_PERIODS * period);
            offset = launch_computed(voice, t, set, room, gain);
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

void pulses_launch(FormantVoice *voice, int end, GrainPlan *plan) {
    if (voice->stale)
        formant_voice_refresh(voice);
    double until = (double)(voice->age + end);
    for (int t = 0; t < voice->patch->train_count; t++)
        while (voice->trains[t].launch < until)
            launch(voice, t, plan);
    gather_trains(voice);
}

void pulses_begin(FormantVoice *voice, Random *random) {
    const FormantPatch *patch = voice->patch;
    GrainPlan plan;
    plan.patch = NULL;
    float centre = voice->response ? voice->response->half_length : share_plan(&plan, voice)->half_length;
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

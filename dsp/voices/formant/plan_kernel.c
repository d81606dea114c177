// Works out each grain's centre, bandwidth and gain from the patch and the parameters, a formant to a lane.
#include "dsp/base/units.h"
#include "dsp/simd/vector_math.h"
#include "dsp/voices/formant/shapes.h"

// A weak formant may take the upsampler's error of a stronger one, up to this many times its own.
#define MOST_MASKING 10.0F

#define OCTAVES_IN_A_DB (M_LN10 / M_LN2 / 20)

typedef struct {
    GrainSet *set;
    const GrainRequest *request;
    const VowelPatch *from, *to;
    float per_room, per_longest; // 1 over the request's room and the patch's longest half length
    PerFormant breathiness;
    PerFormant bandwidth, gain;         // before the layers share them out
    float loudest;                      // of those gains; 0 if envelopes may silence it
    bool live;                          // parameters have moved the prototypes' controls
    int first;                          // the formant in lane 0
    Vector offset;                      // gathered over the layers
    PerFormant steps[MAX_GRAIN_LAYERS]; // of each grain's rate; 0 where there is none
} GrainPlanning;

KERNEL_INLINE float grain_param(const GrainRequest *request, FormantParam param) {
    return request->params[param - FORMANT_SHIFT];
}

KERNEL_INLINE Vector blend(const float *from, const float *to, int first, Vector share) {
    Vector start = vector_load(from + first);
    return start + share * (vector_load(to + first) - start);
}

// Where only one of two vowels has a formant or a skirt, it stays in its place as it fades.
KERNEL_INLINE Vector share_where_present(const float *from, const float *to, int first, Vector share) {
    Vector none = {0};
    return vector_select(vector_load(from + first) == 0, none + 1,
                         vector_select(vector_load(to + first) == 0, none, share));
}

// Each lane changes places with the one that far away, if the vector is that wide.
#define ACROSS_1_LANE(lane) ((lane) ^ 1)
#define ACROSS_2_LANE(lane) ((lane) ^ 2)
#define ACROSS_4_LANE(lane) (((lane) ^ 4) % LANES)
#define ACROSS_8_LANE(lane) (((lane) ^ 8) % LANES)

// The lanes for which `mask` holds, as bits.
KERNEL_INLINE FormantMask lane_bits(IntVector mask) {
#define LANE_BIT(lane) 1 << (lane)
    mask &= (IntVector){EACH_LANE(LANE_BIT)};
    mask |= VECTOR_SHUFFLE(mask, mask, ACROSS_8_LANE);
    mask |= VECTOR_SHUFFLE(mask, mask, ACROSS_4_LANE);
    mask |= VECTOR_SHUFFLE(mask, mask, ACROSS_2_LANE);
    return mask[0] | mask[1];
}

KERNEL_INLINE float largest_lane(Vector values) {
    values = vector_max(values, VECTOR_SHUFFLE(values, values, ACROSS_8_LANE));
    values = vector_max(values, VECTOR_SHUFFLE(values, values, ACROSS_4_LANE));
    values = vector_max(values, VECTOR_SHUFFLE(values, values, ACROSS_2_LANE));
    return values[0] > values[1] ? values[0] : values[1];
}

// exp(-x) - 1, with its full precision for small x.
KERNEL_INLINE Vector fall_less_one(Vector x) {
    Vector series = x * (-1 + x * (1 / 2.0F + x * (-1 / 6.0F + x * (1 / 24.0F))));
    return vector_select(x < 0.1F, series, vector_exp2(x * (float)-M_LOG2E) - 1);
}

static float prototype_response(const Prototype *prototype, float bandwidths) {
    if (!(bandwidths < PROTOTYPE_BAND))
        return 0;
    float place = bandwidths * PROTOTYPE_RESPONSE_STEPS;
    const float *near = prototype->response + (int)place;
    return near[0] + (place - (float)(int)place) * (near[1] - near[0]);
}

// Whether the upsampler restores a Gaussian grain with an error under its floor, against the formant's level
// or a louder one's. In dB the grain's spectrum is a parabola and the error is under a line, so their sum has
// one peak.
KERNEL_INLINE IntVector fits_low_rate(const GrainPlanning *plan, Vector centre, Vector bandwidth,
                                      Vector gain) {
    const double slope = UPSAMPLER_ERROR_SLOPE * OCTAVES_IN_A_DB * LOW_RATE_STEP;
    Vector peak = (float)((UPSAMPLER_ERROR_DB - UPSAMPLER_FLOOR_DB) * OCTAVES_IN_A_DB) +
                  (float)slope * centre + (float)(slope * slope / 8) * bandwidth * bandwidth;
    Vector own = vector_load(plan->gain + plan->first);
    Vector masking = vector_min(vector_max(own, vector_splat(plan->loudest)), MOST_MASKING * own);
    // A very faint skirt would pass the first test wherever it lay.
    return (gain * vector_exp2(peak) < masking) & (peak < 10);
}

static bool shapes_are_live(const GrainRequest *request) {
    return grain_param(request, FORMANT_LOOKUP) != 0 || grain_param(request, FORMANT_DISTORTION) != 0 ||
           grain_param(request, FORMANT_AM_DEPTH) != 0 || grain_param(request, FORMANT_PM_DEPTH) != 0 ||
           (grain_param(request, FORMANT_AM_SPACING) != 0 && (request->from->shaped || request->to->shaped));
}

// Sets the shapes of one vector of formants.
static void plan_live_shapes(GrainLayer *layer, const GrainPlanning *plan, const VowelPatch *vowel,
                             Vector *extent, Vector *reach) {
    const GrainRequest *request = plan->request;
    for (int k = plan->first; k < min_int(plan->first + LANES, plan->set->formant_count); k++) {
        const Prototype *prototype = vowel->prototypes[k];
        const PrototypeShape *own = prototype ? &prototype->shape : &(PrototypeShape){0};
        LiveShape *shape = &layer->live[k];
        if (k > 0 && prototype == vowel->prototypes[k - 1] &&
            vowel->am_spacing[k] == vowel->am_spacing[k - 1]) {
            *shape = shape[-1];
        } else {
            double distortion =
                clamp(own->distortion + grain_param(request, FORMANT_DISTORTION), 0, MAX_DISTORTION);
            *shape = (LiveShape){
                .window = prototype ? prototype->window : NULL,
                .lookup = clamp(own->lookup + grain_param(request, FORMANT_LOOKUP), -1, 1),
                .distortion = distortion > LEAST_DISTORTION ? distortion : 0,
                .am_depth = clamp(own->am_depth + grain_param(request, FORMANT_AM_DEPTH), 0, MAX_AM_DEPTH),
                .am_spacing = clamp(vowel->am_spacing[k] + grain_param(request, FORMANT_AM_SPACING),
                                    MIN_AM_SPACING, MAX_AM_SPACING),
                .pm_depth = clamp(own->pm_depth + grain_param(request, FORMANT_PM_DEPTH), -MAX_PM_DEPTH,
                                  MAX_PM_DEPTH)};
            live_shape_measure(shape);
        }
        (*extent)[k - plan->first] = shape->extent;
        (*reach)[k - plan->first] = shape->reach;
    }
}

// `vowel` gives the prototypes; NULL for a skirt.
KERNEL_INLINE void plan_layer(GrainPlanning *plan, int index, const VowelPatch *vowel, Vector width,
                              Vector share) {
    GrainLayer *layer = &plan->set->layers[index];
    int first = plan->first;
    Vector none = {0}, centre = vector_load(plan->set->centre + first);
    Vector extent = vowel ? vector_load(vowel->extent + first) : none + GAUSSIAN_EXTENT;
    Vector reach = vowel ? vector_load(vowel->reach + first) : none + GAUSSIAN_REACH;
    layer->is_live = vowel && plan->live;
    if (layer->is_live)
        plan_live_shapes(layer, plan, vowel, &extent, &reach);

    // A grain is narrowed until its band ends under half the rate, and fades out as that becomes impossible.
    Vector narrowest = extent * plan->per_longest, widest = (0.5F - centre) / reach;
    Vector gain = vector_load(plan->gain + first) * share *
                  vector_min(vector_max(widest / narrowest - 1, none), none + 1);
    Vector wanted = vector_max(vector_min(vector_load(plan->bandwidth + first) * width, widest), narrowest);
    Vector bandwidth = vector_max(wanted, extent * plan->per_room), per_bandwidth = 1 / bandwidth;
    gain = vector_select(bandwidth < widest * 1.01F, gain, none);

    Vector low_step = vector_splat(plan->request->low_rate_allowed ? LOW_RATE_STEP : 1);
    Vector step = vector_select(fits_low_rate(plan, centre, bandwidth, gain), low_step, none + 1);
    Vector from_zero = centre * per_bandwidth, at_zero = vector_exp2(-2 * from_zero * from_zero);
    layer->prototypes = vowel && vowel->shaped ? vowel->prototypes : NULL;
    FormantMask special = lane_bits(extent * per_bandwidth > step * (SHORT_WING_VECTORS * LANES));
    int shaped = layer->is_live || layer->prototypes ? min_int(LANES, plan->set->formant_count - first) : 0;
    for (int lane = 0; lane < shaped; lane++)
        if (layer->is_live || layer->prototypes[first + lane]) {
            at_zero[lane] = layer->is_live
                                ? live_shape_response(&layer->live[first + lane], from_zero[lane])
                                : prototype_response(layer->prototypes[first + lane], from_zero[lane]);
            step[lane] = 1;
            special |= 1U << lane;
        }
    layer->special = first ? layer->special | special << first : special;
    plan->offset += gain * at_zero;

    Vector square = bandwidth * step * bandwidth * step;
    vector_store(plan->steps[index] + first, vector_select(gain > 0, step, none));
    vector_store(layer->gain + first, gain);
    vector_store(layer->bandwidth + first, bandwidth);
    vector_store(layer->half_length + first, extent * per_bandwidth);
    vector_store(layer->height + first, (float)GAUSSIAN_PEAK * gain * bandwidth);
    vector_store(layer->fall + first, (float)(-GAUSSIAN_FALL * M_LOG2E) * square);
    Vector shrink = fall_less_one((float)(2 * GAUSSIAN_FALL * LANES * LANES) * square);
    vector_store(layer->shrink + first, shrink);
    vector_store(layer->keep + first, shrink + 1);
}

// Lists the grains at `rate`, and sets their carriers.
KERNEL_INLINE void plan_rate(const GrainPlanning *plan, GrainRate rate) {
    GrainSet *set = plan->set;
    GrainCarriers *carriers = &set->carriers[rate];
    float step = (float)grain_rate_step(rate);
    Vector longest = {0};
    carriers->formants = 0;
    for (int l = 0; l < set->layer_count; l++) {
        GrainLayer *layer = &set->layers[l];
        layer->formants[rate] = 0;
        for (int first = 0; first < set->formant_count; first += LANES) {
            IntVector here = vector_load(plan->steps[l] + first) == step;
            layer->formants[rate] |= lane_bits(here) << first;
            longest =
                vector_max(longest, vector_select(here, vector_load(layer->half_length + first), longest));
        }
        carriers->formants |= layer->formants[rate];
    }
    if (!carriers->formants)
        return;
    carriers->half_length = largest_lane(longest);
    if (carriers->half_length > set->half_length)
        set->half_length = carriers->half_length;

    for (int first = 0; first < set->formant_count; first += LANES) {
        Vector turns = vector_load(set->centre + first) * (step * LANES),
               half_turns = vector_round(2 * turns);
        turns -= half_turns / 2;
        Vector odd = half_turns - 2 * vector_round(half_turns / 2), half_sine = vector_sin_turns(turns / 2);
        vector_store(carriers->flip + first, 1 - 2 * vector_abs(odd));
        vector_store(carriers->turn_sine + first, vector_sin_turns(turns));
        vector_store(carriers->turn_pull + first, -4 * half_sine * half_sine);
    }
}

KERNEL_INLINE Vector each_param(const GrainRequest *request, FormantParam param, int first) {
    return vector_load(request->each + (param - FORMANT_EACH_HZ) + first);
}

// Sets the centre, bandwidth and gain of each formant as a whole.
KERNEL_INLINE void plan_formants(GrainPlanning *plan, const FormantPatch *patch) {
    const GrainRequest *request = plan->request;
    const VowelPatch *from = plan->from, *to = plan->to;
    Vector none = {0}, loudest = none, lowest_tracking = none + 1;
    for (int first = 0; first < plan->set->formant_count; first += LANES) {
        Vector share = share_where_present(from->present, to->present, first, vector_splat(request->blend));

        Vector set_hz = each_param(request, FORMANT_EACH_HZ, first);
        Vector octaves =
            (grain_param(request, FORMANT_SHIFT) + each_param(request, FORMANT_EACH_SHIFT, first)) *
            (1 / 12.0F);
        Vector centre = vector_exp2(
            octaves + vector_select(set_hz > 0, none, blend(from->log_centre, to->log_centre, first, share)));
        centre = vector_select(set_hz > 0, centre * set_hz * (1 / (float)patch->rate), centre);
        vector_store(plan->breathiness + first, blend(from->breathiness, to->breathiness, first, share));
        Vector tracking = blend(from->tracks_pitch, to->tracks_pitch, first, share);
        lowest_tracking = vector_min(lowest_tracking, vector_select(tracking > 0, centre, lowest_tracking));
        centre += tracking * vector_max(request->pitch - centre, none);
        vector_store(plan->set->centre + first, vector_min(centre, vector_splat(0.5F)));

        vector_store(plan->bandwidth + first,
                     vector_exp2(blend(from->log_bandwidth, to->log_bandwidth, first, share)) *
                         grain_param(request, FORMANT_WIDTH) *
                         each_param(request, FORMANT_EACH_WIDTH, first));
        Vector gain = vector_exp2(blend(from->log_gain, to->log_gain, first, share) +
                                  each_param(request, FORMANT_EACH_GAIN, first) * (float)OCTAVES_IN_A_DB);
        vector_store(plan->gain + first, gain);
        loudest =
            vector_max(loudest, gain * vector_load(from->present + first) * vector_load(to->present + first));
    }
    plan->loudest = patch->enveloped ? 0 : largest_lane(loudest);
    plan->set->lowest_tracking = -largest_lane(-lowest_tracking);
}

KERNEL_INLINE void plan_breath(const GrainPlanning *plan, float rate) {
    GrainSet *set = plan->set;
    for (int k = 0; k < set->formant_count; k++) {
        float noise = formant_noise_share(plan->request->breath, set->centre[k] * rate, plan->breathiness[k]);
        set->noise[k] = noise;
        set->voiced[k] = noise < 1 ? sqrtf(1 - noise * noise) : 0;
        set->offset[k] *= set->voiced[k];
    }
}

static bool prototypes_differ(const VowelPatch *from, const VowelPatch *to, int count, bool live) {
    for (int k = 0; (live || from->shaped || to->shaped) && k < count; k++)
        if (from->prototypes[k] != to->prototypes[k] || (live && from->am_spacing[k] != to->am_spacing[k]))
            return true;
    return false;
}

void KERNEL(grains_plan)(GrainSet *set, const FormantPatch *patch, const GrainRequest *request) {
    const VowelPatch *from = request->from, *to = request->to;
    int skirt_count = max_int(from->skirt_count, to->skirt_count);
    set->formant_count = max_int(from->formant_count, to->formant_count);
    bool live = shapes_are_live(request), crossfaded = prototypes_differ(from, to, set->formant_count, live);
    set->layer_count = 1 + crossfaded + skirt_count;

    // Not cleared, which would take as long as a layer.
    GrainPlanning plan;
    plan.set = set;
    plan.request = request;
    plan.from = from;
    plan.to = to;
    plan.per_room = 1 / request->room;
    plan.per_longest = 1 / patch->max_half_length;
    plan.live = live;
    plan_formants(&plan, patch);

    float skirt_db = grain_param(request, FORMANT_SKIRT_GAIN),
          skirt_gain = skirt_db == 0 ? 1 : exp2f(skirt_db * (float)OCTAVES_IN_A_DB);
    Vector blended = vector_splat(request->blend), one = vector_splat(1);
    for (int first = 0; first < set->formant_count; first += LANES) {
        plan.first = first;
        plan.offset = (Vector){0};
        Vector middle = blend(from->main_share, to->main_share, first, blended), skirts = {0};
        for (int s = 0; s < skirt_count; s++)
            skirts += blend(from->skirt_share[s], to->skirt_share[s], first, blended);
        // The level on the centre stays as the skirts rise.
        Vector scale = skirt_gain == 1 ? one : (middle + skirts) / (middle + skirt_gain * skirts + 1e-20F);
        int layer = 0;
        if (crossfaded) {
            plan_layer(&plan, layer++, from, one,
                       scale * (1 - blended) * vector_load(from->main_share + first));
            plan_layer(&plan, layer++, to, one, scale * blended * vector_load(to->main_share + first));
        } else {
            plan_layer(&plan, layer++, from, one, scale * middle);
        }
        for (int s = 0; s < skirt_count; s++) {
            Vector share = share_where_present(from->skirt_share[s], to->skirt_share[s], first, blended);
            Vector width = blend(from->skirt_width[s], to->skirt_width[s], first, share) *
                           grain_param(request, FORMANT_SKIRT_WIDTH);
            plan_layer(&plan, layer++, NULL, vector_max(width, one),
                       scale * skirt_gain * blend(from->skirt_share[s], to->skirt_share[s], first, blended));
        }
        vector_store(set->offset + first, plan.offset);
    }
    set->half_length = 1;
    plan_rate(&plan, FULL_RATE);
    plan_rate(&plan, LOW_RATE);
    if (request->breath > 0)
        plan_breath(&plan, (float)patch->rate);
    float total_offset = 0;
    for (int k = 0; k < set->formant_count; k++)
        total_offset += set->offset[k];
    set->total_offset = total_offset;
}

#include "protocol/sets/plan.h"

#include "dsp/base/units.h"
#include "protocol/sets/strengths.h"
#include "protocol/text/text.h"

#include <stdlib.h>
#include <string.h>

#define LEAST_LAYER_SLOPE 0.25 // dB of level for each dB of velocity, between two layers of one key
#define EVEN_SEMITONES 7.0     // the spread of the keys whose loudness counts for a key
#define EVEN_VELOCITY 0.12
#define RESTRIKE 0.8

static bool refuse_size(int zones, PlanOptions options, Error *error) {
    return fail_as(error, ERROR_LIMIT,
                   "the recordings make %d zones, one for each key and strength, and a profile holds %d: add "
                   "%s %d to leave keys out evenly, or give fewer recordings",
                   zones, MAX_ZONES, options.zones_option, MAX_ZONES);
}

static bool labels_agree(const Label *a, const Label *b) {
    return fabs(a->notes[a->note_count - 1] - b->notes[b->note_count - 1]) < 1 &&
           a->velocity == b->velocity && a->layer == b->layer;
}

bool plan_check_size(const RecordingSet *set, PlanOptions options, Error *error) {
    int zones = 0;
    for (const SetRecording *each = set->items; each < set->items + set->count; each++) {
        bool is_new = each->label.note_count > 0;
        for (const SetRecording *earlier = set->items; is_new && earlier < each; earlier++)
            is_new = earlier->label.note_count == 0 || !labels_agree(&earlier->label, &each->label);
        zones += is_new;
    }
    return options.most_zones > 0 || zones <= MAX_ZONES || refuse_size(zones, options, error);
}

static double key_of(const PlannedZone *zone) {
    return zone->takes->key;
}

static double velocity_of(const PlannedZone *zone) {
    return zone->takes->velocity;
}

static double mean_level_db(const PlannedZone *zone) {
    double sum = 0;
    for (int i = 0; i < zone->take_count; i++)
        sum += zone->takes[i].summary.level_db;
    return sum / zone->take_count;
}

// Takes `wanted` of the set's `keys`, evenly by their order, with the lowest and highest among them.
static void list_zones(const RecordingSet *set, int keys, int wanted, Plan *plan) {
    plan->count = 0;
    for (int first = 0, index = 0, taken = 0, end; first < set->count; first = end, index++) {
        end = set_key_end(set, first);
        if (index != (wanted > 1 ? (int)lround(taken * (keys - 1.0) / (wanted - 1)) : keys / 2))
            continue;
        taken++;
        for (int take = first; take < end; take = set_takes_end(set, take))
            plan->zones[plan->count++] =
                (PlannedZone){.takes = set->items + take, .take_count = set_takes_end(set, take) - take};
    }
}

// Amplitude is proportional to velocity, so a layer is raised by as much as its velocity will lower it. Until
// the end, `gain_db` holds the zone's level at velocity 1.
static void set_levels(Plan *plan, bool normalised) {
    double hardest = 0;
    for (const PlannedZone *zone = plan->zones; zone < plan->zones + plan->count; zone++)
        hardest = fmax(hardest, velocity_of(zone));
    for (int i = plan->count - 1; i >= 0; i--) {
        PlannedZone *zone = &plan->zones[i];
        zone->gain_db = mean_level_db(zone) - gain_to_db(normalised ? hardest : velocity_of(zone));
        if (i + 1 == plan->count || key_of(zone + 1) != key_of(zone))
            continue;
        double room = (1 - LEAST_LAYER_SLOPE) * gain_to_db(velocity_of(zone + 1) / velocity_of(zone));
        zone->gain_db = normalised ? zone[1].gain_db : fmin(zone->gain_db, zone[1].gain_db + room);
    }
}

// A straight line through the levels of the zones round it.
static double even_level(const Plan *plan, const PlannedZone *zone) {
    double sum = 0, sum_x = 0, sum_y = 0, sum_xx = 0, sum_xy = 0;
    for (const PlannedZone *other = plan->zones; other < plan->zones + plan->count; other++) {
        double x = key_of(other) - key_of(zone), y = other->gain_db;
        double weight = exp(-0.5 * (pow(x / EVEN_SEMITONES, 2) +
                                    pow((velocity_of(other) - velocity_of(zone)) / EVEN_VELOCITY, 2)));
        sum += weight;
        sum_x += weight * x;
        sum_y += weight * y;
        sum_xx += weight * (x * x + EVEN_SEMITONES); // which holds the slope back where few keys show it
        sum_xy += weight * x * y;
    }
    return (sum_y * sum_xx - sum_x * sum_xy) / (sum * sum_xx - sum_x * sum_x);
}

bool plan_make(const RecordingSet *set, PlanOptions options, Plan *plan, Remarks *remarks, Error *error) {
    int keys = 0;
    for (int first = 0; first < set->count; first = set_key_end(set, first))
        keys++;
    int kept = keys;
    list_zones(set, keys, kept, plan);
    if (options.most_zones == 0 && plan->count > MAX_ZONES)
        return refuse_size(plan->count, options, error);
    while (options.most_zones > 0 && plan->count > options.most_zones && kept > 1)
        list_zones(set, keys, --kept, plan);
    if (options.most_zones > 0 && plan->count > options.most_zones)
        return fail_as(error, ERROR_LIMIT,
                       "one key alone has %d layers: allow more zones, or give fewer layers", plan->count);
    if (kept < keys)
        remark(remarks, "kept %d of the %d keys, for %d zones", kept, keys, plan->count);
    bool normalised = strengths_are_normalised(set);
    if (normalised)
        remark(remarks,
               "the soft layers are about as loud as the hard ones, so their velocity sets their level");
    set_levels(plan, normalised);
    double levels[MAX_ZONES];
    for (int i = 0; i < plan->count; i++)
        levels[i] = options.even ? even_level(plan, &plan->zones[i]) : plan->zones[i].gain_db;
    for (int i = 0; i < plan->count; i++)
        plan->zones[i].gain_db = levels[i] - mean_level_db(&plan->zones[i]);
    return true;
}

// The next zone in that direction that has a profile, and is on the same key or on another. NULL if none.
static const PlannedZone *neighbour(const Plan *plan, const PlannedZone *zone, int step, bool same_key) {
    for (long i = zone - plan->zones + step; i >= 0 && i < plan->count; i += step)
        if (plan->zones[i].profile && (key_of(&plan->zones[i]) == key_of(zone)) == same_key)
            return &plan->zones[i];
    return NULL;
}

static void add_limits(cJSON *json, const Plan *plan, const PlannedZone *zone) {
    const PlannedZone *lower = neighbour(plan, zone, -1, false), *higher = neighbour(plan, zone, 1, false);
    const PlannedZone *softer = neighbour(plan, zone, -1, true), *harder = neighbour(plan, zone, 1, true);
    if (lower)
        cJSON_AddNumberToObject(json, "low", round(50 * (key_of(lower) + key_of(zone))) / 100);
    if (higher)
        cJSON_AddNumberToObject(json, "high", round(50 * (key_of(higher) + key_of(zone))) / 100);
    if (softer || harder) {
        cJSON_AddNumberToObject(json, "velocity_low",
                                softer ? json_round(sqrt(velocity_of(softer) * velocity_of(zone)), 4) : 0);
        cJSON_AddNumberToObject(json, "velocity_high",
                                harder ? json_round(sqrt(velocity_of(harder) * velocity_of(zone)), 4) : 1);
    }
    cJSON_AddNumberToObject(json, "velocity", json_round(velocity_of(zone), 4));
}

static bool add_zone(cJSON *list, const Plan *plan, const PlannedZone *zone) {
    cJSON *json = json_append_object(list);
    add_limits(json, plan, zone);
    const char *slash = strrchr(zone->takes->path, '/');
    cJSON *name = cJSON_AddStringToObject(json, "name", slash ? slash + 1 : zone->takes->path);
    if (name)
        text_mend_utf8(name->valuestring);
    return name && json_set(json, "profile", cJSON_Duplicate(zone->profile->json, true));
}

Profile *plan_join(const Plan *plan, double variation, Error *error) {
    const PlannedZone *zone = plan->zones;
    while (!zone->profile)
        zone++;
    cJSON *json = profile_json_create("zones");
    cJSON_AddTrueToObject(json, "blend");
    if (zone->profile->kind->take == TAKE_STRIKE)
        cJSON_AddNumberToObject(json, "restrike", RESTRIKE);
    if (variation > 0)
        cJSON_AddNumberToObject(json, "variation", json_round(variation, 2));
    cJSON *list = cJSON_AddArrayToObject(json, "zones");
    for (; zone < plan->zones + plan->count; zone++)
        if (zone->profile && !add_zone(list, plan, zone)) {
            cJSON_Delete(json);
            fail_memory(error);
            return NULL;
        }
    return profile_from_json(json, error);
}

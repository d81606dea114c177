#include "protocol/autoplay/chimes.h"

#include "dsp/tuning/tuning.h"
#include "protocol/json/fields.h"
#include "protocol/scenes/pool_setup.h"

#include <stdio.h>

static const double GUST_SECONDS = 8;
static const double STEP_SECONDS = 0.5;
static const double FULL_GUSTS = 1.3; // the standard deviation of the rate's logarithm

static bool read_notes(Chimes *chimes, const cJSON *json, Error *error) {
    const cJSON *list = NULL;
    if (!field_list(json, (NumberField){"notes", 1, MAX_CHIME_NOTES}, REQUIRED, &list, error))
        return false;
    const cJSON *item;
    cJSON_ArrayForEach (item, list) {
        double note = cJSON_GetNumberValue(item);
        if (!(note >= LOWEST_NOTE && note <= HIGHEST_NOTE))
            return fail(error, "notes: each is a number from %d to %d", LOWEST_NOTE, HIGHEST_NOTE);
        chimes->notes[chimes->note_count++] = note;
    }
    return true;
}

bool chimes_from_json(Chimes *chimes, const cJSON *json, int place, Error *error) {
    *chimes = (Chimes){.per_minute = 30,
                       .gusts = 0.7,
                       .velocity_low = 0.15,
                       .velocity_high = 0.8,
                       .width = 0.8,
                       .seed = place};
    const char *pool = "";
    if (!field_word(json, "pool", REQUIRED, &pool, error) || !pool_name_check(pool, error))
        return false;
    snprintf(chimes->pool, sizeof chimes->pool, "%s", pool);
    return read_notes(chimes, json, error) &&
           field_number(json, (NumberField){"per_minute", 0.01, 60000}, OPTIONAL, &chimes->per_minute,
                        error) &&
           field_number(json, (NumberField){"gusts", 0, 1}, OPTIONAL, &chimes->gusts, error) &&
           field_number(json, (NumberField){"velocity_low", 0.001, 1}, OPTIONAL, &chimes->velocity_low,
                        error) &&
           field_number(json, (NumberField){"velocity_high", 0.001, 1}, OPTIONAL, &chimes->velocity_high,
                        error) &&
           field_number(json, (NumberField){"width", 0, 1}, OPTIONAL, &chimes->width, error) &&
           field_number(json, (NumberField){"hold", 0, 3600}, OPTIONAL, &chimes->hold, error) &&
           field_number(json, (NumberField){"seed", -9e15, 9e15}, OPTIONAL, &chimes->seed, error);
}

// Its mean is 1.
static double rate_factor(const Wind *wind, const Chimes *chimes) {
    double spread = FULL_GUSTS * chimes->gusts;
    return exp(spread * wind->strength - spread * spread / 2);
}

// A Poisson process, whose rate follows a random walk that is drawn back to the mean.
static void wait_for_strike(Wind *wind, const Chimes *chimes) {
    const double memory = exp(-STEP_SECONDS / GUST_SECONDS);
    for (double wanted = -log(1 - random_between(&wind->random, 0, 1));; wind->step_end += STEP_SECONDS) {
        double rate = chimes->per_minute / 60 * rate_factor(wind, chimes);
        if (wind->seconds + wanted / rate < wind->step_end) {
            wind->seconds += wanted / rate;
            return;
        }
        wanted -= rate * (wind->step_end - wind->seconds);
        wind->seconds = wind->step_end;
        wind->strength = memory * wind->strength + sqrt(1 - memory * memory) * random_normal(&wind->random);
    }
}

static void choose_strike(Wind *wind, const Chimes *chimes) {
    int index = random_below(&wind->random, chimes->note_count);
    double force = pow(random_between(&wind->random, 0, 1), 1 / sqrt(rate_factor(wind, chimes)));
    wind->note = chimes->notes[index];
    wind->velocity = chimes->velocity_low + (chimes->velocity_high - chimes->velocity_low) * force;
    wind->pan = chimes->note_count > 1 ? chimes->width * (2.0 * index / (chimes->note_count - 1) - 1) : 0;
}

// The first strike comes at once, so that whoever loads the scene hears that it works.
void wind_start(Wind *wind, const Chimes *chimes) {
    *wind = (Wind){.random = {(uint64_t)(int64_t)chimes->seed}, .step_end = STEP_SECONDS};
    choose_strike(wind, chimes);
}

void wind_advance(Wind *wind, const Chimes *chimes) {
    wait_for_strike(wind, chimes);
    choose_strike(wind, chimes);
}

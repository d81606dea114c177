#include "server/fitting/recording_list.h"

#include "protocol/sets/keys.h"
#include "protocol/text/text.h"
#include "server/fitting/answers.h"

#include <math.h>
#include <stdlib.h>

typedef enum { NAMED, PLACED, ENDED, STAGES } Stage;

// A stage's fields never change once they are stored, and a later stage's take the place of an earlier one's.
struct RecordingList {
    cJSON *_Atomic stages[MAX_RECORDINGS][STAGES];
    atomic_int count;
    int zones;
};

RecordingList *recording_list_create(void) {
    return calloc(1, sizeof(RecordingList));
}

void recording_list_destroy(RecordingList *list) {
    for (int i = 0; list && i < list->count; i++)
        for (Stage stage = NAMED; stage < STAGES; stage++)
            cJSON_Delete(list->stages[i][stage]);
    free(list);
}

static cJSON *in_state(const char *state) {
    cJSON *json = cJSON_CreateObject();
    cJSON_AddStringToObject(json, "state", state);
    return json;
}

void recording_list_begin(RecordingList *list, const RecordingSet *set) {
    for (const SetRecording *each = set->items; each < set->items + set->count; each++) {
        cJSON *json = in_state("waiting");
        cJSON_AddStringToObject(json, "name", each->path);
        list->stages[each->number][NAMED] = json;
    }
    list->count = set->count;
}

void recording_list_place(RecordingList *list, const Plan *plan) {
    for (const PlannedZone *zone = plan->zones; zone < plan->zones + plan->count; zone++)
        for (const SetRecording *each = zone->takes; each < zone->takes + zone->take_count; each++) {
            cJSON *json = in_state("placed");
            cJSON_AddNumberToObject(json, "key", round(100 * each->note) / 100);
            cJSON_AddNumberToObject(json, "velocity", json_round(each->velocity, 4));
            cJSON_AddNumberToObject(json, "takes", zone->take_count);
            if (key_is_in_doubt(each))
                cJSON_AddNumberToObject(json, "named_key", round(100 * each->named_note) / 100);
            list->stages[each->number][PLACED] = json;
        }
    for (int i = 0; i < list->count; i++)
        if (!list->stages[i][PLACED] && !list->stages[i][ENDED])
            recording_list_skipped(list, &(SetRecording){.number = i},
                                   "its key is left out, for fewer zones");
}

void recording_list_fitted(RecordingList *list, const PlannedZone *zone, const FitResult *result) {
    for (const SetRecording *each = zone->takes; each < zone->takes + zone->take_count; each++) {
        cJSON *json = in_state("fitted");
        cJSON_AddNumberToObject(json, "zone", list->zones);
        fit_report_add_findings(json, result);
        list->stages[each->number][ENDED] = json;
    }
    list->zones++;
}

void recording_list_skipped(RecordingList *list, const SetRecording *recording, const char *why) {
    cJSON *json = in_state("skipped"), *text = cJSON_AddStringToObject(json, "reason", why);
    if (text)
        text_mend_utf8(text->valuestring);
    list->stages[recording->number][ENDED] = json;
}

cJSON *recording_list_answer(const RecordingList *list) {
    cJSON *answer = cJSON_CreateArray();
    for (int i = 0, count = list->count; answer && i < count; i++) {
        cJSON *row = json_append_object(answer);
        for (Stage stage = NAMED; row && stage < STAGES; stage++) {
            const cJSON *fields = list->stages[i][stage], *field;
            cJSON_ArrayForEach (field, fields)
                json_set(row, field->string, cJSON_Duplicate(field, true));
        }
    }
    return answer;
}

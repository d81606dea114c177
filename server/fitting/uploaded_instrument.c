#include "server/fitting/uploaded_instrument.h"

#include "protocol/json/fields.h"
#include "protocol/text/text.h"
#include "server/fitting/answers.h"

#include <math.h>

// Each thread holds a recording and its model, so these bound the memory of a fit.
enum { MOST_THREADS = 4, READ_SECONDS = MAX_TAKE_SECONDS };

typedef struct {
    int recording;
    double key, velocity;
    bool skip;
} Correction;

static bool read_correction(const cJSON *json, int recordings, Correction *correction, Error *error) {
    *correction = (Correction){.key = NAN};
    return fit_options_check_names(json, (const char *const[]){"recording", "key", "velocity", "skip", NULL},
                                   error) &&
           field_int(json, (NumberField){"recording", 0, recordings - 1}, REQUIRED, &correction->recording,
                     error) &&
           field_number(json, (NumberField){"key", 0, 127}, OPTIONAL, &correction->key, error) &&
           field_number(json, (NumberField){"velocity", 0.005, 1}, OPTIONAL, &correction->velocity, error) &&
           field_bool(json, "skip", OPTIONAL, &correction->skip, error);
}

static bool read_options(const cJSON *json, FitOrder *each, InstrumentOptions *options, Error *error) {
    static const char *const NAMES[] = {"modes", "order",       "model", "figures_only", "zones", "even",
                                        "sfz",   "corrections", NULL};
    if (!fit_options_check_names(json, NAMES, error) || !fit_options_read(json, &each->options, error) ||
        !field_int(json, (NumberField){"zones", 1, MAX_ZONES}, OPTIONAL, &options->plan.most_zones, error) ||
        !field_bool(json, "even", OPTIONAL, &options->plan.even, error) ||
        !field_text(json, "sfz", OPTIONAL, &options->sfz, error) ||
        !field_list(json, (NumberField){"corrections", 0, MAX_RECORDINGS}, OPTIONAL, &options->corrections,
                    error))
        return false;
    int index = 0;
    const cJSON *item;
    cJSON_ArrayForEach (item, options->corrections) {
        if (!read_correction(item, MAX_RECORDINGS, &(Correction){0}, error))
            return fail_at(error, "corrections[%d]", index);
        index++;
    }
    return true;
}

bool instrument_options_read(const cJSON *json, FitOrder *each, InstrumentOptions *options, Error *error) {
    return cJSON_IsNull(json) || read_options(json, each, options, error) || fail_at(error, "options");
}

// A recording that the user has corrected is wanted, whatever it is called.
static bool choose_recordings(const UploadedInstrument *upload, RecordingSet *set, Error *error) {
    bool unwanted[MAX_RECORDINGS] = {0}, has_noises = set_has_noises(set, 0);
    const cJSON *item;
    cJSON_ArrayForEach (item, upload->options.corrections) {
        Correction correction;
        if (!read_correction(item, set->count, &correction, error))
            return fail_at(error, "options: corrections");
        SetRecording *recording = &set->items[correction.recording];
        recording->given_key = isnan(correction.key) ? recording->given_key : correction.key;
        recording->given_velocity = correction.velocity > 0 ? correction.velocity : recording->given_velocity;
        recording->label.is_noise = false;
        unwanted[correction.recording] = correction.skip;
    }
    for (int i = set->count - 1; i >= 0; i--) {
        const SetRecording *each = &set->items[i];
        if (!unwanted[i] && !(has_noises && !each->place && each->label.is_noise))
            continue;
        recording_list_skipped(upload->list, each,
                               unwanted[i] ? "a correction leaves it out"
                                           : "it is named as a release or a noise");
        set_remove(set, i);
    }
    return set->count > 0 || fail(error, "every recording is left out");
}

typedef struct {
    RecordingList *list;
    cJSON *remarks;
    int graded[GRADES];
    Verdict verdicts[GRADES]; // one of each grade
} InstrumentReport;

static void note_plan(void *context, const Plan *plan) {
    recording_list_place(((InstrumentReport *)context)->list, plan);
}

static bool note_fit(void *context, const PlannedZone *zone, int index, int count, const FitResult *result,
                     Error *error) {
    (void)index, (void)count, (void)error;
    InstrumentReport *report = context;
    report->graded[result->verdict.grade]++;
    report->verdicts[result->verdict.grade] = result->verdict;
    recording_list_fitted(report->list, zone, result);
    return true;
}

static void note_skipped(void *context, const SetRecording *recordings, int count, const Error *why) {
    for (int i = 0; i < count; i++)
        recording_list_skipped(((InstrumentReport *)context)->list, &recordings[i], why->message);
}

static void note_remark(void *context, const char *line) {
    cJSON *text = cJSON_CreateString(line);
    if (text)
        text_mend_utf8(text->valuestring);
    if (!cJSON_AddItemToArray(((InstrumentReport *)context)->remarks, text))
        cJSON_Delete(text);
}

// The worst grade that a quarter of the zones have or fall below.
static const Verdict *overall_verdict(const InstrumentReport *report, int zones) {
    Grade grade = GRADE_POOR;
    for (int count = report->graded[grade]; grade > GRADE_GOOD && 4 * count < zones;)
        count += report->graded[--grade];
    return &report->verdicts[grade];
}

static cJSON *make_answer(const Profile *profile, const InstrumentReport *report, Error *error) {
    cJSON *answer = cJSON_CreateObject(), *json = cJSON_AddObjectToObject(answer, "report");
    cJSON_AddStringToObject(json, "kind", profile->kind->name);
    fit_report_add_verdict(json, overall_verdict(report, profile->zone_count));
    if (json && json_set(json, "remarks", cJSON_Duplicate(report->remarks, true)) &&
        json_set(answer, "profile", cJSON_Duplicate(profile->json, true)))
        return answer;
    cJSON_Delete(answer);
    fail_memory(error);
    return NULL;
}

cJSON *uploaded_instrument_fit(const UploadedInstrument *upload, Error *error) {
    RecordingSet set = {0};
    Remarks remarks = {0};
    InstrumentReport report = {.list = upload->list, .remarks = cJSON_CreateArray()};
    InstrumentOrder order = {.each = upload->each,
                             .plan = upload->options.plan,
                             .most_threads = MOST_THREADS,
                             .earlier = upload->earlier,
                             .context = &report,
                             .planned = note_plan,
                             .fitted = note_fit,
                             .skipped = note_skipped,
                             .remarked = note_remark};
    order.each.region.length = READ_SECONDS;
    order.plan.zones_option = "the option \"zones\":";
    Profile *profile = NULL;
    if (uploaded_files_gather(upload->files, upload->each.source.bytes, upload->options.sfz, &set, &remarks,
                              error)) {
        recording_list_begin(upload->list, &set);
        for (int i = 0; i < remarks.count; i++)
            note_remark(&report, remarks.lines[i]);
        profile = choose_recordings(upload, &set, error) ? instrument_fit(&order, &set, error) : NULL;
    }
    cJSON *answer = profile ? make_answer(profile, &report, error) : NULL;
    profile_release(profile);
    cJSON_Delete(report.remarks);
    set_free(&set);
    return answer;
}

#include "server/fitting/fitting.h"

#include "dsp/base/units.h"
#include "protocol/profiles/room/kind.h"
#include "server/fitting/kind_guess.h"

// The part of the progress that reading takes, and the same for comparing.
#define MARGIN 0.04

// A room's model has no direct sound, so levels are matched after this.
#define DIRECT_SECONDS 0.02

static bool report_inner_progress(void *context, double done) {
    const Fit *whole = context;
    return whole->progress(whole->progress_context, MARGIN + (1 - 2 * MARGIN) * clamp(done, 0, 1));
}

static double clip_energy(const Clip *clip, int first) {
    double energy = 0;
    for (int i = first; i < clip->frames; i++)
        energy += (double)clip->samples[i] * clip->samples[i];
    return energy;
}

static bool play_and_compare(FitResult *result, Error *error) {
    Clip *take = &result->take.clip, *model = &result->model;
    take->frames = min_int(take->frames, (int)(MAX_COMPARED_SECONDS * take->rate));
    if (!clip_create(model, take->frames, take->rate, error) ||
        !profile_audition(result->profile, model, error))
        return false;
    int first = result->profile->kind == &room_profile_kind ? (int)(DIRECT_SECONDS * take->rate) : 0;
    double energy = clip_energy(model, first);
    if (!(energy > 0 && isfinite(energy)))
        return fail(error, "the fitted model makes no usable sound");
    if (result->profile->kind->effect) {
        double gain = sqrt(clip_energy(take, first) / energy);
        for (int i = 0; i < model->frames; i++)
            model->samples[i] *= gain;
    }
    return closeness_measure(take, model, &result->closeness, error);
}

static bool fit_take(const FitOrder *order, FitResult *result, Error *error) {
    Fit whole = {.progress = order->progress, .progress_context = order->progress_context};
    Fit fit = {.take = &result->take.clip,
               .options = order->options,
               .remarks = &result->remarks,
               .progress = order->progress ? report_inner_progress : NULL,
               .progress_context = &whole};
    result->take_seconds = clip_seconds(fit.take);
    float gain = db_to_gain(order->gain_db);
    for (int i = 0; i < fit.take->frames; i++)
        fit.take->samples[i] *= gain;
    if (order->average && !takes_average_apply(order->average, &result->take.clip, error))
        return false;
    cJSON *json = fit_progress(&fit, 0, error) ? order->kind->fit(&fit, error) : NULL;
    if (!json)
        return false;
    result->profile = profile_from_json(json, error);
    if (!result->profile)
        return fail_at(error, "the fit gave no valid profile");
    return fit_progress(&fit, 1, error) && play_and_compare(result, error) && fit_progress(&whole, 1, error);
}

static void judge(const FitOrder *order, FitResult *result) {
    const Clip *take = &result->take.clip;
    const ProfileKind *heard = order->heard || !order->kind->voice ? order->heard : kind_guess(take);
    FitFigure figures[MAX_FIT_FIGURES];
    fit_result_figures(result, figures);
    result->verdict = verdict_reach(&(Evidence){order->kind, heard, take, order->options, figures->db});
}

// The file is read once, since it may be a pipe.
static bool read_and_guess(FitOrder *order, FitResult *result, Error *error) {
    Recording recording;
    Region region = take_region(order->region);
    if (!recording_read(&order->source, region, &recording, &result->remarks, error))
        return false;
    bool cut = take_cut(&recording, region, order->kind ? order->kind->take : TAKE_STRIKE, &result->take,
                        order->kind ? &result->remarks : NULL, error);
    if (cut && !order->kind) {
        order->kind = order->heard = kind_guess(&result->take.clip);
        remark(&result->remarks, "it sounds like %s, so its kind is \"%s\"", kind_in_words(order->kind),
               order->kind->name);
        clip_free(&result->take.clip);
        cut = take_cut(&recording, region, order->kind->take, &result->take, &result->remarks, error);
    }
    clip_free(&recording.clip);
    return cut || fail_at(error, "%s", order->source.name);
}

bool fitting_run(const FitOrder *order, FitResult *result, Error *error) {
    *result = (FitResult){0};
    FitOrder settled = *order;
    if (order->kind && !order->kind->fit)
        return fail(error, "%s: a %s cannot be fitted", order->source.name, order->kind->name);
    if (!read_and_guess(&settled, result, error))
        return false;
    if (!fit_take(&settled, result, error)) {
        fit_result_free(result);
        return fail_at(error, "%s", order->source.name);
    }
    judge(&settled, result);
    return true;
}

void fit_result_free(FitResult *result) {
    profile_release(result->profile);
    clip_free(&result->take.clip);
    clip_free(&result->model);
    *result = (FitResult){0};
}

int fit_result_figures(const FitResult *result, FitFigure figures[MAX_FIT_FIGURES]) {
    const Closeness *closeness = &result->closeness;
    FitFigure spectrogram = {"spectrogram_db", "spectrogram distance", closeness->spectrogram_db};
    // A room's fine response is a matter of chance, in the model as in the recording.
    if (result->profile->kind == &room_profile_kind) {
        figures[0] = spectrogram;
        return 1;
    }
    switch (result->profile->kind->take) {
    case TAKE_RESPONSE:
        figures[0] = (FitFigure){"response_db", "response distance", closeness->response_db};
        return 1;
    case TAKE_HELD:
        figures[0] = (FitFigure){"timbre_db", "timbre distance", closeness->timbre_db};
        return 1;
    default:
        figures[0] = spectrogram;
        figures[1] = (FitFigure){"null_db", "cancels the recording by", closeness->null_db};
        // A model that does not keep the phases cancels nothing, however alike it sounds.
        return closeness->null_db > 3 ? 2 : 1;
    }
}

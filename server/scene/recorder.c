#include "server/scene/recorder.h"

#include "protocol/text/names.h"
#include "server/scene/live_take.h"

LiveTake *recorder_prepare(Recorder *recorder, const char *name, Error *error) {
    LiveTake *take = NULL;
    if (recorder->present)
        error_set(error, ERROR_CONFLICT, "\"%s\" is being recorded; send /record/stop first",
                  recorder->present->name);
    else if ((take = live_take_create(name, engine_config(recorder->context->engine))))
        take->held = true;
    else
        fail_memory(error);
    return take;
}

void recorder_start(Recorder *recorder, LiveTake *take, When when) {
    scene_send(recorder->context,
               &(Event){EVENT_OUTPUT_TAP, .when = when, .resource = output_tap_resource(take->tap)});
    live_take_write(take);
    take->next = recorder->takes;
    recorder->takes = recorder->present = take;
    recorder->interrupted = false;
    scene_announce_text(recorder->context, "/record/changed", take->name);
}

static bool end_tap(Recorder *recorder, When when) {
    if (!scene_send(recorder->context, &(Event){EVENT_OUTPUT_TAP, .when = when}))
        return false;
    recorder->present->cut_short = recorder->halted;
    recorder->present = NULL;
    return true;
}

bool recorder_stop(Recorder *recorder, When when, LiveTake **take, Error *error) {
    LiveTake *ending = recorder->present;
    *take = NULL;
    if (recorder->interrupted) {
        recorder->interrupted = false;
        *error = recorder->interruption;
        return false;
    }
    if (!ending)
        return true;
    if (!end_tap(recorder, when))
        return fail_as(error, ERROR_LIMIT, "commands are coming faster than the audio takes them");
    ending->held = true;
    *take = ending;
    return true;
}

void recorder_let_go(Recorder *recorder, LiveTake *take) {
    for (LiveTake *started = recorder->takes; started; started = started->next)
        if (started == take) {
            take->held = false;
            return;
        }
    if (take)
        live_take_destroy(take);
}

bool recorder_is_writing(const Recorder *recorder, const char *name) {
    for (const LiveTake *take = recorder->takes; take; take = take->next)
        if (!take->closed && names_equal(take->name, name))
            return true;
    return false;
}

double recorder_seconds(const Recorder *recorder) {
    return recorder->takes ? recorder->takes->seconds : recorder->seconds;
}

void recorder_set_halted(Recorder *recorder, bool halted) {
    recorder->halted = halted;
    for (LiveTake *take = recorder->takes; halted && take; take = take->next)
        if (take != recorder->present)
            take->cut_short = true;
}

static void report_loss(Recorder *recorder, LiveTake *take) {
    if (take->loss_reported || take->lost_seconds == 0)
        return;
    char text[ERROR_MESSAGE_SIZE];
    snprintf(text, sizeof text,
             "the disk is too slow for the take \"%s\", which has silence from about %.0f s", take->name,
             take->seconds);
    scene_warn(recorder->context, text);
    take->loss_reported = true;
}

// False if it must be tried again.
static bool conclude(Recorder *recorder, LiveTake *take) {
    bool by_itself = take == recorder->present;
    if (by_itself && !end_tap(recorder, NOW))
        return false;
    if (by_itself || take->failed) {
        Error cause = take->failed ? take->failure : (Error){ERROR_CANCELLED, "the sample rate changed"};
        error_add_place(&cause, "the take \"%s\" ended after %.1f s", take->name, take->seconds);
        scene_warn(recorder->context, cause.message);
        if (by_itself) {
            recorder->interrupted = true;
            recorder->interruption = cause;
        }
    }
    if (take == recorder->takes)
        recorder->seconds = take->seconds;
    scene_announce_text(recorder->context, "/record/changed", take->name);
    return true;
}

void recorder_tick(Recorder *recorder) {
    for (LiveTake **link = &recorder->takes, *take; (take = *link);) {
        worker_collect(take->worker);
        report_loss(recorder, take);
        if (take->closed && !take->held && conclude(recorder, take)) {
            *link = take->next;
            live_take_destroy(take);
        } else {
            link = &take->next;
        }
    }
}

void recorder_close(Recorder *recorder) {
    recorder->present = NULL;
    recorder_set_halted(recorder, true);
    for (LiveTake *take = recorder->takes; take; take = take->next)
        worker_wait(take->worker);
    recorder_tick(recorder);
}

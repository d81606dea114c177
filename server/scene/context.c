#include "server/scene/context.h"

#include "server/system/clock.h"
#include "server/system/log.h"

#include <math.h>

bool scene_send(SceneContext *context, const Event *event) {
    if (engine_send(context->engine, event))
        return true;
    if (event_is_structure(event))
        resource_destroy(event->resource);
    return false;
}

bool scene_is_ready(const SceneContext *context) {
    return engine_room(context->engine) >= READY_ROOM &&
           (!context->offline || engine_room_for_later(context->engine) >= 2 * EVENT_RESERVE);
}

double scene_seconds_until(const SceneContext *context, When when) {
    if (when.type == WHEN_FRAME)
        return (when.at - (double)engine_status(context->engine).frame) /
               engine_config(context->engine)->rate;
    return when.type == WHEN_TIME ? when.at - clock_wall() : -INFINITY;
}

bool scene_check_channel(const SceneContext *context, int channel, Error *error) {
    int channels = engine_config(context->engine)->channels;
    return channel <= channels ||
           fail(error, "channel: there is no channel %d, only %d; --channels gives more", channel, channels);
}

void scene_announce(SceneContext *context, const char *address, cJSON *args) {
    if (context->observer && (args || (args = cJSON_CreateArray())))
        context->observer(context->observer_context, address, args);
    cJSON_Delete(args);
}

void scene_announce_text(SceneContext *context, const char *address, const char *text) {
    scene_announce(context, address, cJSON_CreateStringArray(&text, 1));
}

void scene_changed(SceneContext *context, const char *address) {
    context->unsaved = true;
    scene_announce(context, address, NULL);
}

void scene_warn(SceneContext *context, const char *text) {
    log_line("warning: %s", text);
    scene_announce_text(context, "/warning", text);
}

#include "server/scene/master.h"

#include "protocol/json/fields.h"

static const char *const ADDRESSES[MASTER_PARAM_COUNT] = {"/master/gain", "/master/limiter"};

void master_controls_set(MasterControls *master, ParamEvent param, When when) {
    if (scene_send(master->context, &(Event){EVENT_MASTER, .when = when, .param = param}) &&
        when.type == WHEN_NOW)
        known_param_set(master->context, &master->params[param.index], param.value);
}

double master_controls_get(const MasterControls *master, MasterParam param) {
    return param_to_number(master->params[param].value);
}

void master_controls_restore(MasterControls *master) {
    for (int index = 0; index < MASTER_PARAM_COUNT; index++)
        master_controls_set(master, (ParamEvent){index, master->params[index].value, 0}, NOW);
}

void master_controls_tick(MasterControls *master) {
    SceneContext *context = master->context;
    for (int index = 0; index < MASTER_PARAM_COUNT; index++) {
        KnownParam *param = &master->params[index];
        float value;
        if (known_param_is_current(context, param) &&
            engine_take_master_change(context->engine, index, &value))
            known_param_hear(context, param, value);
        if (param->unannounced && context->announcing)
            known_param_announce(context, param, ADDRESSES[index]);
    }
}

bool master_controls_read(const cJSON *json, float *values, StoredName room, Error *error) {
    double gain = 0;
    bool limiting = true;
    const char *name = "";
    if (!field_number(json, (NumberField){"gain", MIN_MASTER_DB, MAX_MASTER_DB}, OPTIONAL, &gain, error) ||
        !field_bool(json, "limiter", OPTIONAL, &limiting, error) ||
        !field_text(json, "room", OPTIONAL, &name, error))
        return false;
    values[MASTER_GAIN] = gain;
    values[MASTER_LIMITER] = limiting;
    return stored_name_set(room, name, error) || fail_at(error, "room");
}

cJSON *master_controls_save(const MasterControls *master, const char *room) {
    cJSON *json = cJSON_CreateObject();
    cJSON_AddNumberToObject(json, "gain", master_controls_get(master, MASTER_GAIN));
    cJSON_AddBoolToObject(json, "limiter", master_controls_get(master, MASTER_LIMITER) >= 0.5);
    if (*room)
        cJSON_AddStringToObject(json, "room", room);
    return json;
}

#include "protocol/profiles/room/codec.h"

#include "dsp/models/bell_model.h"
#include "protocol/json/fields.h"
#include "protocol/profiles/profile_kind.h"

const char room_outline[] = "size pre_delay decays(hz t60) measured(hz t60) colour(hz db)";

static const CurveField DECAYS = {
    {"decays", 1, MAX_ROOM_POINTS}, {"hz", 0, MAX_NOTE_HZ}, {"t60", MIN_T60, MAX_T60}};
static const CurveField MEASURED = {
    {"measured", 0, MAX_ROOM_POINTS}, {"hz", 0, MAX_NOTE_HZ}, {"t60", MIN_T60, MAX_T60}};
static const CurveField COLOUR = {
    {"colour", 0, MAX_ROOM_POINTS}, {"hz", 0, MAX_NOTE_HZ}, {"db", -MAX_COLOUR_DB, MAX_COLOUR_DB}};

static bool read_room(const cJSON *json, RoomModel *room, Error *error) {
    return field_curve(json, &DECAYS, REQUIRED, &room->decays, error) &&
           field_curve(json, &MEASURED, OPTIONAL, &room->measured, error) &&
           field_curve(json, &COLOUR, OPTIONAL, &room->colour, error) &&
           field_number(json, (NumberField){"size", MIN_ROOM_SIZE, MAX_ROOM_SIZE}, OPTIONAL, &room->size,
                        error) &&
           field_number(json, (NumberField){"pre_delay", 0, MAX_PRE_DELAY}, OPTIONAL, &room->pre_delay,
                        error);
}

RoomModel *room_profile_decode(const cJSON *json, Error *error) {
    RoomModel *room = room_model_create();
    if ((room || fail_memory(error)) && read_room(json, room, error))
        return room;
    room_model_destroy(room);
    return NULL;
}

cJSON *room_profile_encode(const RoomModel *room) {
    cJSON *json = profile_json_create("room");
    if (cJSON_AddNumberToObject(json, "size", json_round(room->size, 3)) &&
        cJSON_AddNumberToObject(json, "pre_delay", json_round(room->pre_delay, 3)) &&
        json_set(json, "decays", curve_to_json(&room->decays, &DECAYS, 3)) &&
        json_set(json, "colour", curve_to_json(&room->colour, &COLOUR, 3)) &&
        json_set(json, "measured", curve_to_json(&room->measured, &MEASURED, 3)))
        return json;
    cJSON_Delete(json);
    return NULL;
}

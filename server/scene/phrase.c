#include "server/scene/phrase.h"

#include "dsp/base/units.h"
#include "protocol/json/fields.h"
#include "protocol/profiles/room/kind.h"
#include "server/drivers/backend.h"
#include "server/scene/scene_change.h"

#include <stdlib.h>

enum { RATE = 48000, MAX_NOTES = 64, LAST_START = 20, MAX_SECONDS = 30, STEP = 1024, FADE_FRAMES = RATE };

#define VOICE "the profile"
#define EFFECT "the effect"

typedef struct {
    double at, length, note, velocity;
} PhraseNote;

static bool read_note(const cJSON *json, PhraseNote *note, Error *error) {
    *note = (PhraseNote){.length = 2, .note = NAN, .velocity = 1};
    return (cJSON_IsObject(json) || fail(error, "expected an object")) &&
           field_number(json, (NumberField){"at", 0, LAST_START}, OPTIONAL, &note->at, error) &&
           field_number(json, (NumberField){"length", 0, MAX_SECONDS}, OPTIONAL, &note->length, error) &&
           field_number(json, (NumberField){"note", -36, 162}, OPTIONAL, &note->note, error) &&
           field_number(json, (NumberField){"velocity", 0.001, 1}, OPTIONAL, &note->velocity, error);
}

static bool read_notes(const cJSON *json, PhraseNote *notes, int *count, Error *error) {
    if (!cJSON_IsArray(json) || !json->child || cJSON_GetArraySize(json) > MAX_NOTES)
        return fail(error, "notes: expected a list of 1 to %d notes", MAX_NOTES);
    for (const cJSON *item = json->child; item; item = item->next, ++*count)
        if (!read_note(item, &notes[*count], error))
            return fail_at(error, "notes[%d]", *count);
    return true;
}

static cJSON *describe_scene(const Profile *effect, int voices) {
    cJSON *json = cJSON_CreateObject();
    cJSON_AddNumberToObject(json, "format", 1);
    cJSON *master = cJSON_AddObjectToObject(json, "master");
    cJSON *pool = json_append_object(cJSON_AddArrayToObject(json, "pools"));
    cJSON_AddFalseToObject(master, "limiter");
    cJSON_AddStringToObject(pool, "name", "main");
    cJSON_AddStringToObject(pool, "profile", VOICE);
    cJSON_AddNumberToObject(pool, "voices", voices);
    if (effect && effect->kind == &room_profile_kind)
        cJSON_AddStringToObject(master, "room", EFFECT);
    else if (effect)
        cJSON_AddStringToObject(pool, "body", EFFECT);
    return json;
}

static bool fill_scene(Scene *scene, Profile *voice, Profile *effect, int voices, Error *error) {
    library_preview(&scene->library, VOICE, voice);
    library_preview(&scene->library, EFFECT, effect);
    SceneChange change = {.json = describe_scene(effect, voices)};
    scene_change_begin(&change, scene, (Origin){0});
    bool built = (change.json || fail_memory(error)) &&
                 scene_change_read(&change, &scene->library, NULL, error) &&
                 scene_change_plan(&change, scene, false, error) &&
                 scene_change_build(&change, &scene->library, NULL, error);
    if (built)
        scene_change_commit(&change, scene, NOW);
    scene_change_discard(&change);
    return built && (scene->pools.count == 1 || fail_memory(error));
}

// Returns the frame on which the last note starts.
static int send_notes(Scene *scene, const PhraseNote *notes, int count) {
    const LivePool *live = scene->pools.items[0];
    double last = 0;
    for (int i = 0; i < count; i++) {
        Event event = {EVENT_NOTE_ON, .when = {WHEN_FRAME, round(notes[i].at * RATE)}, .pool = live->pool,
                       .params = live_pool_params(live),
                       .note = {notes[i].note, .id = i + 1, .velocity = (float)notes[i].velocity}};
        last = fmax(last, event.when.at);
        scene_send(&scene->context, &event);
        event.type = EVENT_NOTE_OFF;
        event.when.at += round(notes[i].length * RATE);
        event.note.note = NAN;
        scene_send(&scene->context, &event);
    }
    return (int)last;
}

static bool play(Engine *engine, int last_start, Clip *clip, Error *error) {
    const int most = MAX_SECONDS * RATE;
    *clip = (Clip){malloc(sizeof(float) * most), 0, RATE};
    if (!clip->samples)
        return fail_memory(error);
    Driver *driver = driver_open(&(DriverPlan){{&file_backend}, .count = 1},
                                 &(DriverOptions){.channels = 1, .period = STEP}, error);
    if (!driver)
        return false;
    driver_attach(driver, engine);
    while (clip->frames < most && (clip->frames <= last_start || engine_status(engine).sounding)) {
        int frames = min_int(STEP, most - clip->frames);
        driver_render(driver, NULL, clip->samples + clip->frames, frames);
        clip->frames += frames;
    }
    driver_close(driver);
    for (int left = 0; clip->frames == most && left < FADE_FRAMES; left++)
        clip->samples[most - 1 - left] *= (float)left / FADE_FRAMES;
    return true;
}

bool phrase_render(Profile *voice, Profile *effect, const cJSON *notes, Clip *clip, Error *error) {
    PhraseNote phrase[MAX_NOTES];
    int count = 0;
    if (voice->kind->effect)
        return fail(error, "profile: a body or a room plays no notes; give it as the effect");
    if (effect && !effect->kind->effect)
        return fail(error, "effect: expected a body or a room");
    if (!read_notes(notes, phrase, &count, error))
        return false;
    Scene *scene = calloc(1, sizeof *scene);
    if (!scene)
        return fail_memory(error);
    // It is never ticked, so nothing plays by itself. Its store is never read, since previews stand before
    // it.
    SceneConfig config = {{.rate = RATE, .channels = 1, .threads = 1}, "/", .offline = true};
    bool done = scene_open(scene, &config, (CommandOutput){0}, error) &&
                fill_scene(scene, voice, effect, count, error) &&
                play(scene->context.engine, send_notes(scene, phrase, count), clip, error);
    scene_close(scene);
    free(scene);
    return done;
}

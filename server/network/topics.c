#include "server/network/topics.h"

#include "dsp/base/units.h"
#include "server/commands/status.h"
#include "server/system/clock.h"

#include <stdio.h>
#include <string.h>

enum {
    LOGGED_A_REPORT = 20, // commands, and as many refusals
    LOGGED_ARGUMENTS = 16,
    LOGGED_TEXT = 80,
    AUDIO_FRAMES = 4096,
};

static const double REPORT_SECONDS = 0.05;
static const char *const NAMES[TOPIC_COUNT] = {"changes", "meters", "log", "audio"};

bool topics_choose(Topics *topics, Client *client, const Command *command, bool subscribe, Error *error) {
    unsigned chosen = command->count > 0 ? 0 : subscribe ? 1U << TOPIC_CHANGES : ~0U;
    for (int i = 0; i < command->count; i++) {
        int topic = 0;
        while (topic < TOPIC_COUNT && strcmp(command->args[i].text, NAMES[topic]) != 0)
            topic++;
        if (topic == TOPIC_COUNT)
            return fail(error, "there is no topic \"%.80s\"; there are changes, meters, log and audio",
                        command->args[i].text);
        if (subscribe && topic == TOPIC_AUDIO && !client->type->send_audio)
            return fail(error, "audio is sent only on the WebSocket at /api");
        chosen |= 1U << topic;
    }
    client->topics = subscribe ? client->topics | chosen : client->topics & ~chosen;

    // The log starts with the very next command.
    topics->wanted |= client->topics & 1U << TOPIC_LOG;
    return true;
}

static bool subscribes(const Client *client, Topic topic) {
    return client && client->topics & 1U << topic;
}

static void publish(Topics *topics, Topic topic, const char *address, const cJSON *args) {
    for (int i = 0; i < topics->clients->end; i++)
        if (subscribes(topics->clients->items[i], topic))
            topics->clients->items[i]->type->notify(topics->clients->items[i], address, args,
                                                    topic == TOPIC_CHANGES ? DELIVERY_SURE
                                                                           : DELIVERY_PERISHABLE);
}

static void announce(void *context, const char *address, const cJSON *args) {
    Topics *topics = context;
    publish(topics, TOPIC_CHANGES, address, args);
    for (int i = 0; i < topics->clients->end; i++)
        if (topics->clients->items[i] && topics->clients->items[i]->type->overhear)
            topics->clients->items[i]->type->overhear(topics->clients->items[i], address, args);
}

void topics_open(Topics *topics, const Clients *clients, Scene *scene) {
    *topics = (Topics){.clients = clients, .scene = scene};
    scene->context.observer = announce;
    scene->context.observer_context = topics;
}

static cJSON *shortened(const char *text) {
    size_t length = strnlen(text, LOGGED_TEXT);
    while (length > 0 && (text[length] & 0xC0) == 0x80)
        length--;
    char start[LOGGED_TEXT + 4];
    snprintf(start, sizeof start, "%.*s%s", (int)length, text, text[length] ? "..." : "");
    return cJSON_CreateString(start);
}

static cJSON *logged_value(const Value *value) {
    if (value->type == VALUE_NUMBER)
        return cJSON_CreateNumber(value->number);
    if (value->type == VALUE_TEXT)
        return shortened(value->text);
    char text[32] = "(JSON)";
    if (value->type == VALUE_BYTES)
        snprintf(text, sizeof text, "(%zu bytes)", value->size);
    return cJSON_CreateString(text);
}

void topics_log(Topics *topics, const Client *client, const Command *command, const Error *error) {
    int *count = error ? &topics->logged_refusals : &topics->logged_commands;
    if (!(topics->wanted & 1U << TOPIC_LOG) || *count == LOGGED_A_REPORT)
        return;
    ++*count;
    if (!topics->log)
        topics->log = cJSON_CreateArray();
    char from[ADDRESS_TEXT_SIZE];
    cJSON *entry = json_append_object(topics->log);
    cJSON_AddNumberToObject(entry, "time", clock_wall());
    cJSON_AddStringToObject(entry, "from", client ? address_text(&client->address, from) : "");
    json_set(entry, "address", shortened(command->address));
    cJSON *args = cJSON_AddArrayToObject(entry, "args");
    for (int i = 0; args && i < command->count && i < LOGGED_ARGUMENTS; i++)
        cJSON_AddItemToArray(args, logged_value(&command->args[i]));
    if (error)
        cJSON_AddStringToObject(entry, "error", error->message);
}

static void report(Topics *topics) {
    if (topics->wanted & 1U << TOPIC_METERS) {
        cJSON args = {.type = cJSON_Array, .child = status_meters(topics->scene)};
        if (args.child)
            publish(topics, TOPIC_METERS, "/meters", &args);
        cJSON_Delete(args.child);
    }
    if (topics->log)
        publish(topics, TOPIC_LOG, "/log", topics->log);
    topics_close(topics);
}

static void stream_audio(Topics *topics, Engine *engine) {
    _Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the stream is little-endian");
    struct {
        int32_t rate;
        float samples[2 * AUDIO_FRAMES];
    } message;
    message.rate = (int32_t)lround(engine_config(engine)->rate);
    for (int frames = AUDIO_FRAMES; frames == AUDIO_FRAMES;) {
        frames = engine_read_monitor(engine, message.samples, AUDIO_FRAMES);
        for (int i = 0; frames > 0 && i < topics->clients->end; i++)
            if (subscribes(topics->clients->items[i], TOPIC_AUDIO))
                topics->clients->items[i]->type->send_audio(topics->clients->items[i], &message,
                                                            sizeof message.rate + sizeof(float) * 2 * frames);
    }
}

void topics_tick(Topics *topics) {
    unsigned before = topics->wanted;
    topics->wanted = 0;
    for (int i = 0; i < topics->clients->end; i++)
        topics->wanted |= topics->clients->items[i] ? topics->clients->items[i]->topics : 0;

    // These peaks have gathered since the last listener left.
    if (topics->wanted & ~before & 1U << TOPIC_METERS)
        cJSON_Delete(status_meters(topics->scene));

    // Reading once more after the last listener leaves nothing stale for the next.
    Engine *engine = topics->scene->context.engine;
    engine_set_monitor(engine, topics->wanted & 1U << TOPIC_AUDIO);
    if ((topics->wanted | before) & 1U << TOPIC_AUDIO)
        stream_audio(topics, engine);

    double now = clock_steady();
    if (now >= topics->next_report) {
        topics->next_report = fmax(topics->next_report + REPORT_SECONDS, now + REPORT_SECONDS / 2);
        report(topics);
    }
}

void topics_close(Topics *topics) {
    cJSON_Delete(topics->log);
    topics->log = NULL;
    topics->logged_commands = topics->logged_refusals = 0;
}

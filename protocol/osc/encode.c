#include "protocol/osc/encode.h"

#include "protocol/commands/table.h"
#include "protocol/text/text.h"

#include <lo/lo.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum { NUMBERS_EXACT, NUMBERS_PLAIN, NUMBERS_FLOAT } Numbers;

typedef struct {
    lo_message message;
    Numbers numbers;
    bool failed;
} Writer;

static Writer begin(Numbers numbers) {
    lo_message message = lo_message_new();
    return (Writer){message, numbers, !message};
}

static void finish(Writer *writer, const char *address, Buffer *out) {
    out->failed |= writer->failed;
    void *room = writer->failed ? NULL : buffer_extend(out, lo_message_length(writer->message, address));
    if (room)
        lo_message_serialise(writer->message, address, room, NULL);
    if (writer->message)
        lo_message_free(writer->message);
}

static void add_number(Writer *writer, double number) {
    if (writer->failed)
        return;
    if (writer->numbers != NUMBERS_FLOAT && number == floor(number) && fabs(number) <= INT32_MAX)
        writer->failed = lo_message_add_int32(writer->message, (int32_t)number) != 0;
    else if (writer->numbers == NUMBERS_EXACT || fabs(number) > 0x1p24)
        writer->failed = lo_message_add_double(writer->message, number) != 0;
    else
        writer->failed = lo_message_add_float(writer->message, (float)number) != 0;
}

static void add_text(Writer *writer, const char *text) {
    writer->failed = writer->failed || !text || lo_message_add_string(writer->message, text) != 0;
}

static void add_document(Writer *writer, const cJSON *json) {
    char *text = json_print(json, JSON_COMPACT);
    add_text(writer, text);
    free(text);
}

static void add_value(Writer *writer, Value value) {
    if (value.type == VALUE_NUMBER) {
        add_number(writer, value.number);
    } else if (value.type == VALUE_JSON) {
        add_document(writer, value.json);
    } else if (value.type == VALUE_TEXT || value.size == 0) { // liblo makes no empty blob
        add_text(writer, value.type == VALUE_TEXT ? value.text : "");
    } else {
        lo_blob blob = lo_blob_new((int32_t)value.size, value.bytes);
        writer->failed = writer->failed || !blob || lo_message_add_blob(writer->message, blob) != 0;
        lo_blob_free(blob);
    }
}

static void add_items(Writer *writer, const cJSON *json) {
    const cJSON *item;
    cJSON_ArrayForEach (item, json) {
        if (cJSON_IsObject(json))
            add_text(writer, item->string);
        add_value(writer, value_from_json(item));
    }
}

void osc_encode_command(Buffer *out, const Command *command) {
    Writer writer = begin(NUMBERS_EXACT);
    for (int i = 0; i < command->count; i++)
        add_value(&writer, command->args[i]);
    finish(&writer, command->address, out);
}

void osc_encode_answer(Buffer *out, const char *address, const cJSON *result) {
    Writer writer = begin(NUMBERS_PLAIN);
    const CommandSpec *spec = command_named(address);
    if (spec && spec->reply_is_spread)
        add_items(&writer, result);
    else
        add_value(&writer, value_from_json(result));
    char storage[MAX_REPLY_ADDRESS];
    finish(&writer, osc_reply_address(address, storage), out);
}

void osc_encode_notification(Buffer *out, const char *address, const cJSON *args) {
    bool parameter = strncmp(address, "/pool/", 6) == 0 || strncmp(address, "/master/", 8) == 0;
    Writer writer = begin(parameter ? NUMBERS_FLOAT : NUMBERS_PLAIN);
    if (strcmp(address, "/log") == 0)
        add_document(&writer, args);
    else
        add_items(&writer, args);
    finish(&writer, address, out);
}

void osc_encode_error(Buffer *out, const char *address, const Error *error) {
    Writer writer = begin(NUMBERS_PLAIN);
    const char *texts[] = {address, error->message};
    for (int i = 0; i < 2; i++) {
        char mended[MAX_ADDRESS_BYTES + 1];
        snprintf(mended, sizeof mended, "%s", texts[i]);
        text_mend_utf8(mended);
        add_text(&writer, mended);
    }
    finish(&writer, "/error", out);
}

const char *osc_reply_address(const char *address, char storage[MAX_REPLY_ADDRESS]) {
    const CommandSpec *spec = command_named(address);
    if (spec && spec->reply_address)
        return spec->reply_address;
    snprintf(storage, MAX_REPLY_ADDRESS, "%.*s.reply", MAX_ADDRESS_BYTES, address);
    return storage;
}

bool osc_is_reply_address(const char *address) {
    const char *dot = strrchr(address, '.');
    return strcmp(address, "/error") == 0 || strcmp(address, "/synced") == 0 ||
           (dot && strcmp(dot, ".reply") == 0);
}

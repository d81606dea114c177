#include "protocol/rpc/rpc.h"

#include <stdlib.h>
#include <string.h>

enum { PARSE_ERROR = -32700, INVALID_REQUEST = -32600, MAX_ID_BYTES = 1024 };

#define DIGITS "0123456789"

static const cJSON NULL_ID = {.type = cJSON_NULL};

static const struct {
    const char *name;
    int code;
} KINDS[] = {
    [ERROR_INVALID] = {"invalid", -32602},     [ERROR_UNKNOWN_ADDRESS] = {"unknown_address", -32601},
    [ERROR_MISSING] = {"missing", -32001},     [ERROR_CONFLICT] = {"conflict", -32002},
    [ERROR_FORBIDDEN] = {"forbidden", -32003}, [ERROR_LIMIT] = {"limit", -32004},
    [ERROR_SYSTEM] = {"system", -32603},       [ERROR_CANCELLED] = {"cancelled", -32005},
};

int rpc_error_code(ErrorKind kind) {
    return KINDS[kind].code;
}

static bool read_envelope(const cJSON *json, RpcRequest *request) {
    Error *error = &request->error;
    if (!cJSON_IsObject(json))
        return fail(error, "a request is an object, with \"jsonrpc\", \"method\", \"params\" and \"id\"");
    const cJSON *id = cJSON_GetObjectItemCaseSensitive(json, "id");
    if (id && !cJSON_IsString(id) && !cJSON_IsNumber(id) && !cJSON_IsRaw(id) && !cJSON_IsNull(id))
        return fail(error, "\"id\" must be a string or a number");
    if (id && cJSON_IsString(id) && strlen(id->valuestring) > MAX_ID_BYTES)
        return fail_as(error, ERROR_LIMIT, "\"id\" is longer than %d bytes", MAX_ID_BYTES);
    request->id = id;
    const char *version = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(json, "jsonrpc"));
    if (!version || strcmp(version, "2.0") != 0)
        return fail(error, "\"jsonrpc\" must be \"2.0\"");
    const char *method = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(json, "method"));
    if (!method)
        return fail(error, "\"method\" must be an address, such as \"/status\"");
    if (strlen(method) > MAX_ADDRESS_BYTES)
        return fail_as(error, ERROR_LIMIT, "the address is longer than %d bytes", MAX_ADDRESS_BYTES);
    request->command.address = method;
    return true;
}

static bool read_params(const cJSON *params, Value *values, RpcRequest *request) {
    // Libraries send null or {} for a call with no arguments.
    bool none = !params || cJSON_IsNull(params) || (cJSON_IsObject(params) && !params->child);
    if (!none && !cJSON_IsArray(params))
        return fail(&request->error, "\"params\" must be the list of arguments");
    if (cJSON_GetArraySize(params) > MAX_ARGUMENTS)
        return fail_as(&request->error, ERROR_LIMIT, "there are more than %d arguments", MAX_ARGUMENTS);
    const cJSON *item;
    cJSON_ArrayForEach (item, params) {
        values[request->command.count++] = value_from_json(item);
    }
    return true;
}

// ---- Ids as they were sent. A double holds neither a 64-bit integer nor the difference of 1.0 from 1.

// The numbers of a message's text, which come in the same order as those of its tree.
typedef struct {
    const char *at, *end;
    int passed; // in the tree, since the last that was found in the text
} Numerals;

static size_t span(const char *at, const char *end, const char *characters) {
    size_t length = 0;
    while (at + length < end && strchr(characters, at[length]))
        length++;
    return length;
}

// Returns the start of the next, and moves to its end.
static const char *next_numeral(Numerals *text) {
    for (bool quoted = false; text->at < text->end; text->at++) {
        if (!quoted && strchr("-" DIGITS, *text->at))
            break;
        quoted ^= *text->at == '"';
        text->at += *text->at == '\\' && text->at + 1 < text->end;
    }
    const char *start = text->at;
    text->at += span(start, text->end, "+-.eE" DIGITS);
    return start;
}

// cJSON also takes 01, -.5 and 1., which a client's own parser might not.
static bool is_strict_numeral(const char *numeral) {
    const char *whole = numeral + (*numeral == '-');
    size_t digits = strspn(whole, DIGITS);
    return digits > 0 && (digits == 1 || *whole != '0') &&
           (whole[digits] != '.' || strspn(whole + digits + 1, DIGITS) > 0);
}

static void keep_numeral(cJSON *id, Numerals *text) {
    for (; text->passed > 0; text->passed--)
        next_numeral(text);
    const char *start = next_numeral(text);
    char *numeral = strndup(start, text->at - start);
    if (numeral && is_strict_numeral(numeral)) {
        id->type = cJSON_Raw;
        id->valuestring = numeral;
    } else {
        free(numeral);
    }
}

// Makes raw text of each numeric `id` that lies `depth` levels down.
static void keep_ids(cJSON *json, int depth, Numerals *text) {
    for (cJSON *item = json->child; item; item = item->next)
        if (!cJSON_IsNumber(item))
            keep_ids(item, depth - 1, text);
        else if (depth == 0 && item->string && strcmp(item->string, "id") == 0)
            keep_numeral(item, text);
        else
            text->passed++;
}

// ---- Messages

static void visit_request(const cJSON *json, RpcVisitor *visit, void *context) {
    Value values[MAX_ARGUMENTS];
    RpcRequest request = {.command = {"", values, 0}};
    if (!read_envelope(json, &request)) {
        request.code = INVALID_REQUEST;
        request.id = request.id ? request.id : &NULL_ID;
    } else if (!read_params(cJSON_GetObjectItemCaseSensitive(json, "params"), values, &request)) {
        request.code = rpc_error_code(request.error.kind);
    }
    visit(context, &request);
}

void rpc_decode(const char *text, size_t size, bool *batch, RpcVisitor *visit, void *context) {
    RpcRequest wrong = {.id = &NULL_ID, .command = {"", NULL, 0}, .code = PARSE_ERROR};
    cJSON *json = json_parse(text, size, &wrong.error);
    int count = cJSON_IsArray(json) ? cJSON_GetArraySize(json) : 0;
    *batch = count > 0 && count <= MAX_BATCH;
    if (json)
        keep_ids(json, *batch, &(Numerals){text, text + size, 0});
    if (*batch) {
        const cJSON *item;
        cJSON_ArrayForEach (item, json) {
            visit_request(item, visit, context);
        }
    } else if (cJSON_IsArray(json)) {
        wrong.code = INVALID_REQUEST;
        error_set(&wrong.error, count ? ERROR_LIMIT : ERROR_INVALID, "a batch holds from 1 to %d requests",
                  MAX_BATCH);
        visit(context, &wrong);
    } else if (json) {
        visit_request(json, visit, context);
    } else {
        visit(context, &wrong);
    }
    cJSON_Delete(json);
}

static void append_json(Buffer *out, const char *before, const cJSON *json, const char *otherwise) {
    char *printed = json ? json_print(json, JSON_COMPACT) : NULL;
    const char *text = json ? printed : otherwise;
    out->failed |= !text;
    buffer_append(out, before, strlen(before));
    if (text)
        buffer_append(out, text, strlen(text));
    free(printed);
}

static void append_text(Buffer *out, const char *before, const char *text) {
    const cJSON string = {.type = cJSON_String, .valuestring = (char *)text};
    append_json(out, before, &string, NULL);
}

void rpc_encode_result(Buffer *out, const cJSON *id, const cJSON *result) {
    append_json(out, "{\"jsonrpc\":\"2.0\",\"id\":", id, "null");
    append_json(out, ",\"result\":", result, "null");
    buffer_append(out, "}", 1);
}

void rpc_encode_error(Buffer *out, const cJSON *id, int code, const Error *error) {
    append_json(out, "{\"jsonrpc\":\"2.0\",\"id\":", id, "null");
    append_text(out, ",\"error\":{\"message\":", error->message);
    buffer_print(out, ",\"code\":%d,\"data\":{\"kind\":\"%s\"}}}", code, KINDS[error->kind].name);
}

void rpc_encode_notification(Buffer *out, const char *method, const cJSON *params) {
    append_text(out, "{\"jsonrpc\":\"2.0\",\"method\":", method);
    append_json(out, ",\"params\":", params, "[]");
    buffer_append(out, "}", 1);
}

void rpc_encode_refusal(Buffer *out, const char *address, const Error *error) {
    append_text(out, "{\"jsonrpc\":\"2.0\",\"method\":\"/error\",\"params\":[", address);
    append_text(out, ",", error->message);
    buffer_append(out, "]}", 2);
}

// JSON-RPC 2.0 messages. Any thread but the audio thread.
#pragma once

#include "protocol/commands/command.h"
#include "protocol/text/buffer.h"

enum { MAX_BATCH = 65536 };

typedef struct {
    const cJSON *id; // NULL for a notification. A number is raw text, so that it returns as it was sent.
    Command command;
    int code; // 0, or the request is wrong in itself: `command` is then empty, and `error` says why
    Error error;
} RpcRequest;

// The request lasts until it returns.
typedef void RpcVisitor(void *context, const RpcRequest *request);

// Gives `visit` each request in a message, in order. A message that cannot be read is one wrong request.
// *batch is set first: the responses then go in a list.
void rpc_decode(const char *text, size_t size, bool *batch, RpcVisitor *visit, void *context);

int rpc_error_code(ErrorKind kind);

// Each appends one JSON object. A NULL `id`, `result` or `params` is null, null or an empty list.
void rpc_encode_result(Buffer *out, const cJSON *id, const cJSON *result);
void rpc_encode_error(Buffer *out, const cJSON *id, int code, const Error *error);
void rpc_encode_notification(Buffer *out, const char *method, const cJSON *params);

// The notification /error, for a refusal that no request waits for.
void rpc_encode_refusal(Buffer *out, const char *address, const Error *error);

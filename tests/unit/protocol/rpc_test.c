#include "dsp/base/units.h"
#include "protocol/rpc/rpc.h"
#include "tests/unit/support/test.h"

#define CALL "{\"jsonrpc\":\"2.0\",\"method\":\"/a\""

// Writes down "id code argument-count;" for each request.
static void record(void *context, const RpcRequest *request) {
    const cJSON *id = request->id;
    buffer_print(context, "%s %d %d;",
                 !id                  ? "none"
                 : cJSON_IsString(id) ? id->valuestring
                 : cJSON_IsNull(id)   ? "null"
                                      : "number",
                 request->code, request->command.count);
}

static const struct {
    const char *message, *requests;
    bool batch;
} CASES[] = {
    {CALL ",\"params\":[1,\"x\",{}],\"id\":\"k\"}", "k 0 3;", false},
    {CALL "}", "none 0 0;", false},
    {CALL ",\"id\":null,\"params\":{}}", "null 0 0;", false},
    {CALL ",\"id\":1,\"params\":{\"note\":60}}", "number -32602 0;", false},
    {CALL ",\"id\":[]}", "null -32600 0;", false},
    {CALL, "null -32700 0;", false},
    {"{\"method\":\"/a\",\"id\":\"k\"}", "k -32600 0;", false},
    {"{\"jsonrpc\":\"2.0\",\"method\":1}", "null -32600 0;", false},
    {"[]", "null -32600 0;", false},
    {"[1]", "null -32600 0;", true},
    {"[" CALL "},[]," CALL ",\"id\":2}]", "none 0 0;null -32600 0;number 0 0;", true},
};

TEST_LOOP(requests_are_read_as_json_rpc_says, COUNT_OF(CASES)) {
    Buffer heard = {0};
    bool batch;
    rpc_decode(CASES[_i].message, strlen(CASES[_i].message), &batch, record, &heard);
    ck_assert_str_eq(heard.bytes, CASES[_i].requests);
    ck_assert_int_eq(batch, CASES[_i].batch);
    buffer_free(&heard);
}

static void respond(void *context, const RpcRequest *request) {
    rpc_encode_result(context, request->id, NULL);
}

// As sent, and as returned where that was not valid JSON.
static const char *const IDS[][2] = {{"9007199254740993"},
                                     {"-9223372036854775807"},
                                     {"123456789012345678901234567890"},
                                     {"1.0"},
                                     {"1E+3"},
                                     {"-0"},
                                     {"0.10"},
                                     {"\"7\""},
                                     {"007", "7"},
                                     {"1.", "1"}};

TEST_LOOP(an_id_returns_as_it_was_sent_whatever_comes_before_it, COUNT_OF(IDS)) {
    const char *id = IDS[_i][0], *returned = IDS[_i][1] ? IDS[_i][1] : id;
    for (int count = 1; count <= 2; count++) {
        Buffer message = {0}, heard = {0}, wanted = {0};
        for (int i = 0; i < count; i++) {
            buffer_print(&message,
                         "%s" CALL ",\"params\":[-1e-2,true,\"4\\\"5\\\\\",{\"id\":6}],\"id\" : %s}",
                         count == 1 ? ""
                         : i        ? ","
                                    : "[8,",
                         id);
            buffer_print(&wanted, "{\"jsonrpc\":\"2.0\",\"id\":%s,\"result\":null}", returned);
        }
        buffer_append(&message, "]", count - 1);
        rpc_decode(message.bytes, message.size, &(bool){false}, respond, &heard);
        ck_assert_msg(strstr(heard.bytes, wanted.bytes), "%s", heard.bytes);
        buffer_free(&message);
        buffer_free(&heard);
        buffer_free(&wanted);
    }
}

TEST(an_error_is_valid_json_whatever_its_message_quotes) {
    Buffer out = {0};
    rpc_encode_error(&out, NULL, -32001, &(Error){ERROR_MISSING, "no \"x\"\n\xFF"});
    ck_assert_str_eq(out.bytes,
                     "{\"jsonrpc\":\"2.0\",\"id\":null,\"error\":{\"message\":\"no \\\"x\\\"\\n?\","
                     "\"code\":-32001,\"data\":{\"kind\":\"missing\"}}}");
    buffer_free(&out);
}

#include "server/commands/call.h"

#include <stdlib.h>

// Documents are duplicated as they are: to print a large one would hold up the control thread.
static bool copy_command(Call *copy) {
    const Command *sent = &copy->sent;
    Value values[MAX_ARGUMENTS];
    if (sent->count > MAX_ARGUMENTS)
        return false;
    for (int i = 0; i < sent->count; i++)
        values[i] = sent->args[i].type == VALUE_JSON ? value_number(0) : sent->args[i];
    if (!(copy->storage = command_copy(&(Command){sent->address, values, sent->count}, &copy->size)))
        return false;
    for (int i = 0; i < sent->count; i++) {
        if (sent->args[i].type != VALUE_JSON)
            continue;
        cJSON *document = cJSON_Duplicate(sent->args[i].json, true);
        if (!document)
            return false;
        document->next = copy->documents;
        copy->documents = document;
        copy->size += json_weight(document);
        ((Value *)copy->storage->args)[i] = value_from_json(document);
    }
    return true;
}

Call *call_copy(Call *call) {
    Call *copy = malloc(sizeof *copy + (call->refusal ? sizeof(Error) : 0));
    if (!copy)
        return NULL;
    *copy = *call;
    copy->claim = NULL;
    copy->storage = NULL;
    copy->documents = NULL;
    if (!copy_command(copy)) {
        call_destroy(copy, NULL);
        return NULL;
    }
    copy->sent = *copy->storage;
    if (call->refusal) {
        *(Error *)(copy + 1) = *call->refusal;
        copy->refusal = (Error *)(copy + 1);
    } else {
        int skipped = call->sent.count - call->parsed.command.count;
        copy->parsed.command.address = skipped ? copy->sent.args[skipped - 1].text : copy->sent.address;
        copy->parsed.command.args = copy->sent.args + skipped;
    }
    copy->claim = call->claim;
    call->claim = NULL;
    return copy;
}

bool call_add_follow_up(Call **list, const Call *parent, const Command *command, const Caller *caller,
                        Error *error) {
    Call call = {*command, .caller = *caller, .serial = parent->serial, .scheduled_as = parent->scheduled_as,
                 .next = *list};
    if (!command_parse(command, parent->parsed.when, &(CommandClock){0}, &call.parsed, error))
        return false;
    Call *copy = call_copy(&call);
    *list = copy ? copy : *list;
    return copy || fail_memory(error);
}

void call_destroy(Call *call, Claims *claims) {
    claims_release(claims, call->claim);
    free(call->storage);
    cJSON_Delete(call->documents);
    free(call);
}

void call_answer(const Call *call, Outcome outcome, cJSON *result, const Error *error) {
    bool refused = outcome == OUTCOME_REFUSED;
    if (call->caller.answer && (refused || result || (outcome == OUTCOME_DONE && !call->scheduled_as)))
        call->caller.answer(&call->caller, result || call->scheduled_as ? &call->parsed.command : &call->sent,
                            result, refused ? error : NULL);
    cJSON_Delete(result);
}

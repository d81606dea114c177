// belfry send
#include "clients/cli/remote/link.h"
#include "clients/cli/subcommands.h"
#include "dsp/base/units.h"
#include "protocol/commands/table.h"
#include "protocol/osc/encode.h"
#include "protocol/text/text.h"
#include "server/store/files.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CLOSING_ID = -0x7E1F4 }; // of the /sync that follows the command

typedef struct {
    Value values[MAX_ARGUMENTS];
    void *owned[MAX_ARGUMENTS];
    int count;
} Arguments;

typedef struct {
    const Usage *usage;
    bool refused, synced;
} Progress;

// NULL for a parameter or a pattern, whose words must speak for themselves.
static const CommandSpec *spec_for(const char *address) {
    const char *verb = strncmp(address, "/pool/", 6) == 0 ? strchr(address + 6, '/') : NULL;
    if (!verb)
        return command_named(address);
    char general[MAX_ADDRESS_BYTES];
    snprintf(general, sizeof general, POOL_PREFIX "%s", verb + 1);
    return command_named(general);
}

// The table says whether 808 is a name or a number. It follows /at and the like to the command behind them.
static ArgType type_at(const char *address, char **words, int index) {
    const CommandSpec *spec = spec_for(address);
    int count = spec ? command_arg_count(spec) : 0;
    if (count > 1 && index > 1 && strcmp(spec->args[1].name, "address") == 0)
        return type_at(words[1], words + 2, index - 2);
    return count == 0 ? ARG_ANY : spec->args[index < count ? index : count - 1].type;
}

static bool read_file(const char *path, ArgType type, Value *value, void **owned, Error *error) {
    size_t size;
    char *bytes = file_read(strcmp(path, "-") == 0 ? "/dev/stdin" : path, MAX_OSC_PACKET, &size, error);
    *owned = bytes;
    if (!bytes)
        return false;
    if (type == ARG_BYTES) {
        *value = (Value){.type = VALUE_BYTES, .bytes = bytes, .size = size};
        return true;
    }
    bool scala = path_has_extension(path, ".scl") || path_has_extension(path, ".kbm");
    char *text = text_decode(bytes, size, scala ? LEGACY_LATIN1 : LEGACY_REFUSED, error);
    free(bytes);
    *owned = text;
    *value = value_text(text);

    // Here the message can name the file.
    cJSON *json = text && type == ARG_JSON ? json_parse_file_bytes(text, strlen(text), error) : NULL;
    bool sound = text && (type != ARG_JSON || json);
    cJSON_Delete(json);
    return sound || fail_at(error, "%s", path);
}

static bool read_words(const char *address, char **words, Arguments *arguments, Error *error) {
    for (int i = 0; i < arguments->count; i++) {
        const char *word = words[i];
        ArgType type = type_at(address, words, i);
        double number;
        if (word[0] == '@' && word[1] != '@') {
            if (!read_file(word + 1, type, &arguments->values[i], &arguments->owned[i], error))
                return false;
        } else if (type != ARG_TEXT && type != ARG_BYTES && text_to_number(word, &number)) {
            arguments->values[i] = value_number(number);
        } else {
            arguments->values[i] = value_text(word + (word[0] == '@'));
        }
    }
    return true;
}

// An answer is printed bare, an item a line, so that it can go into a file or a pipe.
static void print_message(const Command *message) {
    bool answer = osc_is_reply_address(message->address);
    if (strcmp(message->address, "/status.reply") == 0) {
        cJSON *status = link_status(message);
        link_print_status(status);
        cJSON_Delete(status);
        return;
    }
    fputs(answer ? "" : message->address, stdout);
    for (int i = 0; i < message->count; i++) {
        fputs(answer ? "" : " ", stdout);
        link_print_value(&message->args[i]);
        fputs(answer ? "\n" : "", stdout);
    }
    fputs(answer ? "" : "\n", stdout);
}

static void hear(void *context, const Command *message, When when) {
    (void)when;
    Progress *progress = context;
    const Value *args = message->args;
    if (strcmp(message->address, "/error") == 0 && message->count == 2 && args[0].text && args[1].text) {
        fprintf(stderr, "%s: %s%s%s\n", progress->usage->program, args[0].text, *args[0].text ? ": " : "",
                args[1].text);
        progress->refused = true;
    } else if (strcmp(message->address, "/synced") == 0 && message->count == 1 &&
               args[0].number == CLOSING_ID) {
        progress->synced = true;
    } else {
        print_message(message);
    }
}

// The daemon closes a connection that has ended once it has answered everything on it.
static bool converse(Link *link, const Command *command, Progress *progress, Error *error) {
    Value id = value_number(CLOSING_ID);
    if (!link_open(link, error) || !link_send(link, command, error) ||
        !link_send(link, &(Command){"/sync", &id, 1}, error))
        return false;
    bool follows = strcmp(command->address, "/subscribe") == 0;
    if (follows)
        setsockopt(link->socket, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){0}, sizeof(struct timeval));
    else
        shutdown(link->socket, SHUT_WR);
    while (link_receive(link, hear, progress, error)) {
        if (fflush(stdout) != 0)
            return fail_as(error, ERROR_SYSTEM, "cannot write to standard output");
        if (progress->refused)
            return true;
    }
    return error->kind == ERROR_CANCELLED && progress->synced && !follows;
}

int send_main(int argc, char **argv) {
    Link link = LINK_DEFAULTS;
    Option options[LINK_OPTION_COUNT];
    link_options(&link, options);
    const Usage usage = {
        .program = "belfry send",
        .operands = "ADDRESS [ARG]...",
        .about = "Send one command to belfryd, wait until it has taken effect, and print any answer.\n\n"
                 "An ARG is a number or text. @FILE is that file's content, @- is standard input, and @@ is\n"
                 "an @. Options come before ADDRESS. After /subscribe it goes on printing notifications.\n\n"
                 "  belfry send /pools/add bells handbell\n"
                 "  belfry send /pool/bells/on 72 0.8 pan -0.5\n"
                 "  belfry send /profiles/put mine @mine.json",
        .options = options,
        .option_count = COUNT_OF(options),
        .min_operands = 1,
        .max_operands = 1 + MAX_ARGUMENTS,
        .flags_first = true,
    };
    Arguments arguments = {.count = options_read(&usage, argc, argv) - 1};
    if (argv[0][0] != '/')
        options_refuse(&usage, "\"%s\" is not an address; those start with /, as /status does", argv[0]);
    for (int i = 1; i <= arguments.count; i++)
        for (int k = 0; k < LINK_OPTION_COUNT; k++)
            if (strncmp(argv[i], "--", 2) == 0 &&
                strncmp(argv[i] + 2, options[k].name, strlen(options[k].name)) == 0)
                options_refuse(&usage, "%s must come before the address", argv[i]);

    Error error;
    Progress progress = {.usage = &usage};
    bool done = read_words(argv[0], argv + 1, &arguments, &error) &&
                converse(&link, &(Command){argv[0], arguments.values, arguments.count}, &progress, &error);
    link_close(&link);
    for (int i = 0; i < arguments.count; i++)
        free(arguments.owned[i]);
    return !done ? options_report(&usage, &error) : progress.refused ? EXIT_FAILURE : EXIT_SUCCESS;
}

#include "dsp/base/units.h"
#include "protocol/commands/table.h"

static const CommandSpec ROWS[] = {
    {.address = "/reply-port",
     .args = {{.name = "port", .type = ARG_WHOLE, .min = 0, .max = 65535}},
     .help = "Sends this sender's OSC replies to that UDP port on its own host; 0 sends them back as usual.",
     .connection = CONNECTION_REPLY_PORT,
     .exact = true},
    {.address = "/subscribe",
     .args = {{.name = "topic", .type = ARG_TEXT, .optional = true, .repeats = true}},
     .help = "Asks for notifications: changes (the default), meters, log or audio.",
     .connection = CONNECTION_SUBSCRIBE,
     .exact = true},
    {.address = "/unsubscribe",
     .args = {{.name = "topic", .type = ARG_TEXT, .optional = true, .repeats = true}},
     .help = "Ends those notifications, or all of them.",
     .connection = CONNECTION_UNSUBSCRIBE,
     .exact = true},
};

const CommandGroup connection_commands = {"Connection", ROWS, COUNT_OF(ROWS)};

#include "protocol/commands/table.h"

#include "dsp/base/units.h"

#define COMMAND                                                \
    {"address", .type = ARG_TEXT}, {                           \
        "argument", ARG_ANY, .optional = true, .repeats = true \
    }

static const CommandSpec ROWS[] = {
    {"/status", .help = "Tells how the daemon is doing.",
     .reply = "an object; over OSC, `/status.reply` key value...", .reply_is_spread = true},
    {"/log/recent", .help = "Gives the latest lines that the daemon has logged, such as its warnings.",
     .reply = "up to 64 of `{time, text, count}`, newest first"},
    {"/sync",
     {{"id", .type = ARG_ANY}},
     .help = "Answers once all earlier commands have taken effect, those scheduled for later aside.",
     .reply = "the id; over OSC, `/synced` id",
     .reply_address = "/synced",
     .access = {.plays = true}},
    {"/at",
     {{"time", ARG_NUMBER, 0, 1e11, .unit = "s"}, COMMAND},
     .help =
         "Schedules a command for a time in seconds since 1970; 0 or an immediate time tag means at once.",
     .exact = true,
     .prefix = PREFIX_TIME},
    {"/after",
     {{"seconds", ARG_NUMBER, 0, 1e8, .unit = "s"}, COMMAND},
     .help = "Schedules a command for some seconds from now, or from the time of its bundle or score line.",
     .exact = true,
     .prefix = PREFIX_SECONDS},
    {"/at-frame",
     {{"frame", ARG_WHOLE, 0, .max = 9e15}, COMMAND},
     .help = "Schedules a command for a frame number, as `/status` counts them.",
     .exact = true,
     .prefix = PREFIX_FRAME},
    {"/commands", .help = "Describes every command and parameter.", .reply = "this table"},
};

const CommandGroup daemon_commands = {"Time and status", ROWS, COUNT_OF(ROWS)};

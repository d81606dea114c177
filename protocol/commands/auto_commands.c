#include "protocol/commands/table.h"

#include "dsp/base/units.h"

static const CommandSpec ROWS[] = {
    {"/auto/set",
     {{"section", .type = ARG_JSON}},
     .help = "Sets the loops, chimes, timetable and quiet hours, which may name files to read.",
     .rules_autoplay = true,
     .writes = true,
     .access = {.settings = USE_CHANGES, .slow = true}},
    {"/auto/get", .help = "Gives what plays by itself.", .rules_autoplay = true,
     .reply = "the scene's `auto` section"},
    {"/auto/pause", .help = "Stops what plays by itself.", .rules_autoplay = true, .exact = true,
     .access = {.settings = USE_CHANGES}},
    {"/auto/resume", .help = "Starts it again, after a pause or a panic.", .rules_autoplay = true,
     .exact = true, .access = {.settings = USE_CHANGES}},
    {"/auto/status", .help = "Tells whether it plays now.", .rules_autoplay = true,
     .reply = "`{paused, quiet, time, zone, day}`"},
};

const CommandGroup auto_commands = {"Playing by itself", ROWS, COUNT_OF(ROWS)};

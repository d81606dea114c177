#include "protocol/commands/table.h"

#include "dsp/base/units.h"

static const CommandSpec ROWS[] = {
    {"/record/start",
     {{"name", .type = ARG_TEXT}},
     .help =
         "Records the output to `recordings/NAME.wav` in the profile folder. It never writes over a take.",
     .writes = true,
     .access = {.recorder = USE_CHANGES, .slow = true}},
    {"/record/stop", .help = "Ends the take. Once a later `/sync` is answered, the file is whole.",
     .writes = true, .access = {.recorder = USE_CHANGES, .takes = USE_READS, .slow = true}},
    {"/record/list", .help = "Lists the takes.", .reply = "each take, with its length and size",
     .access = {.recorder = USE_READS, .takes = USE_CHANGES, .slow = true}},
    {"/record/delete",
     {{"name", .type = ARG_TEXT}},
     .help = "Deletes a take.",
     .writes = true,
     .access = {.recorder = USE_READS, .takes = USE_CHANGES, .slow = true}},
};

const CommandGroup record_commands = {"Recording", ROWS, COUNT_OF(ROWS)};

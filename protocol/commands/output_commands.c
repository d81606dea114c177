#include "protocol/commands/table.h"

#include "dsp/base/units.h"

static const CommandSpec ROWS[] = {
    {"/master/gain",
     {{"gain", ARG_NUMBER, MIN_MASTER_DB, MAX_MASTER_DB, .unit = "dB"},
      {"seconds", ARG_NUMBER, 0, MAX_RAMP_SECONDS, "s", .optional = true}},
     .help = "Sets the level of the whole output, smoothly or over `seconds`.",
     .access = {.plays = true}},
    {"/master/limiter",
     {{"on", ARG_WHOLE, 0, .max = 1}},
     .help =
         "Switches the limiter, which is on by default, adds no delay and keeps the output within 0 dBFS. "
         "It does nothing until a sample passes -1 dBFS, and lets go within a second.",
     .access = {.plays = true}},
    {"/master/room",
     {{"profile", ARG_TEXT, .optional = true, .names = NAMES_PROFILE}},
     .help = "Chooses the room that all pools share, heard beside their dry sound; with no name or an empty "
             "one, none. The room before it rings out.",
     .exact = true,
     .access = {.profile = USE_READS, .settings = USE_CHANGES, .slow = true}},
    {"/panic",
     .help = "Silences everything within 50 ms, lifts all pedals and empties the schedule. A body's live "
             "input stays shut, in case it was howling, until `/pool/NAME/input` opens it again.",
     .access = {.urgent = true}},
    {"/tuning/set",
     {{"scl", .type = ARG_TEXT}, {"kbm", ARG_TEXT, .optional = true}},
     .help = "Tunes new notes by the text of a Scala scale and keyboard mapping. Either may be empty.",
     .exact = true,
     .access = {.settings = USE_CHANGES}},
    {"/tuning/reset", .help = "Returns to equal temperament.", .exact = true,
     .access = {.settings = USE_CHANGES}},
    {"/tuning/get", .help = "Gives the daemon's tuning.",
     .reply = "`{scl, kbm, hz}`, where `hz` lists the frequencies of notes 0 to 127"},
    {"/speakers/set",
     {{"layout", .type = ARG_JSON}},
     .help = "Sets the speakers' positions and trims.",
     .exact = true,
     .access = {.settings = USE_CHANGES}},
    {"/speakers/get", .help = "Gives the speakers' positions and trims.", .reply = "the layout"},
    {"/speakers/trim",
     {{"channel", ARG_WHOLE, 1, .max = MAX_CHANNELS},
      {"trim", ARG_NUMBER, MIN_TRIM_DB, MAX_TRIM_DB, .unit = "dB"}},
     .help = "Sets one speaker's level.",
     .exact = true,
     .access = {.settings = USE_CHANGES}},
    {"/speakers/test",
     {{"channel", ARG_WHOLE, 1, MAX_CHANNELS, .optional = true}},
     .help = "Plays a burst of noise on one speaker, or on each in turn.",
     .exact = true,
     .access = {.sounds = true}},
};

const CommandGroup output_commands = {"Output and tuning", ROWS, COUNT_OF(ROWS)};

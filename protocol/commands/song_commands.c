#include "protocol/commands/table.h"

#include "dsp/base/units.h"

static const CommandSpec ROWS[] = {
    {"/song/play",
     {{"name", .type = ARG_TEXT},
      {"bytes", .type = ARG_BYTES},
      {"general", ARG_WHOLE, 0, 1, .optional = true}},
     .help =
         "Plays a Standard MIDI File once, through the routes, in place of any other song. With `general` it "
         "first adds the pools of General MIDI, and replaces the MIDI setup with routes to them.",
     .writes = true,
     .access = {.settings = USE_CHANGES, .slow = true, .sounds = true}},
    {"/song/stop", .help = "Stops the song, and lifts its keys and pedals.", .exact = true,
     .access = {.settings = USE_CHANGES}},
    {"/song/status", .help = "Tells what song plays.",
     .reply = "`{playing, name, general, seconds, played}`"},
};

const CommandGroup song_commands = {"Songs", ROWS, COUNT_OF(ROWS)};

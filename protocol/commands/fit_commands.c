#include "protocol/commands/table.h"

#include "dsp/base/units.h"

#define ID \
    { "id", ARG_WHOLE, .min = 1, .max = 1 << 24 }

// A fit takes seconds of a core and much memory, so all of these need the trust that writing does.
static const CommandSpec ROWS[] = {
    {"/fit/begin",
     {{"name", .type = ARG_TEXT}, {"size", ARG_WHOLE, 0, 1e15, .unit = "bytes"}},
     .help = "Begins the upload of a sound file to fit.",
     .reply = "`{id}`",
     .writes = true},
    {"/fit/begin-instrument",
     {{"name", .type = ARG_TEXT}, {"files", .type = ARG_JSON}},
     .help = "Begins the upload of many files, each `{name, size}`, to fit into one instrument.",
     .reply = "`{id}`",
     .writes = true},
    {"/fit/upload",
     {ID, {"offset", ARG_WHOLE, 0, 1e15, .unit = "bytes"}, {"bytes", .type = ARG_BYTES}},
     .help = "Sends the next piece of the file, or of the files end to end.",
     .writes = true},
    {"/fit/waveform",
     {ID,
      {"points", ARG_WHOLE, 1, 8192, .optional = true},
      {"start", ARG_NUMBER, 0, 86400, "s", .optional = true},
      {"length", ARG_NUMBER, 0, 600, "s", .optional = true}},
     .help = "Outlines the uploaded sound, or a part of it.",
     .reply = "`{seconds, rate, channels, min, max, remarks}`",
     .writes = true,
     .access = {.slow = true}},
    {"/fit/start",
     {ID, {"kind", .type = ARG_TEXT}, {"options", ARG_JSON, .optional = true}},
     .help = "Starts to fit a bell, string, formant, body or room to the upload, in the background. The kind "
             "`auto` guesses.",
     .writes = true},
    {"/fit/status",
     {ID},
     .help = "Tells how far a fit is.",
     .reply = "`{state, done, error}`",
     .writes = true},
    {"/fit/recordings",
     {ID},
     .help = "Tells what has become of each recording of an instrument so far.",
     .reply = "a list of `{name, state, ...}`",
     .writes = true},
    {"/fit/cancel", {ID}, .help = "Stops a fit, and keeps the upload.", .writes = true},
    {"/fit/result",
     {ID},
     .help = "Gives a finished fit. Nothing is saved.",
     .reply = "`{profile, report, spectrograms}`",
     .writes = true},
    {"/fit/sound",
     {ID, {"which", .type = ARG_TEXT}, {"piece", ARG_WHOLE, 0, 1000, .optional = true}},
     .help = "Gives a piece of a finished fit's `recording` or `model`, for listening.",
     .reply = "`{rate, samples, pieces}`",
     .writes = true},
    {"/fit/close", {ID}, .help = "Forgets an upload and its fit.", .writes = true},
};

const CommandGroup fit_commands = {"Fitting", ROWS, COUNT_OF(ROWS)};

#include "protocol/commands/table.h"

#include "dsp/base/units.h"
#include "protocol/midi/setup.h"

#define CHANNEL \
    { "channel", ARG_WHOLE, 0, MIDI_CHANNELS, .optional = true }
#define END(name) \
    { name, ARG_NUMBER, -1e9, 1e9, .optional = true }

static const CommandSpec ROWS[] = {
    {"/midi",
     {{"byte", ARG_ANY, .repeats = true}},
     .help = "Plays raw MIDI, given as numbers, a blob or OSC's MIDI type. Broken messages are skipped and "
             "counted.",
     .exact = true,
     .takes_midi = true,
     .access = {.sounds = true}},
    {"/midi/route",
     {{"pool", ARG_TEXT, .names = NAMES_POOL},
      CHANNEL,
      {"low", ARG_WHOLE, 0, MIDI_TOP, "MIDI note", .optional = true},
      {"high", ARG_WHOLE, 0, MIDI_TOP, "MIDI note", .optional = true},
      {"transpose", ARG_NUMBER, -MAX_TRANSPOSE, MAX_TRANSPOSE, "keys", .optional = true},
      {"curve", ARG_NUMBER, MIN_VELOCITY_CURVE, MAX_VELOCITY_CURVE, .optional = true}},
     .help =
         "Lets a pool hear a range of keys on a channel, or with 0 on all. While there is no route, every "
         "pool hears everything.",
     .exact = true,
     .access = {.pool = USE_READS, .settings = USE_CHANGES}},
    {"/midi/unroute",
     {{"pool", ARG_TEXT, .optional = true}},
     .help = "Removes a pool's routes, or all routes.",
     .exact = true,
     .access = {.settings = USE_CHANGES}},
    {"/midi/map",
     {{"source", .type = ARG_ANY},
      {"target", ARG_TEXT, .names = NAMES_POOL},
      END("low"),
      END("high"),
      CHANNEL},
     .help =
         "Lets a controller's number, `pressure` or `timbre` move `/pool/NAME/PARAM` or `/master/gain` from "
         "`low` to `high`.",
     .exact = true,
     .access = {.pool = USE_READS, .settings = USE_CHANGES}},
    {"/midi/unmap",
     {{"target", ARG_TEXT, .optional = true}},
     .help = "Removes a target's controls, or all controls.",
     .exact = true,
     .access = {.settings = USE_CHANGES}},
    {"/midi/learn",
     {{"target", ARG_TEXT, .optional = true, .names = NAMES_POOL}, END("low"), END("high")},
     .help = "Maps the next controller that moves to the target. With no target it stops waiting.",
     .exact = true,
     .access = {.pool = USE_READS, .settings = USE_CHANGES}},
    {"/midi/program",
     {{"program", ARG_WHOLE, 0, .max = MIDI_TOP},
      {"scene", ARG_TEXT, .optional = true, .names = NAMES_SCENE}},
     .help = "Lets a program change load a scene; with no scene, nothing.",
     .exact = true,
     .access = {.scene = USE_READS, .settings = USE_CHANGES, .slow = true}},
    {"/midi/mpe",
     {{"lower", ARG_WHOLE, 0, .max = MAX_MPE_MEMBERS},
      {"upper", ARG_WHOLE, 0, MAX_MPE_MEMBERS, .optional = true}},
     .help = "Sets how many member channels the MPE zones have: 15 for most controllers, and 0 for no MPE.",
     .exact = true,
     .access = {.settings = USE_CHANGES}},
    {"/midi/bend-range",
     {{"range", ARG_NUMBER, 0, MAX_BEND_RANGE, .unit = "semitones"}},
     .help = "Sets how far the bend wheel reaches, until a channel sets its own range.",
     .exact = true,
     .access = {.settings = USE_CHANGES}},
    {"/midi/set",
     {{"setup", .type = ARG_JSON}},
     .help = "Replaces the whole MIDI setup.",
     .exact = true,
     .access = {.settings = USE_CHANGES, .slow = true}},
    {"/midi/get", .help = "Gives the MIDI setup.",
     .reply = "`{routes, controls, programs, mpe, bend_range, learning}`"},
};

const CommandGroup midi_commands = {"MIDI", ROWS, COUNT_OF(ROWS)};

#include "protocol/commands/table.h"

#include "dsp/base/units.h"
#include "dsp/voices/voice_kind.h"

#define NAME \
    { "name", ARG_TEXT, .names = NAMES_PROFILE }
#define SCENE_NAME \
    { "name", ARG_TEXT, .names = NAMES_SCENE }
#define PROFILE \
    { "profile", .type = ARG_JSON }

static const CommandSpec PROFILE_ROWS[] = {
    {"/profiles/list", .help = "Lists the user's profiles and the shipped ones.", .reply = "their names",
     .reply_is_spread = true, .access = {.profile = USE_READS, .slow = true}},
    {"/profiles/info", .help = "Describes every profile.", .reply = "a list of summaries",
     .access = {.profile = USE_READS, .slow = true}},
    {"/profiles/get",
     {NAME},
     .help = "Gives a stored profile.",
     .reply = "the profile",
     .access = {.profile = USE_READS, .slow = true}},
    {"/profiles/open",
     {NAME},
     .help = "Gives a stored profile for editing.",
     .reply = "`{profile, revision, shipped}`",
     .access = {.profile = USE_READS, .slow = true}},
    {"/profiles/put",
     {NAME, PROFILE, {"revision", ARG_TEXT, .optional = true}},
     .help =
         "Saves a profile, which reaches sounding pools without a click. With a `revision`, it is refused "
         "if the stored one has changed since.",
     .writes = true,
     .access = {.profile = USE_CHANGES, .slow = true},
     .in_render = "/profiles/preview"},
    {"/profiles/delete",
     {NAME},
     .help = "Deletes one of the user's profiles. Pools that play it go on.",
     .writes = true,
     .access = {.profile = USE_CHANGES, .slow = true}},
    {"/profiles/rename",
     {NAME, {"new name", ARG_TEXT, .names = NAMES_PROFILE}},
     .help = "Renames one of the user's profiles, also where a pool, the room or a saved scene uses it.",
     .writes = true,
     .access = {.pool = USE_CHANGES, .profile = USE_CHANGES, .scene = USE_CHANGES, .slow = true}},
    {"/profiles/preview",
     {NAME, PROFILE},
     .help = "Lets pools hear a profile under a name, without saving it.",
     .exact = true,
     .access = {.profile = USE_CHANGES, .slow = true}},
    {"/profiles/revert",
     {NAME},
     .help = "Ends a preview.",
     .exact = true,
     .access = {.profile = USE_CHANGES, .slow = true}},
    {"/profiles/achieved",
     {PROFILE, {"hz", ARG_NUMBER, MIN_NOTE_HZ, MAX_NOTE_HZ, "Hz", .optional = true}},
     .help = "Designs a profile at the daemon's rate, for a note at `hz` or at its own pitch.",
     .reply = "the curves that the design really gives",
     .access = {.slow = true}},
    {"/profiles/render",
     {PROFILE, {"notes", .type = ARG_JSON}, {"effect", ARG_JSON, .optional = true}},
     .help = "Renders a few notes of a profile, through a body or a room if one is given. Nothing is heard "
             "or saved.",
     .reply = "`{rate, samples}`",
     .writes = true,
     .access = {.slow = true}},
};

static const CommandSpec SCENE_ROWS[] = {
    {"/scenes/list", .help = "Lists the user's scenes and the shipped ones.", .reply = "their names",
     .reply_is_spread = true, .access = {.scene = USE_READS, .slow = true}},
    {"/scenes/info", .help = "Describes every scene.", .reply = "a list of summaries",
     .access = {.scene = USE_READS, .slow = true}},
    {"/scenes/load",
     {SCENE_NAME},
     .help = "Switches to a scene. Tails ring on.",
     .exact = true,
     .access = {.pool = USE_SWITCHES,
                .profile = USE_READS,
                .scene = USE_READS,
                .settings = USE_CHANGES,
                .slow = true}},
    {"/scenes/set",
     {{"scene", .type = ARG_JSON}, {"name", ARG_TEXT, .optional = true}},
     .help = "Switches to a scene that is given whole, as if it had been loaded under that name. Nothing is "
             "saved.",
     .exact = true,
     .writes = true,
     .access = {.pool = USE_SWITCHES,
                .profile = USE_READS,
                .scene = USE_READS,
                .settings = USE_CHANGES,
                .slow = true}},
    {"/scenes/name", .help = "Tells under what name the present scene was last loaded or saved.",
     .reply = "the name, or an empty text", .access = {.scene = USE_READS, .settings = USE_READS}},
    {"/scenes/save",
     {SCENE_NAME},
     .help = "Saves the present scene.",
     .writes = true,
     .access = {.pool = USE_READS, .scene = USE_CHANGES, .settings = USE_READS, .slow = true}},
    {"/scenes/current", .help = "Gives the present scene.", .reply = "the scene",
     .access = {.pool = USE_READS, .settings = USE_READS}},
    {"/scenes/get",
     {SCENE_NAME},
     .help = "Gives a stored scene.",
     .reply = "the scene",
     .access = {.scene = USE_READS, .slow = true}},
    {"/scenes/put",
     {SCENE_NAME, {"scene", .type = ARG_JSON}},
     .help = "Saves a scene without switching to it.",
     .writes = true,
     .access = {.profile = USE_READS, .scene = USE_CHANGES, .slow = true}},
    {"/scenes/delete",
     {SCENE_NAME},
     .help = "Deletes one of the user's scenes.",
     .writes = true,
     .access = {.scene = USE_CHANGES, .slow = true}},
};

const CommandGroup profile_commands = {"Profiles", PROFILE_ROWS, COUNT_OF(PROFILE_ROWS)};
const CommandGroup scene_commands = {"Scenes", SCENE_ROWS, COUNT_OF(SCENE_ROWS)};

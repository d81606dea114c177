// The handlers of the command table's groups. A new group is a file here, and a row in execution.c.
#pragma once

#include "server/commands/request.h"

// Each list ends with a zeroed one.
extern const Handler note_handlers[], pool_handlers[], output_handlers[], room_handlers[], profile_handlers[],
    scene_handlers[], midi_handlers[], fit_handlers[], song_handlers[], auto_handlers[], record_handlers[],
    daemon_handlers[];

// The server's own commands, which no sender can give. They bring a pool up to date with the library: the
// first while it plays on, and the second for a new engine.
extern const CommandSpec pool_refresh_spec, pool_rebuild_spec;
extern const Handler pool_refresh_handler;

// The same for the room.
extern const CommandSpec room_refresh_spec;
extern const Handler room_refresh_handler;

// The first step of a command that sets one section of the scene. It leaves a SceneChange whose document
// holds the present pools, against which the section's names can be reviewed.
Step begin_section;

#define PRESENT_SCENE "the present scene"

// The command that loads the scene of a MIDI program, with a caller that turns its refusal into a warning.
// It borrows from `argument` and the scene.
Command midi_program_command(Scene *scene, int program, Value *argument, Caller *caller);

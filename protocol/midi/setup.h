// Reads and writes the `midi` section of a scene; see docs/reference/midi.md. Any thread but the audio
// thread.
#pragma once

#include "protocol/json/json.h"
#include "protocol/midi/routing.h"

void midi_setup_init(MidiSetup *setup);

// Pools, parameters and scenes need not exist. On failure `setup` holds nothing of use.
bool midi_setup_from_json(MidiSetup *setup, const cJSON *json, Error *error);
cJSON *midi_setup_to_json(const MidiSetup *setup);

// Reads one item of `routes` or of `controls`.
bool midi_route_from_json(MidiRoute *route, const cJSON *json, Error *error);
bool midi_control_from_json(MidiControl *control, const cJSON *json, Error *error);
cJSON *midi_control_to_json(const MidiControl *control);

// Sets `pool` and `param` from /pool/NAME/PARAM or /master/gain.
bool midi_control_aim(MidiControl *control, const char *address, Error *error);

bool mpe_zones_check(MpeZones zones, Error *error);

#include "server/midi/state.h"

#include <math.h>
#include <string.h>

enum { MPE_MEMBER_BEND_RANGE = 48 };

void router_state_init(RouterState *state) {
    memset(state, 0, sizeof *state);
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        midi_channel_reset(&state->channels[channel], CHANNEL_SETTING_COUNT, MIDI_FROM_COMMAND);
}

double midi_usual_bend_range(const RouterState *state, int channel) {
    return midi_is_member(state, channel) ? MPE_MEMBER_BEND_RANGE : state->bend_range;
}

Expression midi_expression(const RouterState *state, int channel) {
    const MidiSetting *settings = state->channels[channel].settings;
    double range = settings[CHANNEL_BEND_RANGE].value;
    return (Expression){
        .bend = settings[CHANNEL_BEND].value * (isnan(range) ? midi_usual_bend_range(state, channel) : range),
        .detuning = midi_channel_detuning(&state->channels[channel]),
        .loudness =
            settings[CHANNEL_VOLUME].value * settings[CHANNEL_EXPRESSION].value / (MIDI_TOP * MIDI_TOP),
        .pan = (int)settings[CHANNEL_PAN].value,
        .pressure = (int)settings[CHANNEL_PRESSURE].value,
        .timbre = settings[CHANNEL_TIMBRE].value,
    };
}

double midi_pitch(const RouterState *state, int channel, int key) {
    return midi_tunings_pitch(&state->tunings, &state->channels[channel],
                              &state->channels[midi_leader(state, channel)], key);
}

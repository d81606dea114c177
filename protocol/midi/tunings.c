#include "protocol/midi/tunings.h"

#include "dsp/base/units.h"

// -1 if there is none.
static int find(const MidiTunings *tunings, int number) {
    int at = tunings->count - 1;
    while (at >= 0 && tunings->programs[at].number != number)
        at--;
    return at;
}

static bool has_chosen(const MidiChannel *channel) {
    return !isnan(midi_channel_get(channel, CHANNEL_TUNING_PROGRAM));
}

static int find_chosen(const MidiTunings *tunings, const MidiChannel *channel) {
    int program = has_chosen(channel) ? (int)midi_channel_get(channel, CHANNEL_TUNING_PROGRAM) : 0;
    return find(tunings, (int)midi_channel_get(channel, CHANNEL_TUNING_BANK) << 7 | program);
}

void midi_tunings_store(MidiTunings *tunings, const MidiExclusive *message, MidiSender sender) {
    int at = find(tunings, message->program);
    bool blank = at < 0 || tunings->programs[at].shelved;
    if (at < 0) {
        at = tunings->next;
        tunings->next = (at + 1) % MAX_TUNING_PROGRAMS;
        tunings->count = max_int(tunings->count, at + 1);
    }
    TuningProgram *program = &tunings->programs[at];
    program->number = message->program;
    program->shelved = false;
    for (int key = 0; key < MIDI_VALUES; key++) {
        if (blank)
            midi_setting_set(&program->keys[key], NAN, MIDI_FROM_COMMAND);
        if (!isnan(message->pitches[key]))
            midi_setting_set(&program->keys[key], message->pitches[key], sender);
    }
}

void midi_tunings_recall(MidiTunings *tunings, const MidiChannel *channel) {
    int at = find_chosen(tunings, channel);
    if (at >= 0)
        tunings->programs[at].shelved = false;
}

void midi_tunings_reset(MidiTunings *tunings) {
    for (int at = 0; at < tunings->count; at++)
        tunings->programs[at].shelved = true;
}

void midi_tunings_undo(MidiTunings *tunings, MidiSender sender) {
    for (int at = 0; at < tunings->count; at++)
        for (int key = 0; key < MIDI_VALUES; key++)
            midi_setting_undo(&tunings->programs[at].keys[key], sender);
}

// Files often set an octave tuning of all zeros, which must not displace a scene's scale.
static bool has_octave_tuning(const MidiChannel *channel) {
    bool tuned = false;
    for (int i = 0; i < PITCH_CLASSES; i++)
        tuned |= midi_channel_get(channel, CHANNEL_OCTAVE_TUNING + i) != 0;
    return tuned;
}

double midi_tunings_pitch(const MidiTunings *tunings, const MidiChannel *channel, const MidiChannel *leader,
                          int key) {
    int at = find_chosen(tunings, has_chosen(channel) ? channel : leader);
    double pitch = at < 0 || tunings->programs[at].shelved ? NAN : tunings->programs[at].keys[key].value;
    const MidiChannel *octave = has_octave_tuning(channel) ? channel : leader;
    if (!has_octave_tuning(octave))
        return pitch;
    return (isnan(pitch) ? key : pitch) +
           midi_channel_get(octave, CHANNEL_OCTAVE_TUNING + key % PITCH_CLASSES);
}

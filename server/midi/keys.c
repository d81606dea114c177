#include "server/midi/keys.h"

#include "server/midi/voices.h"

#include <string.h>

#define SOFT_VELOCITY 0.6
#define NOTE_ID_TAG 0x4D49444900000000U // keeps these ids apart from those that commands give

static bool pedal_is_down(const RouterState *state, int channel, ChannelSetting pedal) {
    return midi_channel_get(&state->channels[channel], pedal) != 0 ||
           midi_channel_get(&state->channels[midi_leader(state, channel)], pedal) != 0;
}

// The live senders share one keyboard, and each score has its own.
static bool is_on_key(const MidiContext *midi, const MidiNote *note, int channel, int key) {
    return note->channel == channel && note->key == key &&
           (note->sender == midi->sender ||
            (midi_sender_is_live(note->sender) && midi_sender_is_live(midi->sender)));
}

static void lift(const RouterState *state, MidiNote *note) {
    if (note->down)
        note->own = midi_expression(state, note->channel);
    note->down = false;
}

static void release(const MidiContext *midi, MidiNote *note) {
    RouterState *state = midi->state;
    lift(state, note);
    voices_release(midi, note);
    state->released[state->next_released] = *note;
    state->next_released = (state->next_released + 1) % MAX_RELEASED_NOTES;
}

void keys_release_loose(const MidiContext *midi) {
    RouterState *state = midi->state;
    MidiNote *kept = state->held;
    for (MidiNote *note = state->held; note < state->held + state->held_count; note++) {
        note->latched &= pedal_is_down(state, note->channel, CHANNEL_SOSTENUTO);
        if (note->down || note->latched || pedal_is_down(state, note->channel, CHANNEL_SUSTAIN))
            *kept++ = *note;
        else
            release(midi, note);
    }
    state->held_count = (int)(kept - state->held);
}

void keys_press(const MidiContext *midi, int channel, int key, int velocity) {
    RouterState *state = midi->state;
    if (state->held_count == MAX_HELD_NOTES) {
        release(midi, &state->held[0]);
        memmove(state->held, state->held + 1, sizeof(MidiNote) * --state->held_count);
    }
    MidiNote note = {NOTE_ID_TAG + ++state->notes_played,
                     midi_pitch(state, channel, key),
                     channel,
                     key,
                     .sender = midi->sender,
                     .down = true};
    // As on a piano, a key has one damper for all its strikes. In MPE each note is a finger of its own.
    for (MidiNote *old = state->held; old < state->held + state->held_count; old++)
        if (is_on_key(midi, old, channel, key) && !midi_is_member(state, channel)) {
            old->down = true;
            note.latched |= old->latched;
        }
    state->held[state->held_count++] = note;
    bool soft = pedal_is_down(state, channel, CHANNEL_SOFT);
    voices_start(midi, &note, (soft ? SOFT_VELOCITY : 1) * velocity / MIDI_TOP);
}

void keys_set_pressure(const MidiContext *midi, int channel, int key, int pressure) {
    RouterState *state = midi->state;
    for (MidiNote *note = state->held; note < state->held + state->held_count; note++)
        if (is_on_key(midi, note, channel, key) && note->down) {
            note->pressure = pressure;
            voices_update_note(midi, note);
        }
}

void keys_lift(const MidiContext *midi, int channel, int key, int strikes_left) {
    RouterState *state = midi->state;
    for (int i = state->held_count - 1; i >= 0; i--)
        if (is_on_key(midi, &state->held[i], channel, key) && strikes_left-- <= 0)
            lift(state, &state->held[i]);
    keys_release_loose(midi);
}

void keys_lift_all(const MidiContext *midi, unsigned channels, bool own_only) {
    RouterState *state = midi->state;
    bool any_sender = !own_only && midi_sender_is_live(midi->sender);
    for (MidiNote *note = state->held; note < state->held + state->held_count; note++)
        if (channels >> note->channel & 1 && (any_sender || note->sender == midi->sender))
            lift(state, note);
    keys_release_loose(midi);
}

void keys_move_pedal(const MidiContext *midi, int channel, ChannelSetting pedal, bool down) {
    RouterState *state = midi->state;
    MidiSetting *setting = &state->channels[channel].settings[pedal];
    if (pedal == CHANNEL_SOSTENUTO && down && setting->value == 0)
        for (MidiNote *note = state->held; note < state->held + state->held_count; note++)
            note->latched |= midi_reaches(state, channel, note->channel);
    midi_setting_set(setting, down, midi->sender);
    keys_release_loose(midi);
}

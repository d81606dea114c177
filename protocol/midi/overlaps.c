#include "protocol/midi/overlaps.h"

#include <string.h>

static bool is_on(const uint8_t *bytes) {
    return midi_type(bytes[0]) == MIDI_NOTE_ON && bytes[2] > 0;
}

static bool is_off(const uint8_t *bytes) {
    return midi_type(bytes[0]) == MIDI_NOTE_OFF || (midi_type(bytes[0]) == MIDI_NOTE_ON && bytes[2] == 0);
}

static bool lifts_all_keys(const uint8_t *bytes) {
    return midi_type(bytes[0]) == MIDI_CONTROL &&
           (bytes[1] == CC_ALL_SOUND_OFF || bytes[1] >= CC_ALL_NOTES_OFF);
}

// Each note-on claims the nearest note-off that no later one has claimed, as brackets do, so one missing
// note-off cannot lengthen all the notes that follow it.
void midi_overlaps_look_back(MidiOverlaps *overlaps, MidiFileMessage *message) {
    const uint8_t *bytes = message->bytes;
    int *spare = overlaps->spare_offs[midi_channel(bytes[0])];
    if (lifts_all_keys(bytes))
        memset(spare, 0, sizeof *overlaps->spare_offs);
    message->answered = is_on(bytes) && spare[bytes[1]] > 0;
    spare[bytes[1]] += is_off(bytes) - message->answered;
}

void midi_overlaps_pair(MidiOverlaps *overlaps, MidiFileMessage *message) {
    const uint8_t *bytes = message->bytes;
    int *waiting = &overlaps->waiting_ons[midi_channel(bytes[0])][bytes[1]];
    *waiting += message->answered;
    if (is_off(bytes) && *waiting > 0)
        message->strikes_left = --*waiting;
}

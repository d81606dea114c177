#include "protocol/midi/exclusive.h"

#include "dsp/base/units.h"

#include <string.h>

enum { ROLAND = 0x41, YAMAHA = 0x43, NON_COMMERCIAL = 0x7D, NON_REAL_TIME = 0x7E, REAL_TIME = 0x7F };
enum { DEVICE_CONTROL = 4, TUNING = 8, GENERAL_MIDI = 9, OWN_LIFT = 0x42 };
enum { MASTER_FINE = 3, MASTER_COARSE = 4 };
enum { ANY = 0xFF, NAME_BYTES = 16, CENTRE_14_BITS = 8192 };

typedef enum { ALL_KEYS, LISTED_KEYS, COARSE_OCTAVE, FINE_OCTAVE } TuningContent;

// The forms of the MIDI Tuning Standard. The head lies between the form's number and the content.
typedef struct {
    uint8_t number;
    enum { PROGRAM, BANK_AND_PROGRAM, CHANNELS } target;
    size_t head;
    TuningContent content;
} TuningForm;

static const TuningForm TUNING_FORMS[] = {
    {1, PROGRAM, 1 + NAME_BYTES, ALL_KEYS},
    {2, PROGRAM, 2, LISTED_KEYS},
    {4, BANK_AND_PROGRAM, 2 + NAME_BYTES, ALL_KEYS},
    {5, BANK_AND_PROGRAM, 2 + NAME_BYTES, COARSE_OCTAVE},
    {6, BANK_AND_PROGRAM, 2 + NAME_BYTES, FINE_OCTAVE},
    {7, BANK_AND_PROGRAM, 3, LISTED_KEYS},
    {8, CHANNELS, 3, COARSE_OCTAVE},
    {9, CHANNELS, 3, FINE_OCTAVE},
};

// How resets start, after the first byte.
static const struct {
    size_t size;
    uint8_t bytes[8];
} RESETS[] = {
    {4, {NON_REAL_TIME, ANY, GENERAL_MIDI, 1}},       // GM on
    {4, {NON_REAL_TIME, ANY, GENERAL_MIDI, 2}},       // GM off
    {4, {NON_REAL_TIME, ANY, GENERAL_MIDI, 3}},       // GM2 on
    {7, {ROLAND, ANY, 0x42, 0x12, 0x40, 0x00, 0x7F}}, // GS reset
    {7, {ROLAND, ANY, 0x42, 0x12, 0x00, 0x00, 0x7F}}, // GS system mode
    {7, {YAMAHA, ANY, 0x4C, 0x00, 0x00, 0x7E, 0x00}}, // XG on
    {7, {YAMAHA, ANY, 0x4C, 0x00, 0x00, 0x7F, 0x00}}, // XG all parameters
};

static bool is_reset(const uint8_t *data, size_t size) {
    for (int i = 0; i < COUNT_OF(RESETS); i++) {
        size_t at = 0;
        while (at < size && at < RESETS[i].size &&
               (RESETS[i].bytes[at] == ANY || RESETS[i].bytes[at] == data[at]))
            at++;
        if (at == RESETS[i].size)
            return true;
    }
    return false;
}

// From -1 to just under 1.
static double offset_of(int high, int low) {
    return (double)((high << 7 | low) - CENTRE_14_BITS) / CENTRE_14_BITS;
}

static double pitch_of(const uint8_t *word) {
    bool unchanged = word[0] == MIDI_TOP && word[1] == MIDI_TOP && word[2] == MIDI_TOP;
    return unchanged ? NAN : word[0] + (word[1] << 7 | word[2]) / (2.0 * CENTRE_14_BITS);
}

static double octave_offset(TuningContent content, const uint8_t *data, size_t pitch_class) {
    return content == COARSE_OCTAVE ? (data[pitch_class] - MIDI_CENTRE) / 100.0
                                    : offset_of(data[2 * pitch_class], data[2 * pitch_class + 1]);
}

static bool read_tuning(MidiExclusive *message, const TuningForm *form, const uint8_t *head, size_t size) {
    if (size < form->head)
        return false;
    const uint8_t *data = head + form->head;
    size_t listed = form->content == LISTED_KEYS ? data[-1] : 0;
    const size_t sizes[] = {[ALL_KEYS] = (size_t)3 * MIDI_VALUES,
                            [LISTED_KEYS] = 4 * listed,
                            [COARSE_OCTAVE] = PITCH_CLASSES,
                            [FINE_OCTAVE] = (size_t)2 * PITCH_CLASSES};
    if (size - form->head < sizes[form->content])
        return false;
    bool of_channels = form->target == CHANNELS;
    message->type = of_channels ? EXCLUSIVE_OCTAVE_TUNING : EXCLUSIVE_KEY_TUNING;
    if (of_channels)
        message->channels = (head[0] & 3) << 14 | head[1] << 7 | head[2];
    else
        message->program = form->target == PROGRAM ? head[0] : head[0] << 7 | head[1];
    for (size_t key = 0; key < MIDI_VALUES; key++)
        message->pitches[key] =
            form->content == ALL_KEYS ? pitch_of(data + 3 * key)
            : form->content == LISTED_KEYS
                ? NAN
                : octave_offset(form->content, data, key % PITCH_CLASSES) + (of_channels ? 0 : (double)key);
    for (size_t i = 0; i < listed; i++)
        message->pitches[data[4 * i]] = pitch_of(data + 4 * i + 1);
    return true;
}

// `data` starts after the device's number.
static bool read_universal(MidiExclusive *message, const uint8_t *data, size_t size) {
    for (int i = 0; data[0] == TUNING && i < COUNT_OF(TUNING_FORMS); i++)
        if (TUNING_FORMS[i].number == data[1])
            return read_tuning(message, &TUNING_FORMS[i], data + 2, size - 2);
    if (!message->real_time || data[0] != DEVICE_CONTROL ||
        (data[1] != MASTER_FINE && data[1] != MASTER_COARSE))
        return true;
    if (size < 4)
        return false;
    message->type = data[1] == MASTER_FINE ? EXCLUSIVE_MASTER_FINE : EXCLUSIVE_MASTER_COARSE;
    message->pitches[0] = data[1] == MASTER_FINE ? offset_of(data[3], data[2]) : data[3] - MIDI_CENTRE;
    return true;
}

bool midi_exclusive_parse(MidiExclusive *message, const uint8_t *bytes, size_t size) {
    const uint8_t *data = bytes + 1;
    size_t data_size = size - 2;
    *message = (MidiExclusive){.real_time = data[0] == REAL_TIME};
    if (is_reset(data, data_size)) {
        message->type = EXCLUSIVE_RESET;
    } else if (size == EXCLUSIVE_LIFT_BYTES && data[0] == NON_COMMERCIAL && data[1] == OWN_LIFT) {
        message->type = EXCLUSIVE_LIFT;
        message->lift.channel = midi_channel(data[2]);
        message->lift.key = data[3];
        message->lift.strikes_left = data[4];
    } else if (data_size >= 4 && data[0] >= NON_REAL_TIME) {
        return read_universal(message, data + 2, data_size - 2);
    }
    return true;
}

void midi_exclusive_write_lift(uint8_t bytes[EXCLUSIVE_LIFT_BYTES], int channel, int key, int strikes_left) {
    const uint8_t lift[EXCLUSIVE_LIFT_BYTES] = {
        MIDI_EXCLUSIVE,    NON_COMMERCIAL, OWN_LIFT, channel, key, min_int(strikes_left, MIDI_TOP),
        MIDI_END_EXCLUSIVE};
    memcpy(bytes, lift, sizeof lift);
}

#include "protocol/midi/messages.h"

static bool is_data(uint8_t byte) {
    return byte < MIDI_NOTE_OFF;
}

int midi_message_size(uint8_t status) {
    static const uint8_t system[] = {0, 2, 3, 2, 0, 0, 1, 0, 1, 1, 1, 1, 1, 1, 1, 1};
    if (!midi_is_channel_status(status))
        return is_data(status) ? 0 : system[status - MIDI_EXCLUSIVE];
    return midi_type(status) == MIDI_PROGRAM || midi_type(status) == MIDI_PRESSURE ? 2 : 3;
}

bool midi_is_whole(const uint8_t *bytes, size_t size) {
    if (size == 0)
        return false;
    bool exclusive = bytes[0] == MIDI_EXCLUSIVE;
    if (exclusive ? bytes[size - 1] != MIDI_END_EXCLUSIVE : size != (size_t)midi_message_size(bytes[0]))
        return false;
    for (size_t i = 1; i < size - exclusive; i++)
        if (!is_data(bytes[i]))
            return false;
    return true;
}

bool midi_is_knob(int controller) {
    return controller != CC_BANK && controller != CC_BANK + CC_FINE && controller != CC_DATA &&
           controller != CC_DATA + CC_FINE && (controller < CC_DATA_INCREMENT || controller > CC_RPN) &&
           controller < CC_ALL_SOUND_OFF;
}

static bool at_status(const MidiStream *stream) {
    return stream->next == stream->end || (!is_data(*stream->next) && *stream->next < MIDI_FIRST_REAL_TIME);
}

static void skip_data(MidiStream *stream) {
    while (!at_status(stream))
        stream->next++;
}

static bool exclusive_ends(MidiStream stream) {
    skip_data(&stream);
    return stream.next < stream.end && *stream.next == MIDI_END_EXCLUSIVE;
}

static int next_piece(MidiStream *stream, uint8_t piece[3], int size) {
    for (; size < 3 && stream->exclusive; stream->next++)
        if (*stream->next < MIDI_FIRST_REAL_TIME) {
            piece[size++] = *stream->next;
            stream->exclusive = *stream->next != MIDI_END_EXCLUSIVE;
        }
    return size;
}

int midi_stream_next(MidiStream *stream, uint8_t message[3]) {
    if (stream->exclusive || stream->next == stream->end)
        return next_piece(stream, message, 0);
    bool runs_on = is_data(*stream->next) && stream->running;
    message[0] = runs_on ? stream->running : *stream->next++;
    if (message[0] >= MIDI_FIRST_REAL_TIME)
        return 1;
    stream->running = midi_is_channel_status(message[0]) ? message[0] : 0;
    stream->exclusive = message[0] == MIDI_EXCLUSIVE && exclusive_ends(*stream);
    if (stream->exclusive)
        return next_piece(stream, message, 1);
    int wanted = midi_message_size(message[0]);
    if (wanted == 0) {
        skip_data(stream);
        message[0] = MIDI_END_EXCLUSIVE; // alone it is broken, where a start would be taken for a piece
    }
    int size = 1;
    for (; size < wanted && !at_status(stream); stream->next++)
        if (is_data(*stream->next))
            message[size++] = *stream->next;
    return size;
}

MidiAssembly midi_assemble(MidiAssembler *assembler, const uint8_t *bytes, size_t size) {
    if (size == 1 && bytes[0] >= MIDI_FIRST_REAL_TIME)
        return (MidiAssembly){bytes, size, false};
    bool open = assembler->size > 0;
    bool continues = open && size > 0 && (is_data(bytes[0]) || bytes[0] == MIDI_END_EXCLUSIVE);
    MidiAssembly assembly = {.broken = open && !continues};
    if (!continues)
        assembler->size = 0;
    if (continues || (size > 0 && bytes[0] == MIDI_EXCLUSIVE)) {
        for (size_t i = 0; i < size && assembler->size + i < MAX_EXCLUSIVE_BYTES; i++)
            assembler->bytes[assembler->size + i] = bytes[i];
        assembler->size += size;
        if (bytes[size - 1] != MIDI_END_EXCLUSIVE)
            return assembly;
        bytes = assembler->bytes;
        size = assembler->size;
        assembler->size = 0;
        if (size > MAX_EXCLUSIVE_BYTES)
            return assembly;
    }
    return midi_is_whole(bytes, size) ? (MidiAssembly){bytes, size, assembly.broken}
                                      : (MidiAssembly){.broken = true};
}

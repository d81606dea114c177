#include "protocol/midi/file.h"

#include "protocol/midi/exclusive.h"
#include "protocol/midi/overlaps.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { CHUNK_HEAD = 8, HEADER_SIZE = 6, RIFF_HEAD = 20, FORMAT_SEQUENCES = 2 };
enum { META = 0xFF, META_END = 0x2F, META_TEMPO = 0x51, FIRST_TEMPO = 500000, SMPTE_FLAG = 0x8000 };

typedef struct {
    const uint8_t *next, *end;
    bool ran_out; // something was asked for that lies past the end
} Bytes;

typedef struct {
    uint64_t tick;
    int order;      // in the file
    uint32_t tempo; // microseconds a beat, or 0 for a message
    bool early;     // it leads up to a reset, which must not undo what other tracks do on that tick
    MidiFileMessage message;
} Item;

typedef struct {
    const uint8_t *start;   // of the file
    const uint8_t *padding; // where the filler that old transfer programs leave at a file's end begins
    Remarks *remarks;
    bool sequential; // each track starts where the one before it ends
    int tracks;
    Item *items;
    int count, room;
    int track_start; // the first item of the track that is being read
    uint64_t last_tick;
    MidiAssembler assembler;
} MidiReading;

static uint32_t big_endian(const uint8_t *bytes, int count) {
    uint32_t number = 0;
    for (int i = 0; i < count; i++)
        number = number << 8 | bytes[i];
    return number;
}

static bool take(Bytes *bytes, size_t count, const uint8_t **taken, Error *error) {
    bytes->ran_out = count > (size_t)(bytes->end - bytes->next);
    if (bytes->ran_out)
        return fail(error, "the track ends inside an event");
    *taken = bytes->next;
    bytes->next += count;
    return true;
}

static bool take_quantity(Bytes *bytes, uint32_t *number, Error *error) {
    *number = 0;
    for (int i = 0; i < 4; i++) {
        const uint8_t *byte;
        if (!take(bytes, 1, &byte, error))
            return false;
        *number = *number << 7 | (*byte & MIDI_TOP);
        if (*byte <= MIDI_TOP)
            return true;
    }
    return fail(error, "a time or length runs past four bytes");
}

static bool add_item(MidiReading *reading, Item item, Error *error) {
    if (reading->count == MAX_SCORE_LINES)
        return fail_as(error, ERROR_LIMIT, "more than the limit of %d events", MAX_SCORE_LINES);
    if (reading->count == reading->room) {
        int room = 2 * reading->room + 1024;
        Item *items = realloc(reading->items, sizeof *items * room);
        if (!items)
            return fail_memory(error);
        reading->items = items;
        reading->room = room;
    }
    item.order = reading->count;
    reading->items[reading->count++] = item;
    return true;
}

// A file leaves the first byte out of its content, and may send the rest in several events. Only the
// messages that Belfry obeys are kept.
static bool read_exclusive(MidiReading *reading, uint8_t status, const uint8_t *content, size_t size,
                           uint64_t tick, Error *error) {
    if (status == MIDI_EXCLUSIVE)
        midi_assemble(&reading->assembler, &status, 1);
    MidiAssembly whole = midi_assemble(&reading->assembler, content, size);
    MidiExclusive exclusive;
    if (!whole.bytes || whole.bytes[0] != MIDI_EXCLUSIVE ||
        !midi_exclusive_parse(&exclusive, whole.bytes, whole.size) || exclusive.type == EXCLUSIVE_IGNORED)
        return true;
    Item item = {.tick = tick, .message = {.exclusive = malloc(whole.size), .size = whole.size}};
    if (!item.message.exclusive)
        return fail_memory(error);
    memcpy(item.message.exclusive, whole.bytes, whole.size);
    if (!add_item(reading, item, error)) {
        free(item.message.exclusive);
        return false;
    }
    for (int i = reading->count - 1; exclusive.type == EXCLUSIVE_RESET && i >= reading->track_start &&
                                     reading->items[i].tick == tick && !reading->items[i].early;
         i--)
        reading->items[i].early = true;
    return true;
}

// A meta event or system exclusive, after its status.
static bool read_long_event(MidiReading *reading, Bytes *track, uint8_t status, uint64_t tick, Error *error) {
    const uint8_t *type = NULL;
    const uint8_t *content;
    uint32_t size;
    if (status == META && !take(track, 1, &type, error))
        return false;
    if (status == META && *type == META_END) { // its last byte, a length of 0, is often lost
        track->next += track->next < track->end && *track->next == 0;
        track->end = track->next;
        return true;
    }
    if (!take_quantity(track, &size, error) || !take(track, size, &content, error))
        return false;
    if (status != META)
        return read_exclusive(reading, status, content, size, tick, error);
    if (*type != META_TEMPO)
        return true;
    if (size < 3 || big_endian(content, 3) == 0)
        return fail(error, "a tempo needs three bytes, and cannot be 0");
    return add_item(reading, (Item){.tick = tick, .tempo = big_endian(content, 3)}, error);
}

// Running status carries across meta events, against the standard, since files in use rely on that.
static bool read_event(MidiReading *reading, Bytes *track, uint64_t *tick, uint8_t *running, Error *error) {
    uint32_t delay;
    const uint8_t *data;
    if (!take_quantity(track, &delay, error) || !take(track, 1, &data, error))
        return false;
    *tick += delay;
    uint8_t status = *data;
    if (status == META || status == MIDI_EXCLUSIVE || status == MIDI_END_EXCLUSIVE)
        return read_long_event(reading, track, status, *tick, error);
    if (status <= MIDI_TOP && *running) {
        status = *running;
        track->next--;
    }
    int size = midi_message_size(status);
    if (size == 0)
        return fail(error, "0x%02X does not start an event", status);
    Item item = {.tick = *tick, .message = {.bytes = {status}, .size = size}};
    if (!take(track, size - 1, &data, error))
        return false;
    memcpy(item.message.bytes + 1, data, size - 1);
    if (!midi_is_whole(item.message.bytes, size))
        return fail(error, "a message with the status 0x%02X has a value above 127", status);
    if (!midi_is_channel_status(status))
        return true;
    *running = status;
    return add_item(reading, item, error);
}

// No track is as long as 16 MB, and the zero that says so sets a track apart from text that says "MTrk".
static const char TRACK_START[5] = "MTrk";

static bool starts_with(Bytes bytes, const char *name, size_t size) {
    return (size_t)(bytes.end - bytes.next) >= size && memcmp(bytes.next, name, size) == 0;
}

static const uint8_t *next_track_or_end(Bytes file) {
    const uint8_t *found = memmem(file.next, file.end - file.next, TRACK_START, sizeof TRACK_START);
    return found ? found : file.end;
}

// Where the chunk at the start of `file` says that it ends. NULL if that is not within the file.
static const uint8_t *stated_end(Bytes file) {
    size_t left = file.end - file.next;
    if (left < CHUNK_HEAD || big_endian(file.next + 4, 4) > left - CHUNK_HEAD)
        return NULL;
    return file.next + CHUNK_HEAD + big_endian(file.next + 4, 4);
}

// LIST is RIFF's, whose lengths have the other byte order.
static bool starts_chunk(Bytes file) {
    if (starts_with(file, "MTrk", 4) || starts_with(file, "LIST", 4))
        return true;
    return stated_end(file) && isalpha(file.next[0]) && isprint(file.next[1]) && isprint(file.next[2]) &&
           isprint(file.next[3]);
}

// Moves `file` past the track that it starts with. The stated length is believed only if a chunk or the
// file's end follows it. Otherwise the track runs to its end-of-track event, or to the next track.
static bool read_track(MidiReading *reading, Bytes *file, Error *error) {
    const uint8_t *stated = stated_end(*file);
    const uint8_t *first = file->next + CHUNK_HEAD;
    bool believed = stated && (stated >= reading->padding || starts_chunk((Bytes){stated, file->end, false}));
    Bytes track = {first, believed ? stated : next_track_or_end((Bytes){first, file->end, false}), false};
    uint64_t tick = reading->sequential ? reading->last_tick : 0;
    uint8_t running = 0;
    reading->track_start = reading->count;
    if (reading->sequential && !add_item(reading, (Item){.tick = tick, .tempo = FIRST_TEMPO}, error))
        return false;
    while (track.next < track.end && !starts_with(track, TRACK_START, sizeof TRACK_START)) {
        long offset = track.next - reading->start;
        bool beyond = stated && track.next >= stated; // so it may be no event at all
        if (read_event(reading, &track, &tick, &running, error))
            continue;
        if (!track.ran_out && !(beyond && error->kind == ERROR_INVALID))
            return fail_at(error, "byte %ld", offset);
        remark(reading->remarks, "track %d breaks off at byte %ld, and plays up to there", reading->tracks,
               offset);
        stated = track.next = track.end;
    }
    if (track.next != stated)
        remark(reading->remarks, "track %d gives its length as %u bytes but has %ld, which all play",
               reading->tracks, big_endian(first - 4, 4), (long)(track.next - first));
    if (tick > reading->last_tick)
        reading->last_tick = tick;
    file->next = track.next;
    return true;
}

// Reads the tracks that are there, whatever the header counts.
static bool read_tracks(MidiReading *reading, Bytes file, int count, Error *error) {
    while (file.end - file.next >= CHUNK_HEAD && !starts_with(file, "MThd", 4)) {
        if (starts_with(file, "MTrk", 4)) {
            reading->tracks++;
            if (!read_track(reading, &file, error))
                return fail_at(error, "track %d of %d", reading->tracks, count);
        } else {
            file.next = starts_chunk(file) && stated_end(file) ? stated_end(file) : next_track_or_end(file);
        }
    }
    if (reading->tracks == 0 && count > 0)
        return fail(error, "the file is cut short: it holds no track");
    if (starts_with(file, "MThd", 4))
        remark(reading->remarks, "a second MIDI file starts at byte %ld, and does not play",
               (long)(file.next - reading->start));
    if (reading->tracks != count)
        remark(reading->remarks, "the header counts %d track%s, but the file holds and plays %d", count,
               count == 1 ? "" : "s", reading->tracks);
    return true;
}

static int compare_items(const void *first, const void *second) {
    const Item *a = first;
    const Item *b = second;
    if (a->tick != b->tick)
        return a->tick > b->tick ? 1 : -1;
    return a->early != b->early ? b->early - a->early : a->order - b->order;
}

static double tick_seconds(int division, uint32_t tempo) {
    if (!(division & SMPTE_FLAG))
        return tempo * 1e-6 / division;
    int frames = 256 - (division >> 8);
    return 1 / ((frames == 29 ? 30000 / 1001.0 : frames) * (division & 0xFF));
}

static bool append_message(Score *score, double seconds, const MidiFileMessage *message, Error *error) {
    const uint8_t *bytes = message->bytes;
    Value args[] = {value_number(bytes[0]), value_number(bytes[1]), value_number(bytes[2])};
    Command command = {"/midi", args, (int)message->size};
    uint8_t lift[EXCLUSIVE_LIFT_BYTES];
    if (message->exclusive) {
        args[0] = (Value){VALUE_BYTES, .bytes = message->exclusive, .size = message->size};
        command.count = 1;
    } else if (message->strikes_left > 0) {
        midi_exclusive_write_lift(lift, midi_channel(bytes[0]), bytes[1], message->strikes_left);
        args[0] = (Value){VALUE_BYTES, .bytes = lift, .size = sizeof lift};
        command.count = 1;
    }
    return score_append(score, seconds, score->count + 1, &command, error);
}

static bool make_score(Score *score, MidiReading *reading, int division, Error *error) {
    if (reading->count > 1)
        qsort(reading->items, reading->count, sizeof *reading->items, compare_items);
    MidiOverlaps overlaps = {0};
    for (int i = reading->count - 1; i >= 0; i--)
        midi_overlaps_look_back(&overlaps, &reading->items[i].message);
    for (int i = 0; i < reading->count; i++)
        midi_overlaps_pair(&overlaps, &reading->items[i].message);
    score->from_midi_file = true;
    Item change = {.tempo = FIRST_TEMPO};
    double change_seconds = 0;
    for (int i = 0; i < reading->count; i++) {
        const Item *item = &reading->items[i];
        double seconds =
            change_seconds + (double)(item->tick - change.tick) * tick_seconds(division, change.tempo);
        if (seconds > MAX_SCORE_SECONDS)
            return fail_as(error, ERROR_LIMIT, "longer than the limit of %g seconds", MAX_SCORE_SECONDS);
        if (item->tempo) {
            change = *item;
            change_seconds = seconds;
            continue;
        }
        if (!append_message(score, seconds, &item->message, error))
            return false;
    }
    score->seconds =
        change_seconds + (double)(reading->last_tick - change.tick) * tick_seconds(division, change.tempo);
    return true;
}

// NULL if there is no MIDI header.
static const uint8_t *find_header(const uint8_t *bytes, size_t size) {
    bool wrapped =
        size >= RIFF_HEAD && memcmp(bytes, "RIFF", 4) == 0 && memcmp(bytes + 8, "RMIDdata", 8) == 0;
    size_t offset = wrapped ? RIFF_HEAD : 0;
    return size >= offset + 4 && memcmp(bytes + offset, "MThd", 4) == 0 ? bytes + offset : NULL;
}

bool midi_file_recognised(const void *bytes, size_t size) {
    return find_header(bytes, size);
}

static bool read_file(Score *score, MidiReading *reading, size_t size, Error *error) {
    Bytes file = {find_header(reading->start, size), reading->start + size, false};
    if (!file.next)
        return fail(error, "this is not a MIDI file: it does not start with MThd");
    if (!stated_end(file))
        return fail(error, "the file is cut short");
    const uint8_t *header = file.next + CHUNK_HEAD;
    file.next = stated_end(file);
    if (file.next - header < HEADER_SIZE)
        return fail(error, "the header is too short");
    int format = (int)big_endian(header, 2);
    int tracks = (int)big_endian(header + 2, 2);
    int division = (int)big_endian(header + 4, 2);
    if (format > FORMAT_SEQUENCES)
        return fail(error, "MIDI files of format %d cannot be played; save it as format 0 or 1", format);
    reading->sequential = format == FORMAT_SEQUENCES;
    if (reading->sequential)
        remark(reading->remarks, "it is of format 2, so its tracks play one after another");
    reading->padding = file.end;
    while (reading->padding > file.next && (reading->padding[-1] == 0 || reading->padding[-1] == 0x1A))
        reading->padding--;
    if ((division & SMPTE_FLAG ? division & 0xFF : division) == 0)
        return fail(error, "the header gives 0 ticks to a beat");
    return read_tracks(reading, file, tracks, error) && make_score(score, reading, division, error);
}

bool midi_file_parse(Score *score, const void *bytes, size_t size, Remarks *remarks, Error *error) {
    MidiReading reading = {.start = bytes, .remarks = remarks};
    bool read = read_file(score, &reading, size, error);
    for (int i = 0; i < reading.count; i++)
        free(reading.items[i].message.exclusive);
    free(reading.items);
    if (!read)
        score_free(score);
    return read;
}

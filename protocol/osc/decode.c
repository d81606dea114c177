#include "protocol/osc/decode.h"

#include <arpa/inet.h>
#include <lo/lo.h>
#include <math.h>
#include <string.h>

static const char BUNDLE_MARK[8] = "#bundle";
static const double SECONDS_1900_TO_1970 = 2208988800.0, TAG_ERA = 0x1p32, YEAR = 365 * 86400.0;

typedef struct {
    double now;
    OscVisitor *visit; // NULL while checking
    void *context;
    int values;
    Error *error;
} PacketWalk;

static uint32_t read_word(const char *bytes) {
    uint32_t word;
    memcpy(&word, bytes, sizeof word);
    return ntohl(word);
}

// With its padding. 0 if it does not end, or is padded with anything but zeros.
static size_t string_size(const char *bytes, size_t size) {
    size_t length = strnlen(bytes, size), padded = (length + 4) / 4 * 4;
    return padded <= size && memcmp(bytes + length, "\0\0\0", padded - length) == 0 ? padded : 0;
}

static size_t blob_size(const char *bytes, size_t size) {
    if (size < 4 || read_word(bytes) > size - 4)
        return 0;
    size_t end = 4 + (size_t)read_word(bytes), padded = (end + 3) / 4 * 4;
    return padded <= size && memcmp(bytes + end, "\0\0\0", padded - end) == 0 ? padded : 0;
}

// liblo trusts a blob's length, and reports faults by number alone, so the layout is checked before it looks.
static bool check_arguments(const char *tags, const char *bytes, size_t size, Error *error) {
    for (int i = 0; tags[i]; i++) {
        char tag = tags[i];
        if (strchr("TFNI", tag))
            continue;
        if (!strchr("ifcmhdtsSb", tag))
            return fail(error, "argument %d has the OSC type '%c', which is not supported", i + 1,
                        tag > ' ' && tag <= '~' ? tag : '?');
        size_t taken = tag == 'b'            ? blob_size(bytes, size)
                       : strchr("sS", tag)   ? string_size(bytes, size)
                       : strchr("ifcm", tag) ? 4
                                             : 8;
        if (taken == 0 || taken > size)
            return fail(error, "argument %d is cut short or wrongly padded", i + 1);
        bytes += taken;
        size -= taken;
    }
    return size == 0 || fail(error, "%zu bytes follow the last argument", size);
}

static bool check_message(PacketWalk *walk, const char *bytes, size_t size) {
    Error *error = walk->error;
    size_t address_size = string_size(bytes, size);
    if (bytes[0] != '/')
        return fail(error, "not OSC: an address starts with \"/\", and a bundle with \"#bundle\"");
    if (address_size == 0)
        return fail(error, "not OSC: the address must end in zero bytes, at a multiple of 4");
    if (strlen(bytes) > MAX_ADDRESS_BYTES)
        return fail_as(error, ERROR_LIMIT, "the address is longer than %d bytes", MAX_ADDRESS_BYTES);

    // Early senders leave the type tags out of a message that has no arguments.
    const char *tags = address_size < size ? bytes + address_size : ",";
    size_t tags_size = string_size(bytes + address_size, size - address_size);
    if (address_size < size && (tags[0] != ',' || tags_size == 0))
        return fail(error, "the type tags are missing or cut short");
    if (strlen(tags + 1) > MAX_ARGUMENTS)
        return fail_as(error, ERROR_LIMIT, "there are more than %d arguments", MAX_ARGUMENTS);
    walk->values += (int)strlen(tags);
    if (walk->values > MAX_PACKET_VALUES)
        return fail_as(error, ERROR_LIMIT, "the packet holds more than %d values", MAX_PACKET_VALUES);
    size_t head = address_size + tags_size;
    return check_arguments(tags + 1, bytes + head, size - head, error);
}

static bool is_immediate(uint32_t whole, uint32_t fraction) {
    return whole == 0 && fraction <= 1;
}

static double tag_seconds(uint32_t whole, uint32_t fraction, double now) {
    double seconds = (whole - SECONDS_1900_TO_1970) + fraction / TAG_ERA;
    return seconds + TAG_ERA < now + YEAR ? seconds + TAG_ERA : seconds;
}

// The sender of the float 0.1 meant 0.1, not 0.100000001, and a range may end exactly there.
static double as_written(float value) {
    if (!(fabsf(value) > 1e-9F && fabsf(value) < 1e6F))
        return value;
    double scale = 1;
    while (fabsf(value) * scale < 1e6)
        scale *= 10;
    double rounded = round(value * scale) / scale;
    return (float)rounded == value ? rounded : value;
}

// The first byte is a port. Padding after a short message must not pass for a running status.
static Value midi_value(const uint8_t *bytes) {
    uint8_t status = bytes[1];
    bool one_datum = (status >= 0xC0 && status < 0xE0) || status == 0xF1 || status == 0xF3;
    size_t size = one_datum ? 2 : status > 0xF3 ? 1 : 3;
    return (Value){.type = VALUE_BYTES, .bytes = bytes + 1, .size = size};
}

static Value argument_value(char tag, const char *bytes, double now) {
    lo_arg number = {0}; // liblo's own are not aligned for 64 bits
    if (strchr("ifcbhdt", tag))
        memcpy(&number, bytes, strchr("hdt", tag) ? 8 : 4);
    switch (tag) {
    case 'i':
    case 'c':
        return value_number(number.i);
    case 'f':
        return value_number(as_written(number.f));
    case 'h':
        return value_number((double)number.h);
    case 'd':
        return value_number(number.d);
    case 't':
        return value_number(
            is_immediate(number.t.sec, number.t.frac) ? 0 : tag_seconds(number.t.sec, number.t.frac, now));
    case 's':
    case 'S':
        return value_text(bytes);
    case 'b':
        return (Value){.type = VALUE_BYTES, .bytes = bytes + 4, .size = number.i};
    case 'm':
        return midi_value((const uint8_t *)bytes);
    default:
        return value_number(tag != 'F');
    }
}

static bool visit_message(PacketWalk *walk, const char *bytes, size_t size, When when) {
    Value values[MAX_ARGUMENTS];
    Command command = {bytes, values, 0};
    lo_message message = NULL;
    if (string_size(bytes, size) < size) {
        message = lo_message_deserialise((void *)bytes, size, NULL);
        if (!message)
            return fail_memory(walk->error);
        const char *tags = lo_message_get_types(message);
        lo_arg **arguments = lo_message_get_argv(message);
        for (int i = 0; tags[i]; i++)
            if (tags[i] != 'N')
                values[command.count++] = argument_value(tags[i], (const char *)arguments[i], walk->now);
    }
    walk->visit(walk->context, &command, when);
    if (message)
        lo_message_free(message);
    return true;
}

static bool walk_element(PacketWalk *walk, const char *bytes, size_t size, When when, int depth) {
    Error *error = walk->error;
    if (size < sizeof BUNDLE_MARK || memcmp(bytes, BUNDLE_MARK, sizeof BUNDLE_MARK) != 0)
        return walk->visit ? visit_message(walk, bytes, size, when) : check_message(walk, bytes, size);
    if (depth == MAX_BUNDLE_DEPTH)
        return fail_as(error, ERROR_LIMIT, "bundles are nested more than %d deep", MAX_BUNDLE_DEPTH);
    if (size < 16)
        return fail(error, "the bundle's time tag is cut short");

    uint32_t whole = read_word(bytes + 8), fraction = read_word(bytes + 12);
    double at = tag_seconds(whole, fraction, walk->now);
    if (!is_immediate(whole, fraction) && (when.type == WHEN_NOW || at > when.at))
        when = (When){WHEN_TIME, at};

    int index = 1;
    for (size_t offset = 16; offset < size; index++) {
        size_t length = size - offset < 4 ? 0 : read_word(bytes + offset);
        offset += 4;
        if (length == 0 || length % 4 != 0 || length > size - offset)
            return fail(error, "element %d of the bundle has a wrong length", index);
        if (!walk_element(walk, bytes + offset, length, when, depth + 1))
            return depth == 0 && fail_at(error, "element %d of the bundle", index);
        offset += length;
    }
    return true;
}

bool osc_decode(const void *packet, size_t size, double now, OscVisitor *visit, void *context, Error *error) {
    if (size == 0)
        return fail(error, "the packet is empty");
    if (size > MAX_OSC_PACKET)
        return fail_as(error, ERROR_LIMIT, "the packet is larger than %d MB", MAX_OSC_PACKET >> 20);
    PacketWalk walk = {.now = now, .context = context, .error = error};
    if (!walk_element(&walk, packet, size, (When){WHEN_NOW, 0}, 0))
        return false;
    walk.visit = visit;
    return walk_element(&walk, packet, size, (When){WHEN_NOW, 0}, 0);
}

const char *osc_packet_address(const void *packet, size_t size) {
    const char *text = packet;
    size_t length = size > 0 ? strnlen(text, size) : 0;
    return length < size && length <= MAX_ADDRESS_BYTES && (text[0] == '/' || text[0] == '#') ? text : "";
}

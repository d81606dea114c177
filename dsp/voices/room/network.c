#include "dsp/voices/room/network.h"

#include "dsp/base/units.h"
#include "dsp/mix/mix.h"

#include <string.h>

#define EDIT_SECONDS 0.04
#define REST_LEVEL (SILENCE / 4) // in a line; a speaker hears a mixture of them
#define LEVEL_KEPT 0.98F         // from block to block

enum { INPUT_LINE = ROOM_LINES };

// A ring of whole blocks. A copy of the first follows the last, so that any block can be read in one piece.
typedef struct {
    float *samples;
    int length, cursor;
} DelayLine;

static int longest_delay(const RoomDelays *delays, int line) {
    if (line != INPUT_LINE)
        return delays->lines[line];
    int longest = 0;
    for (int i = 0; i < ROOM_LINES; i++)
        longest = max_int(longest, delays->inputs[i]);
    return longest;
}

static int ring_length(const RoomDelays *delays, int line) {
    return (int)round_up(longest_delay(delays, line), BLOCK_FRAMES) + BLOCK_FRAMES;
}

size_t room_network_size(const RoomPatch *patch) {
    size_t frames = 0;
    for (int line = 0; line <= INPUT_LINE; line++)
        frames += ring_length(&patch->delays, line) + BLOCK_FRAMES;
    return sizeof(RoomNetwork) + sizeof(float) * frames;
}

// Moves each on to the block that is to be written.
static void advance_lines(RoomNetwork *network, const RoomDelays *delays, DelayLine *lines) {
    float *samples = network->samples;
    for (int i = 0; i <= INPUT_LINE; i++) {
        int length = ring_length(delays, i), next = network->cursors[i] + BLOCK_FRAMES;
        network->cursors[i] = next < length ? next : 0;
        lines[i] = (DelayLine){samples, length, network->cursors[i]};
        samples += length + BLOCK_FRAMES;
    }
}

static float *line_at(const DelayLine *line, int delay) {
    int at = line->cursor - delay;
    return line->samples + (at < 0 ? at + line->length : at);
}

static void line_finish_block(const DelayLine *line) {
    if (line->cursor == 0)
        memcpy(line->samples + line->length, line->samples, sizeof(BlockRow));
}

static void fade_from(const RoomNetwork *network, const float *earlier, float *row) {
    float step = 1 / (EDIT_SECONDS * network->earlier->rate);
    for (int at = 0; at < BLOCK_FRAMES; at++) {
        float share = (float)(network->faded + at) * step;
        row[at] = earlier[at] + (row[at] - earlier[at]) * (share < 1 ? share : 1);
    }
}

static void take_input(RoomNetwork *network, const RoomPatch *patch, const float *input,
                       const DelayLine *line) {
    KERNEL_PICK(room_colour)(&patch->colour, &network->filters.colour, input, line_at(line, 0));
    if (network->earlier) {
        BlockRow earlier;
        KERNEL_PICK(room_colour)(&network->earlier->colour, &network->earlier_filters.colour, input, earlier);
        fade_from(network, earlier, line_at(line, 0));
    }
    line_finish_block(line);
}

static void feed_back(RoomNetwork *network, const RoomPatch *patch, const DelayLine *lines) {
    _Alignas(CACHE_LINE) BlockRow rows[ROOM_LINES], earlier[ROOM_LINES];
    const float *ends[ROOM_LINES], *inputs[ROOM_LINES], *absorbed[ROOM_LINES];
    float *starts[ROOM_LINES], gains[ROOM_LINES];
    for (int i = 0; i < ROOM_LINES; i++) {
        ends[i] = line_at(&lines[i], patch->delays.lines[i]);
        inputs[i] = line_at(&lines[INPUT_LINE], patch->delays.inputs[i]);
        absorbed[i] = rows[i];
        starts[i] = line_at(&lines[i], 0);
        gains[i] = 1 / sqrtf(ROOM_LINES);
    }
    KERNEL_PICK(room_absorb)(patch, network->filters.loss, ends, inputs, rows);
    if (network->earlier)
        KERNEL_PICK(room_absorb)(network->earlier, network->earlier_filters.loss, ends, inputs, earlier);
    for (int i = 0; network->earlier && i < ROOM_LINES; i++)
        fade_from(network, earlier[i], rows[i]);
    KERNEL_PICK(room_mix)(absorbed, gains, starts, ROOM_LINES);
    for (int i = 0; i < ROOM_LINES; i++)
        line_finish_block(&lines[i]);
}

// The rows of the matrix are at right angles, so the speakers that share a set of taps have nothing in
// common.
static void tap_lines(const RoomPatch *patch, const DelayLine *lines, int set, float scale, BlockRow *rows,
                      int count) {
    const float *taps[ROOM_LINES];
    float *speakers[ROOM_LINES], gains[ROOM_LINES];
    for (int i = 0; i < ROOM_LINES; i++) {
        taps[i] = line_at(&lines[i], patch->delays.taps[set][i]);
        gains[i] = scale * patch->tap_gains[set][i];
        speakers[i] = i < count ? rows[i] : NULL;
    }
    KERNEL_PICK(room_mix)(taps, gains, speakers, count);
}

static void give_output(const RoomNetwork *network, const RoomPatch *patch, const DelayLine *lines,
                        BlockRow *rows, int channels) {
    _Alignas(CACHE_LINE) BlockRow earlier[ROOM_LINES];
    float scale = 1 / sqrtf((float)channels);
    for (int first = 0; first < channels; first += ROOM_LINES) {
        int set = first / ROOM_LINES, count = min_int(ROOM_LINES, channels - first);
        tap_lines(patch, lines, set, scale, rows + first, count);
        if (network->earlier)
            tap_lines(network->earlier, lines, set, scale, earlier, count);
        for (int i = 0; network->earlier && i < count; i++)
            fade_from(network, earlier[i], rows[first + i]);
    }
}

static bool is_silent(const float *row) {
    bool silent = true;
    for (int at = 0; silent && at < BLOCK_FRAMES; at++)
        silent = row[at] == 0;
    return silent;
}

// Whatever ends one line starts all of them, so one in turn tells how loud the room is.
static bool is_audible(RoomNetwork *network, const DelayLine *lines) {
    float peak =
        KERNEL_PICK(mix_clean)(line_at(&lines[network->blocks++ % ROOM_LINES], 0), NULL, 0, BLOCK_FRAMES);
    network->level = peak > LEVEL_KEPT * network->level ? peak : LEVEL_KEPT * network->level;
    return peak > REST_LEVEL;
}

bool room_network_run(RoomNetwork *network, const RoomPatch *patch, const float *input, BlockRow *rows,
                      int channels) {
    bool driven = !is_silent(input);
    if (!driven && !room_network_rings(network))
        return false;
    DelayLine lines[ROOM_LINES + 1];
    advance_lines(network, &patch->delays, lines);
    take_input(network, patch, input, &lines[INPUT_LINE]);
    feed_back(network, patch, lines);
    give_output(network, patch, lines, rows, channels);
    if (network->earlier && (network->faded += BLOCK_FRAMES) >= EDIT_SECONDS * patch->rate)
        network->earlier = NULL;
    if (is_audible(network, lines) || driven)
        network->frames_left =
            lines[INPUT_LINE].length + lines[ROOM_LINES - 1].length + ROOM_LINES * BLOCK_FRAMES;
    else if ((network->frames_left -= BLOCK_FRAMES) <= 0)
        room_network_clear(network, patch);
    return true;
}

bool room_network_can_edit(const RoomPatch *old, const RoomPatch *patch) {
    return memcmp(&old->delays, &patch->delays, sizeof old->delays) == 0;
}

void room_network_edit(RoomNetwork *network, const RoomPatch *old) {
    network->earlier = room_network_rings(network) ? old : NULL;
    network->earlier_filters = network->filters;
    network->filters = (RoomFilters){0};
    network->faded = 0;
}

void room_network_clear(RoomNetwork *network, const RoomPatch *patch) {
    memset(network, 0, room_network_size(patch));
}

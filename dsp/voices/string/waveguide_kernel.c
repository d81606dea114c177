// Plays LANES waveguides at once. A loop's filters are recursive in time, so the voices go in the lanes:
// tiles of their delay lines are transposed in, filtered a frame at a time, and transposed back. The group
// advances by at most its shortest delay, since what it reads must have been written.
#include "dsp/voices/string/lane_filters.h"

#include <float.h>
#include <stddef.h>
#include <string.h>

enum { PADDED_FRAMES = BLOCK_FRAMES + TILE, SCALED_FLOATS = LOOP_FLOATS + MAX_ALLPASSES };

static const float NO_DRIVE[BLOCK_FRAMES];

typedef struct {
    const Lanes *lanes, *upcoming;
    Vector loop[SCALED_FLOATS], loop_changes[SCALED_FLOATS]; // with the allpasses scaled
    Vector states[STATE_FLOATS];
    Vector in[PADDED_FRAMES];                       // from the frame at which the group stands
    Vector drive[BLOCK_FRAMES], out[PADDED_FRAMES]; // indexed like a row
    float between[LANES][PADDED_FRAMES];            // the same
} Group;

KERNEL_INLINE void locate(const Lanes *lanes, size_t offset, float **places) {
    UNROLLED
    for (int lane = 0; lane < LANES; lane++)
        places[lane] = (float *)((char *)lanes->guides[lane] + offset);
}

// `count` floats from that offset in each waveguide.
static void gather(const Lanes *lanes, size_t offset, int count, Vector *to) {
    float *places[LANES];
    locate(lanes, offset, places);
    for (int at = 0; at < count; at += LANES)
        tile_in((const float *const *)places, at, to + at);
}

static void scatter(const Lanes *lanes, size_t offset, int count, const Vector *from) {
    float *places[LANES];
    locate(lanes, offset, places);
    for (int at = 0; at < count; at += LANES)
        tile_out(from + at, places, NULL, at);
}

static void gather_changes(Group *group) {
    const float *places[LANES];
    Vector earlier[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        const StringWaveguide *guide = group->lanes->guides[lane];
        places[lane] = guide->moving ? guide->earlier : guide->loop;
    }
    tile_in(places, 0, earlier); // what follows `earlier` in a waveguide is read too, and not used
    for (int i = 0; i < LOOP_HEAD; i++)
        group->loop_changes[i] = group->loop[i] - earlier[i];
}

// By the bilinear transform. `damping` is taken from what the others were rounded to, so that the gain is 1.
KERNEL_INLINE void scale_allpass(Vector width, Vector square, Vector tangent, Vector *allpass) {
    Vector linear = width * tangent, constant = square * tangent * tangent,
           scale = 2 / (1 + linear + constant);
    allpass[ALLPASS_SQUARE] = (constant + constant) * scale;
    allpass[ALLPASS_KEEP] = 1 - (linear * scale + allpass[ALLPASS_SQUARE]);
    allpass[ALLPASS_DAMPING] = (1 - allpass[ALLPASS_KEEP]) - allpass[ALLPASS_SQUARE];
}

// In place, and so from the last.
KERNEL_INLINE void scale_allpasses(Group *group, bool moving) {
    int first = LOOP_HEAD + LOSS_FLOATS * group->lanes->loss_count;
    Vector tangent = group->loop[LOOP_TANGENT];
    for (int i = group->lanes->allpass_count - 1; i >= 0; i--) {
        const Vector *analog = group->loop + first + ANALOG_FLOATS * i;
        Vector width = analog[ANALOG_WIDTH], square = analog[ANALOG_SQUARE], earlier[ALLPASS_FLOATS];
        Vector *allpass = group->loop + first + ALLPASS_FLOATS * i;
        scale_allpass(width, square, tangent, allpass);
        if (!moving)
            continue;
        Vector *changes = group->loop_changes + first + ALLPASS_FLOATS * i;
        scale_allpass(width, square, tangent - group->loop_changes[LOOP_TANGENT], earlier);
        UNROLLED
        for (int j = 0; j < ALLPASS_FLOATS; j++)
            changes[j] = allpass[j] - earlier[j];
        // So that the stored wave keeps its amplitude, the slope shrinks in each frame as the step grows.
        Vector sum = allpass[ALLPASS_SQUARE] + earlier[ALLPASS_SQUARE] + FLT_MIN;
        allpass[ALLPASS_KEEP] -= allpass[ALLPASS_KEEP] * changes[ALLPASS_SQUARE] / (BLOCK_FRAMES * sum);
    }
}

// Lagrange's polynomial through six samples, at `part` of the way from the third to the fourth. Its gain is
// at most 1 at every frequency.
KERNEL_INLINE Vector interpolate(const float *samples, Vector part) {
    Vector inner = part * (part - 1), middle = (part + 1) * (part - 2), outer = (part + 2) * (part - 3);
    return inner * middle * (1.0F / 120) *
               ((part + 2) * vector_load(samples + 5) - (part - 3) * vector_load(samples)) +
           inner * outer * (1.0F / 24) *
               ((part - 2) * vector_load(samples + 1) - (part + 1) * vector_load(samples + 4)) +
           middle * outer * (1.0F / 12) *
               (part * vector_load(samples + 3) - (part - 1) * vector_load(samples + 2));
}

// Reads a line whose delay is changing, in runs of frames over which the delay's whole part stays the same.
static void read_between(const StringWaveguide *guide, int base, int at, int count, float *to) {
    int change = guide->delay - guide->earlier_delay;
    bool roomy = min_int(guide->delay, guide->earlier_delay) > LOOK_AHEAD;
    for (int done = 0; done < count;) {
        int frame = at + done, scaled = guide->earlier_delay * BLOCK_FRAMES + change * (frame + 1);
        int whole = (scaled + BLOCK_FRAMES - 1) / BLOCK_FRAMES, excess = whole * BLOCK_FRAMES - scaled;
        Vector part = ((float)excess - (float)change * vector_lane_numbers()) * (1.0F / BLOCK_FRAMES);
        part = vector_min(vector_max(part, (Vector){0}), vector_splat(1));
        int first = base + frame - whole - 2;
        const float *samples = guide->line + first + (first < 0 ? guide->size : 0);
        vector_store(to + done,
                     roomy ? interpolate(samples, part)
                           : (1 - part) * vector_load(samples + 2) + part * vector_load(samples + 3));
        done += min_int(LANES, 1 + (change > 0 ? excess / change : (BLOCK_FRAMES - 1 - excess) / -change));
    }
}

KERNEL_INLINE void read_lines(Group *group, int at, int count, bool moving) {
    const Lanes *lanes = group->lanes;
    const float *sources[LANES] = {lanes->reads[0]};
    for (int lane = 0; moving && lane < LANES; lane++) {
        const StringWaveguide *guide = lanes->guides[lane];
        sources[lane] = lane < lanes->taken ? lanes->reads[lane] : sources[0];
        if (lane < lanes->taken && guide->delay != guide->earlier_delay) {
            read_between(guide, (int)(lanes->writes[lane] - guide->line), at, count,
                         group->between[lane] + at);
            sources[lane] = group->between[lane];
        }
    }
    for (int done = 0; done < count; done += LANES)
        tile_in(moving ? sources : lanes->reads, at + done, group->in + done);
}

static void read_drive(Group *group, const Span *span) {
    const float *sources[LANES];
    for (int lane = 0; lane < LANES; lane++)
        sources[lane] = group->lanes->guides[lane]->drive ? group->lanes->guides[lane]->drive : NO_DRIVE;
    for (int at = span->begin / LANES * LANES; at < span->end; at += LANES)
        tile_in(sources, at, group->drive + at);
}

// A last tile that is not full puts zeros on the line's oldest samples.
KERNEL_INLINE void write_lines(Group *group, int at, int count, bool to_rows) {
    const Lanes *lanes = group->lanes;
    for (int frame = count; frame % LANES; frame++)
        group->out[at + frame] = (Vector){0};
    for (int frame = at; to_rows && frame < at + count; frame += LANES)
        tile_out(group->out + frame, lanes->writes, lanes->rows, frame);
    for (int frame = at; !to_rows && frame < at + count; frame += LANES)
        tile_out(group->out + frame, lanes->writes, NULL, frame);
    for (unsigned left = lanes->mirrored; left; left &= left - 1) {
        const StringWaveguide *guide = lanes->guides[__builtin_ctz(left)];
        float *line = guide->line, *mirror = line + guide->size;
        for (int frame = at; frame < at + count; frame += LANES)
            vector_store(mirror + frame, vector_load(line + frame));
    }
}

static void write_rows(Group *group, const Span *span) {
    int first = span->begin / LANES * LANES;
    for (int frame = first; frame < span->begin; frame++)
        group->out[frame] = (Vector){0};
    for (int frame = span->end; frame % LANES; frame++)
        group->out[frame] = (Vector){0};
    for (int at = first; at < span->end; at += LANES)
        tile_out(group->out + at, group->lanes->rows, NULL, at);
}

static void block_dc(Group *group, const Span *span) {
    Vector offset = group->states[STATE_DC], rate = group->states[STATE_DC_RATE], keep = 1 - rate;
    for (int frame = span->begin, end = span->end; frame < end; frame++) {
        Vector sample = group->out[frame];
        group->out[frame] = sample - offset;
        offset = keep * offset + rate * sample;
    }
    group->states[STATE_DC] = offset;
}

KERNEL_INLINE void play_span(Group *group, const Span *span, bool moving) {
    const Lanes *lanes = group->lanes;
    // Mostly, the tiles that go into the lines are the output too.
    bool plain = !lanes->blocks_dc && span->begin % LANES == 0 && lanes->reach >= LANES;
    scale_allpasses(group, moving);
    if (lanes->driven)
        read_drive(group, span);
    for (int at = span->begin, count; at < span->end; at += count) {
        count = min_int(lanes->reach, span->end - at);
        read_lines(group, at, count, moving);
        run_loop((Pass){group->loop, group->loop_changes, group->states, at, count, group->upcoming},
                 lanes->loss_count, lanes->allpass_count, moving, group->in, group->out + at);
        for (int frame = at; lanes->driven && frame < at + count; frame++)
            group->out[frame] += group->drive[frame];
        write_lines(group, at, count, plain);
    }
    if (lanes->blocks_dc)
        block_dc(group, span);
    if (!plain)
        write_rows(group, span);
}

__attribute__((noinline)) static void play_steady(Group *group, const Span *span) {
    play_span(group, span, false);
}

__attribute__((noinline)) static void play_moving(Group *group, const Span *span) {
    play_span(group, span, true);
}

static void play_group(Group *group, const Span *span) {
    const Lanes *lanes = group->lanes;
    int floats = LOOP_HEAD + LOSS_FLOATS * lanes->loss_count + ANALOG_FLOATS * lanes->allpass_count;
    int states = STATE_HEAD + 2 * (lanes->loss_count + lanes->allpass_count);
    gather(lanes, offsetof(StringWaveguide, loop), floats, group->loop);
    gather(lanes, offsetof(StringWaveguide, states), states, group->states);
    if (lanes->moving) {
        gather_changes(group);
        play_moving(group, span);
    } else {
        play_steady(group, span);
    }
    scatter(lanes, offsetof(StringWaveguide, states), states, group->states);
}

void KERNEL(string_waveguide_run)(StringWaveguide *const *guides, const uint8_t *order, int count,
                                  const Span *span, BlockRow *rows) {
    Group group;
    Lanes both[2];
    lanes_take(both, guides, order, count, span, rows);
    for (int lane = 0; lane < LANES; lane++)
        lanes_prefetch(both, lane);
    for (int done = 0, turn = 0; done < count; turn = !turn) {
        group.lanes = group.upcoming = &both[turn];
        done += group.lanes->taken;
        if (done < count) {
            lanes_take(&both[!turn], guides, order + done, count - done, span, rows);
            group.upcoming = &both[!turn];
        }
        play_group(&group, span);
    }
}

// A key's place is the number of keys under it. With so few, counting them in lanes beats any sort that
// branches.
void KERNEL(string_waveguide_sort)(const int32_t *keys, int count, uint8_t *order) {
    for (int at = 0; at < count; at += LANES) {
        IntVector own, places = {0};
        memcpy(&own, keys + at, sizeof own);
        for (int i = 0; i < count; i++)
            places -= keys[i] < own;
        for (int lane = 0; lane < min_int(LANES, count - at); lane++)
            order[places[lane]] = (uint8_t)(at + lane);
    }
}

float KERNEL(string_waveguide_line_peak)(const float *samples, int count) {
    Vector peaks = {0};
    for (int i = 0; i < count; i += LANES)
        peaks = vector_max(peaks, vector_abs(vector_load(samples + i)));
    float peak = 0;
    UNROLLED
    for (int lane = 0; lane < LANES; lane++)
        peak = peaks[lane] > peak ? peaks[lane] : peak;
    return peak;
}

// The wave that travels from a bow to one end of its string and back. The audio thread.
#pragma once

enum {
    BOW_TILE = 16, // steps: the most that are read or written at once
    BOW_RUN = 64,  // steps, in which a line's head does not wrap

    // A line's first samples are repeated after its end, so that no read wraps.
    BOW_LINE_MIRROR = BOW_RUN + BOW_TILE,

    // In a tile, the delay may move by this many steps at most.
    BOW_LINE_SLEW = 1,
};

typedef struct {
    float *samples;
    int size;    // in use: a multiple of BOW_RUN, and no more than the note needs, to spare the cache
    int head;    // where the next run is written
    float delay; // in steps, at the end of the block
    float slope; // what it gains in each step of the block
} BowLine;

// The floats that a line needs for delays up to that one: a multiple of BOW_TILE.
int bow_line_room(double longest_delay);

// Silent.
void bow_line_start(BowLine *line, float *samples, float delay);

// Between blocks: moves toward `delay` over the next `steps`, by at most `share` of the way.
void bow_line_move(BowLine *line, float delay, float share, int steps);

// Between blocks: keeps the wave, in steps that are `factor` times as many.
void bow_line_resample(BowLine *line, float factor);

// `samples` has as much room as those of `old`.
void bow_line_copy(BowLine *line, float *samples, const BowLine *old);

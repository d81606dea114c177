#include "dsp/voices/bow/bow_line.h"

#include "dsp/base/memory.h"
#include "dsp/base/units.h"

#include <string.h>

// Beyond the delay: for interpolation, and for stores that run up to a tile ahead.
enum { SPARE = 2 * BOW_TILE };

static int size_for(double delay) {
    return (int)round_up((size_t)delay + SPARE, BOW_RUN);
}

int bow_line_room(double longest_delay) {
    return size_for(longest_delay) + BOW_LINE_MIRROR;
}

void bow_line_start(BowLine *line, float *samples, float delay) {
    *line = (BowLine){.samples = samples, .size = size_for(delay), .delay = delay};
    memset(samples, 0, sizeof(float) * (line->size + BOW_LINE_MIRROR));
}

static void mirror(BowLine *line) {
    memmove(line->samples + line->size, line->samples, sizeof(float) * BOW_LINE_MIRROR);
}

// It grows where its oldest samples are.
static void make_room(BowLine *line, double delay) {
    int added = size_for(delay) - line->size;
    if (added <= 0)
        return;
    float *oldest = line->samples + line->head;
    memmove(oldest + added, oldest, sizeof(float) * (line->size - line->head));
    memset(oldest, 0, sizeof(float) * added);
    line->size += added;
    mirror(line);
}

void bow_line_move(BowLine *line, float delay, float share, int steps) {
    double most = 0.9 * BOW_LINE_SLEW * steps / BOW_TILE;
    float change = (float)clamp((delay - line->delay) * share, -most, most);
    line->slope = change / (float)steps;
    line->delay += change;
    make_room(line, line->delay);
}

static void reverse(float *samples, int count) {
    for (int low = 0, high = count - 1; low < high; low++, high--) {
        float kept = samples[low];
        samples[low] = samples[high];
        samples[high] = kept;
    }
}

static float sample_at(const float *by_age, int count, float age) {
    float place = (float)clamp(age - 1, 0, count - 1.5);
    const float *near = by_age + (int)place;
    return near[0] + (place - floorf(place)) * (near[1] - near[0]);
}

// In place. With the newest sample first, the wave stretches from the far end or shrinks from the near one.
void bow_line_resample(BowLine *line, float factor) {
    float *samples = line->samples;
    int before = line->size, after = size_for(line->delay * factor);
    reverse(samples, line->head);
    reverse(samples + line->head, before - line->head);
    for (int i = 0; i < after; i++) {
        int at = factor > 1 ? after - 1 - i : i;
        samples[at] = sample_at(samples, before, (float)(at + 1) / factor);
    }
    reverse(samples, after);
    *line = (BowLine){.samples = samples, .size = after, .delay = line->delay * factor};
    mirror(line);
}

void bow_line_copy(BowLine *line, float *samples, const BowLine *old) {
    *line = *old;
    line->samples = memcpy(samples, old->samples, sizeof(float) * (old->size + BOW_LINE_MIRROR));
}

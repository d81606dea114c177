#include "protocol/sets/strengths.h"

#include "dsp/base/units.h"

#include <stddef.h>

enum { MOST_RANKED_LAYERS = 20, LEAST_VELOCITY_STEP = 8, MIDI_VALUES = 128 };

#define TAKES_SPAN_DB 5.0    // what lies within this of a strike is another take of it
#define LAYER_TREBLE_DB 2.5  // takes differ less in brightness
#define LEVEL_PER_TREBLE 2.5 // about how many dB louder a strike is for each dB that it is brighter
#define LEAST_VELOCITY 0.02
#define LEAST_LEVEL_SLOPE 0.4 // dB of level for each dB of velocity, in layers that kept their levels

static double level_of(const SetRecording *recording) {
    return recording->summary.level_db;
}

static double treble_of(const SetRecording *recording) {
    return recording->summary.treble_db;
}

// How many dB a trait gains for each dB of velocity, within keys. NAN if no key has two layers.
static double slope_of(const RecordingSet *set, double (*trait)(const SetRecording *)) {
    double product = 0, square = 0;
    for (int first = 0, end; first < set->count; first = end) {
        end = set_key_end(set, first);
        for (const SetRecording *a = set->items + first; a < set->items + end; a++)
            for (const SetRecording *b = set->items + first; b < a; b++) {
                double step = a->velocity > 0 && b->velocity > 0 ? gain_to_db(a->velocity / b->velocity) : 0;
                product += step * (trait(a) - trait(b));
                square += step * step;
            }
    }
    return square > 0 ? product / square : NAN;
}

bool strengths_are_normalised(const RecordingSet *set) {
    return slope_of(set, level_of) < LEAST_LEVEL_SLOPE;
}

// Takes are numbered one by one, so numbers that lie far apart on one key are velocities.
static bool holds_velocities(const RecordingSet *set, int column) {
    bool differs = false;
    for (int first = 0, end; first < set->count; first = end) {
        end = set_key_end(set, first);
        for (const SetRecording *a = set->items + first; a < set->items + end; a++) {
            if (a->label.numbers[column] == 0 || a->label.velocity > 0 || a->label.layer > 0)
                return false;
            for (const SetRecording *b = set->items + first; b < set->items + end; b++) {
                int step = a->label.numbers[column] - b->label.numbers[column];
                if (step > 0 && step < LEAST_VELOCITY_STEP)
                    return false;
                differs |= step > 0;
            }
        }
    }
    return differs;
}

// Small numbers rank the layers, which then share the range evenly. Returns whether they were ranks.
static bool read_labels(RecordingSet *set, bool reversed) {
    int ranks[MIDI_VALUES + 1] = {0}, count = 0, highest = 0;
    for (const SetRecording *each = set->items; each < set->items + set->count; each++)
        ranks[each->label.layer] = 1;
    for (int layer = 1; layer <= MIDI_VALUES; layer++)
        if (ranks[layer]) {
            ranks[layer] = ++count;
            highest = layer - 1;
        }
    bool ranked = count > 0 && (highest <= MOST_RANKED_LAYERS || highest <= count);
    for (SetRecording *each = set->items; each < set->items + set->count; each++) {
        int layer = each->label.layer, rank = reversed ? count + 1 - ranks[layer] : ranks[layer];
        // Beside "pp" or "ff", a small number is a version.
        if (layer == 0 || (ranked && each->label.velocity > 0))
            each->velocity = each->label.velocity;
        else
            each->velocity = ranked ? (double)rank / count : max_int(layer - 1, 1) / 127.0;
    }
    return ranked;
}

static void read_bare_numbers(RecordingSet *set) {
    for (int column = 0; column < MAX_LABEL_NUMBERS; column++)
        if (holds_velocities(set, column))
            for (SetRecording *each = set->items; each < set->items + set->count; each++)
                each->label.velocity = each->label.numbers[column] / 127.0;
}

// Where the brightest strike is no louder than the dullest, the levels were normalised, and only brightness
// tells them apart.
static bool only_treble_tells(const SetRecording *first, const SetRecording *end) {
    const SetRecording *dullest = first, *brightest = first;
    double softest = INFINITY, loudest = -INFINITY;
    for (const SetRecording *each = first; each < end; each++) {
        dullest = treble_of(each) < treble_of(dullest) ? each : dullest;
        brightest = treble_of(each) > treble_of(brightest) ? each : brightest;
        softest = fmin(softest, level_of(each));
        loudest = fmax(loudest, level_of(each));
    }
    return treble_of(brightest) - treble_of(dullest) > LAYER_TREBLE_DB &&
           level_of(brightest) - level_of(dullest) < TAKES_SPAN_DB && loudest - softest < 2 * TAKES_SPAN_DB;
}

static double strength_db(const SetRecording *recording, bool by_treble) {
    return by_treble ? LEVEL_PER_TREBLE * treble_of(recording) : level_of(recording);
}

// From the strongest down, each joins a layer that is near it, or starts one at the velocity that gives its
// level.
static void judge_by_sound(SetRecording *first, SetRecording *end) {
    bool by_treble = only_treble_tells(first, end), all_takes = true;
    for (const SetRecording *each = first; each < end; each++)
        all_takes &= each->label.is_take && each->velocity == 0;
    for (const SetRecording *layer = NULL;;) {
        SetRecording *next = NULL;
        for (SetRecording *each = first; each < end; each++)
            if (each->velocity == 0 && (!next || strength_db(each, by_treble) > strength_db(next, by_treble)))
                next = each;
        if (!next)
            return;
        for (const SetRecording *each = first; !layer && each < end; each++)
            if (each->velocity > 0 && (each + 1 == end || each[1].velocity < each->velocity))
                layer = each;
        double step = layer ? strength_db(next, by_treble) - strength_db(layer, by_treble) : 0;
        bool joins = layer && (all_takes || fabs(step) < TAKES_SPAN_DB);
        next->velocity = joins   ? layer->velocity
                         : layer ? clamp(layer->velocity * db_to_gain(step), LEAST_VELOCITY, 1)
                                 : 1;
        layer = joins ? layer : next;
    }
}

// One that is within half a MIDI step of another layer's makes it a take of that layer.
static void obey_given(SetRecording *first, SetRecording *end) {
    for (SetRecording *each = first; each < end; each++) {
        if (each->given_velocity == 0)
            continue;
        each->velocity = each->given_velocity;
        for (const SetRecording *other = first; other < end; other++)
            if (fabs(other->velocity - each->given_velocity) < 0.5 / 127)
                each->velocity = other == each ? each->velocity : other->velocity;
    }
}

void strengths_assign(RecordingSet *set, Remarks *remarks) {
    read_bare_numbers(set);
    bool ranked = read_labels(set, false);
    double level = slope_of(set, level_of), treble = slope_of(set, treble_of);
    if (level + LEVEL_PER_TREBLE * treble < -LEAST_LEVEL_SLOPE && treble < 0.01) {
        read_labels(set, ranked);
        remark(remarks, ranked
                            ? "the layers are numbered from the hardest down, and are placed by their sound"
                            : "the layers that are named harder sound softer; check their names");
    }
    set_sort(set);
    for (int first = 0, end; first < set->count; first = end) {
        end = set_key_end(set, first);
        judge_by_sound(set->items + first, set->items + end);
        obey_given(set->items + first, set->items + end);
    }
    set_sort(set);
}

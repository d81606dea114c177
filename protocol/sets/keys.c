#include "protocol/sets/keys.h"

#include "dsp/base/units.h"

#include <stdlib.h>

// Under half a semitone, since two neighbouring bells may each be out of tune.
#define SAME_NOTE_SEMITONES 0.35

enum { COLUMNS = MAX_LABEL_NOTES + MAX_LABEL_NUMBERS, WIDEST_SHIFT = 108 };

// Notes count from the end of a name, since the instrument's own name comes first.
static double claimed_note(const Label *label, int column) {
    if (column < MAX_LABEL_NOTES)
        return column < label->note_count ? label->notes[label->note_count - 1 - column] : NAN;
    column -= MAX_LABEL_NOTES;
    return column < label->number_count ? (double)label->numbers[column] : NAN;
}

// One way to read the labels.
typedef struct {
    int column, shift;
    double score;
} LabelReading;

// Any one name agrees with its sound at some shift, so a shift that is no octave needs several notes to show
// it. A set that lies about midway between two shifts takes the nearer.
static double score(const RecordingSet *set, int column, int shift) {
    int claims = 0, agreed = 0;
    double sum = 0, lowest = INFINITY, highest = -INFINITY;
    for (const SetRecording *each = set->items; each < set->items + set->count; each++) {
        double claimed = claimed_note(&each->label, column), off = fabs(each->note - claimed - shift);
        claims += !isnan(off);
        if (off < NAMED_NOTE_REACH) {
            agreed++;
            sum += 1 - 0.1 * off;
            lowest = fmin(lowest, claimed);
            highest = fmax(highest, claimed);
        }
    }
    bool is_note = column < MAX_LABEL_NOTES, octaves = shift % 12 == 0 && abs(shift) <= 24;
    if ((shift != 0 || !is_note) && 2 * agreed <= claims)
        return 0;
    if (!(octaves && (is_note || shift == 0)) && (agreed < 3 || highest == lowest))
        return 0;
    return sum * (shift == 0 ? 1.15 : 1);
}

void keys_read_labels(RecordingSet *set, Remarks *remarks) {
    LabelReading best = {0};
    for (int column = 0; column < COLUMNS; column++)
        for (int shift = -WIDEST_SHIFT; shift <= WIDEST_SHIFT; shift++) {
            LabelReading reading = {column, shift, score(set, column, shift)};
            if (reading.score > best.score)
                best = reading;
        }
    for (SetRecording *each = set->items; each < set->items + set->count; each++) {
        Label *label = &each->label;
        each->named_note = claimed_note(label, best.column) + best.shift;
        int number = best.column - MAX_LABEL_NOTES;
        if (number >= 0 && number < label->number_count)
            label->numbers[number] = 0; // so that it is not taken for a velocity too
        else if (isnan(each->named_note))
            each->named_note = claimed_note(label, 0);
        if (!isnan(each->given_key))
            each->named_note = each->given_key;
    }
    if (best.shift != 0 && (best.column < MAX_LABEL_NOTES || best.shift % 12 == 0))
        remark(remarks,
               "the recordings sound %d semitone%s %s than they are named, and are placed by their sound",
               abs(best.shift), abs(best.shift) == 1 ? "" : "s", best.shift > 0 ? "higher" : "lower");
}

bool key_is_in_doubt(const SetRecording *recording) {
    return !isnan(recording->named_note) &&
           !(fabs(recording->note - recording->named_note) < NAMED_NOTE_REACH);
}

void keys_gather(RecordingSet *set) {
    for (SetRecording *each = set->items; each < set->items + set->count; each++) {
        if (!isnan(each->given_key) && key_is_in_doubt(each))
            each->note = each->given_key;
        each->key = isnan(each->named_note) || key_is_in_doubt(each) ? each->note : each->named_note;
    }
    set_sort(set);
    for (int i = 1; i < set->count; i++)
        if (set->items[i].key - set->items[i - 1].key <= SAME_NOTE_SEMITONES)
            set->items[i].key = set->items[i - 1].key;
    set_sort(set);
}

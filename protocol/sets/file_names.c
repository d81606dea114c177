#include "protocol/sets/file_names.h"

#include "dsp/base/units.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static const struct {
    const char *words;
    int velocity;
} DYNAMICS[] = {
    {"pppp", 8},       {"ppp", 16},           {"pp pianissimo", 32}, {"p soft quiet light", 48},
    {"mp", 64},        {"mf med medium", 80}, {"f forte", 96},       {"ff fortissimo hard loud", 112},
    {"fff ffff", 127},
};

static const char LAYER_WORDS[] = "v vl vel velo velocity l layer dyn",
                  TAKE_WORDS[] = "rr r take tk t seq var", NOISE_WORDS[] = "rel release releases pedal noise";

static bool is_among(const char *word, size_t length, const char *words) {
    for (size_t each; *words; words += each + (words[each] == ' ')) {
        each = strcspn(words, " ");
        if (each == length && strncasecmp(word, words, length) == 0)
            return true;
    }
    return false;
}

static bool is_digit(char c) {
    return isdigit((unsigned char)c);
}

static bool is_letter(char c) {
    return isalpha((unsigned char)c);
}

// Returns what follows the note at `text`, or NULL if there is none.
static const char *skip_note(const char *text, double *note) {
    static const char LETTERS[] = "c d ef g a b";
    static const struct {
        const char *sign;
        int semitones;
    } ACCIDENTALS[] = {{"", 0},       {"#", 1},  {"s", 1},   {"is", 1},    {"sharp", 1},  {"-sharp", 1},
                       {"\u266F", 1}, {"b", -1}, {"es", -1}, {"flat", -1}, {"-flat", -1}, {"\u266D", -1}};
    int letter = tolower((unsigned char)*text);
    const char *step = is_letter(*text) ? strchr(LETTERS, letter == 'h' ? 'b' : letter) : NULL;
    for (int i = 0; step && i < COUNT_OF(ACCIDENTALS); i++) {
        size_t length = strlen(ACCIDENTALS[i].sign);
        if (strncasecmp(text + 1, ACCIDENTALS[i].sign, length) != 0)
            continue;
        const char *octave = text + 1 + length;
        bool below = octave[0] == '-' && (octave[1] == '1' || octave[1] == '2');
        if (!is_digit(octave[below]) || is_digit(octave[below + 1]))
            continue;
        // Nobody writes E sharp so, and it is the German for E flat.
        int semitones =
            letter == 'e' && strcmp(ACCIDENTALS[i].sign, "s") == 0 ? -1 : ACCIDENTALS[i].semitones;
        *note = (double)(step - LETTERS) + semitones + 12 * (1 + (below ? -1 : 1) * (octave[below] - '0'));
        return octave + below + 1;
    }
    return NULL;
}

bool note_name_read(const char *text, double *note) {
    const char *end = skip_note(text, note);
    return end && !*end;
}

// A capital after a small letter starts a word, as in "PianoC4", and so does a note, as in "MFC4".
static const char *skip_word(const char *at) {
    double note;
    for (at++; is_letter(*at); at++)
        if (isupper((unsigned char)*at) && (islower((unsigned char)at[-1]) || skip_note(at, &note)))
            break;
    return at;
}

static const char *skip_number(const char *at, int *number) {
    for (*number = 0; is_digit(*at); at++)
        *number = min_int(10 * *number + (*at - '0'), 100000);
    return at;
}

static const char *read_word(const char *word, Label *label) {
    const char *end = skip_word(word);
    size_t length = end - word;
    for (int i = 0; i < COUNT_OF(DYNAMICS); i++)
        if (is_among(word, length, DYNAMICS[i].words))
            label->velocity = DYNAMICS[i].velocity / 127.0;
    label->is_noise |= is_among(word, length, NOISE_WORDS);
    // A single letter must touch its number, or the "L" of "L 60" would be a layer.
    const char *digits = end + (length > 1 && *end && strchr(" _-", *end));
    bool layer = is_among(word, length, LAYER_WORDS), take = is_among(word, length, TAKE_WORDS);
    if (!is_digit(*digits) || !(layer || take))
        return end;
    int number;
    end = skip_number(digits, &number);
    label->is_take |= take;
    if (layer && number <= 127)
        label->layer = number + 1;
    return end;
}

static void add_note(Label *label, double note) {
    if (label->note_count == MAX_LABEL_NOTES)
        memmove(label->notes, label->notes + 1, sizeof(double) * --label->note_count);
    label->notes[label->note_count++] = note;
}

void file_name_read(const char *path, Label *label) {
    *label = (Label){0};
    const char *dot = strrchr(path, '.'), *end = dot && !strchr(dot, '/') ? dot : path + strlen(path);
    for (const char *at = path, *next; at < end; at = next) {
        double note;
        int number;
        if ((next = skip_note(at, &note)))
            add_note(label, note);
        else if (is_letter(*at))
            next = read_word(at, label);
        else if ((next = skip_number(at, &number)) == at)
            next++;
        else if (number <= 127 && label->number_count < MAX_LABEL_NUMBERS)
            label->numbers[label->number_count++] = number;
    }
}

size_t file_names_shared_folder(char *const *paths, int count) {
    size_t shared = 0;
    for (size_t at = 0; paths[0][at]; at++) {
        for (int i = 1; i < count; i++)
            if (paths[i][at] != paths[0][at])
                return shared;
        shared = paths[0][at] == '/' ? at + 1 : shared;
    }
    return shared;
}

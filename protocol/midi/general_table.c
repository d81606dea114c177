#include "protocol/midi/general_table.h"

#define ALL_KEYS .low = 0, .high = 127

// A held note needs less level than one that dies away.
#define SINGER(voice, vowel, from, to)                        \
    {                                                         \
        voice "-" vowel, from, to, .params = { {"gain", -5} } \
    }
#define CHOIR(vowel)                                                                                     \
    {                                                                                                    \
        {                                                                                                \
            SINGER("bass", vowel, 0, 54), SINGER("tenor", vowel, 55, 62), SINGER("alto", vowel, 63, 70), \
                SINGER("soprano", vowel, 71, 127)                                                        \
        }                                                                                                \
    }

static const Ensemble PIANO = {{{"piano", ALL_KEYS}}};
static const Ensemble NYLON_GUITAR = {{{"guitar-nylon", ALL_KEYS}}};
static const Ensemble STEEL_GUITAR = {{{"guitar-steel", ALL_KEYS}}};
static const Ensemble BASS = {{{"bass-guitar", ALL_KEYS}}};
static const Ensemble PIZZICATO = {{{"cello-pizzicato", ALL_KEYS}}};
static const Ensemble HARP = {{{"harp", ALL_KEYS}}};
static const Ensemble VIBRAPHONE = {{{"vibraphone", ALL_KEYS, .params = {{"damping", 0.5}}}}};
static const Ensemble MARIMBA = {
    {{"marimba", ALL_KEYS, .profile = "vibraphone", .params = {{"decay", 0.1}, {"gain", 4}}}}};
static const Ensemble GLASSES = {{{"glasses", ALL_KEYS}}};
static const Ensemble TUBES = {{{"tubular-bells", ALL_KEYS}}};
static const Ensemble HANDBELL = {{{"handbell", ALL_KEYS}}};
static const Ensemble HANDPAN = {{{"handpan", ALL_KEYS}}};
static const Ensemble AGOGO = {{{"agogo", ALL_KEYS}}};
static const Ensemble AH = CHOIR("a");
static const Ensemble OH = CHOIR("o");
static const Ensemble OO = CHOIR("u");
static const Ensemble BOWED = {{
    {"cello", 0, 59, 0, "violin-string", "cello-body", {{"bow", 0.45}, {"strike", 0}, {"gain", 1}}},
    {"violin", 60, 127, 0, "violin-string", "violin-body", {{"bow", 0.45}, {"strike", 0}, {"gain", -2}}},
}};

const Ensemble general_drums = {{
    {"agogo", 56, 56, .transpose = 17}, // cowbell
    {"agogo", 67, 67, .transpose = 22},
    {"agogo", 68, 68, .transpose = 16},
    {"muted-triangle", 80, 80, 19, "triangle", .params = {{"decay", 0.03}}},
    {"triangle", 81, 81, .transpose = 18},
}};

// Each holds up to the next. Programs count from 1, as the standard lists them.
static const struct {
    int first;
    const Ensemble *ensemble;
} PROGRAMS[] = {
    {1, &PIANO},
    {5, &VIBRAPHONE},   // electric pianos
    {7, &STEEL_GUITAR}, // harpsichord, clavinet
    {9, &GLASSES},      // celesta, glockenspiel, music box
    {12, &VIBRAPHONE},
    {13, &MARIMBA},
    {15, &TUBES},
    {16, &STEEL_GUITAR}, // dulcimer
    {17, &OO},           // organs
    {22, &AH},           // accordions, harmonica
    {25, &NYLON_GUITAR},
    {26, &STEEL_GUITAR},
    {33, &BASS},
    {41, &BOWED},
    {46, &PIZZICATO},
    {47, &HARP},
    {48, &HANDPAN}, // timpani
    {49, &BOWED},
    {53, &AH},
    {54, &OO},
    {56, &PIANO},         // orchestra hit
    {57, &AH},            // brass
    {65, &OH},            // reeds
    {73, &OO},            // pipes
    {81, &AH},            // leads
    {89, &OH},            // pads
    {97, &VIBRAPHONE},    // synthetic effects
    {105, &STEEL_GUITAR}, // sitar, banjo, shamisen
    {108, &HARP},         // koto
    {109, &MARIMBA},      // kalimba
    {110, &AH},           // bagpipe
    {111, &BOWED},
    {112, &AH}, // shanai
    {113, &HANDBELL},
    {114, &AGOGO},
    {115, &HANDPAN}, // steel drums
    {116, &AGOGO},   // woodblock
    {117, &MARIMBA}, // drums and sound effects
};

const Ensemble *general_ensemble(int program) {
    int row = sizeof PROGRAMS / sizeof *PROGRAMS - 1;
    while (PROGRAMS[row].first > program + 1)
        row--;
    return PROGRAMS[row].ensemble;
}

// Plays one string voice without the engine, and measures what it gives.
#pragma once

#include "dsp/design/string/patch.h"
#include "dsp/voices/string/kind.h"
#include "protocol/json/json.h"

// From the fields of a profile, with ' for ".
cJSON *json_from(const char *fields);
StringModel *model_from(const char *fields);

typedef struct {
    StringPatch *patch;
    void *voice;
    float params[MAX_PARAMS];
    int offset;
    const float *input; // indexed like `sound`, or NULL
    Clip sound;         // all that it has played
} Player;

// It has room for 12 s. Change its parameters, and then strike it.
Player player_of(StringPatch *patch); // it takes the patch
Player player_for(const StringModel *string, double rate);
Player player_from(const char *fields, double rate);
void player_free(Player *player);

// Starts anew, with an empty `sound`.
void player_strike(Player *player, Note note);
void player_note(Player *player, double hz);

void player_set(Player *player, int param, float value);

// In spans of at most `span` frames.
void player_run(Player *player, int frames, int span);
void player_play(Player *player, double seconds);

// Carries the note on to another string, with no crossfade.
void player_edit(Player *player, const char *fields);

// The strongest mode within `reach` Hz, from `from` seconds on, by frequency zooming.
Mode mode_near(const Clip *sound, double from, double hz, double reach);

double peak_between(const Clip *sound, double from, double to);
double rms_between(const Clip *sound, double from, double to);

// The greatest sixth difference, which a smooth sound keeps small and any jump does not.
double roughness_between(const Clip *sound, double from, double to);

double cents_between(double hz, double wanted_hz);

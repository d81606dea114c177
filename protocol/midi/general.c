#include "protocol/midi/general.h"

#include "dsp/base/units.h"
#include "protocol/midi/exclusive.h"
#include "protocol/midi/general_table.h"

#include <stdio.h>
#include <string.h>

enum { DRUM_CHANNEL = 9, GM2_DRUM_BANK = 120, XG_DRUM_BANK = 127, POOL_VOICES = 256 };

// What each channel has been told to play.
typedef struct {
    int programs[MIDI_CHANNELS], banks[MIDI_CHANNELS];
    bool drums[MIDI_CHANNELS];
} Channels;

static const Channels AT_FIRST = {.drums[DRUM_CHANNEL] = true};

typedef struct {
    int channel, key;
    const Ensemble *ensemble; // NULL if the message starts no note
} NoteStart;

static NoteStart follow(Channels *channels, const Command *message) {
    const Value *bytes = message->args;
    MidiExclusive exclusive;
    if (bytes->type == VALUE_BYTES) {
        if (midi_exclusive_parse(&exclusive, bytes->bytes, bytes->size) && exclusive.type == EXCLUSIVE_RESET)
            *channels = AT_FIRST;
        return (NoteStart){0};
    }
    int type = midi_type((uint8_t)bytes[0].number), channel = midi_channel((uint8_t)bytes[0].number);
    int first = message->count > 1 ? (int)bytes[1].number : 0,
        second = message->count > 2 ? (int)bytes[2].number : 0;
    if (type == MIDI_CONTROL && first == CC_BANK)
        channels->banks[channel] = second;
    if (type == MIDI_PROGRAM) {
        channels->programs[channel] = first;
        channels->drums[channel] = channel == DRUM_CHANNEL || channels->banks[channel] == GM2_DRUM_BANK ||
                                   channels->banks[channel] == XG_DRUM_BANK;
    }
    if (type != MIDI_NOTE_ON || second == 0)
        return (NoteStart){0};
    return (NoteStart){channel, first,
                       channels->drums[channel] ? &general_drums
                                                : general_ensemble(channels->programs[channel])};
}

static const Part *part_for(NoteStart strike) {
    for (const Part *part = strike.ensemble->parts; part->pool; part++)
        if (strike.key >= part->low && strike.key <= part->high)
            return part;
    return NULL;
}

typedef struct {
    Score score;
    const char *pools[MAX_GENERAL_POOLS];
    int pool_count;
    const Ensemble *routed[MIDI_CHANNELS];
} Arrangement;

static bool has_pool(const Arrangement *arrangement, const char *pool) {
    for (int i = 0; i < arrangement->pool_count; i++)
        if (strcmp(arrangement->pools[i], pool) == 0)
            return true;
    return false;
}

static bool set_pool(Arrangement *arrangement, const Part *part, const char *name, Value value,
                     Error *error) {
    char address[MAX_ADDRESS_BYTES];
    snprintf(address, sizeof address, "/pool/%s/%s", part->pool, name);
    return score_append(&arrangement->score, 0, 0, &(Command){address, &value, 1}, error);
}

static bool add_pool(Arrangement *arrangement, const Part *part, Error *error) {
    if (has_pool(arrangement, part->pool))
        return true;
    arrangement->pools[arrangement->pool_count++] = part->pool;
    const Value args[] = {value_text(part->pool), value_text(part->profile ? part->profile : part->pool),
                          value_number(POOL_VOICES)};
    bool added =
        score_append(&arrangement->score, 0, 0, &(Command){"/pools/add", args, COUNT_OF(args)}, error);
    for (int i = 0; added && i < COUNT_OF(part->params) && part->params[i].name; i++)
        added = set_pool(arrangement, part, part->params[i].name, value_number(part->params[i].value), error);
    return added && (!part->body || set_pool(arrangement, part, "body", value_text(part->body), error));
}

static bool add_routes(Arrangement *arrangement, double seconds, int line, Error *error) {
    cJSON *setup = cJSON_CreateObject(), *routes = cJSON_AddArrayToObject(setup, "routes");
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        for (const Part *part = arrangement->routed[channel]->parts; part->pool; part++) {
            cJSON *route = has_pool(arrangement, part->pool) ? json_append_object(routes) : NULL;
            cJSON_AddStringToObject(route, "pool", part->pool);
            cJSON_AddNumberToObject(route, "channel", channel + 1);
            cJSON_AddNumberToObject(route, "low", part->low);
            cJSON_AddNumberToObject(route, "high", part->high);
            cJSON_AddNumberToObject(route, "transpose", part->transpose);
        }
    bool added = routes ? score_append(&arrangement->score, seconds, line,
                                       &(Command){"/midi/set", (Value[]){value_from_json(setup)}, 1}, error)
                        : fail_memory(error);
    cJSON_Delete(setup);
    return added;
}

// Only the pools that some note needs, since each takes time to design. Each channel starts on its first
// note's.
static bool set_up(Arrangement *arrangement, const Score *song, Remarks *remarks, Error *error) {
    Channels channels = AT_FIRST;
    int unplayed = 0;
    for (const ScoreLine *line = song->lines; line < song->lines + song->count; line++) {
        NoteStart strike = follow(&channels, line->command);
        const Part *part = strike.ensemble ? part_for(strike) : NULL;
        if (part && !add_pool(arrangement, part, error))
            return false;
        unplayed += strike.ensemble && !part;
        if (strike.ensemble && !arrangement->routed[strike.channel])
            arrangement->routed[strike.channel] = strike.ensemble;
    }
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        if (!arrangement->routed[channel])
            arrangement->routed[channel] = general_ensemble(channels.programs[channel]);
    if (unplayed > 0)
        remark(remarks, "%d drum note%s left out, since only bells and triangles are shipped", unplayed,
               unplayed == 1 ? " is" : "s are");
    return add_routes(arrangement, 0, 0, error);
}

bool general_midi_arrange(Score *score, Remarks *remarks, Error *error) {
    Arrangement arrangement = {.score = {.from_midi_file = true}};
    Channels channels = AT_FIRST;
    bool made = set_up(&arrangement, score, remarks, error);
    for (const ScoreLine *line = score->lines; made && line < score->lines + score->count; line++) {
        NoteStart strike = follow(&channels, line->command);
        if (strike.ensemble && strike.ensemble != arrangement.routed[strike.channel]) {
            arrangement.routed[strike.channel] = strike.ensemble;
            made = add_routes(&arrangement, line->seconds, line->line, error);
        }
        made = made && score_append(&arrangement.score, line->seconds, line->line, line->command, error);
    }
    arrangement.score.seconds = score->seconds;
    score_free(made ? score : &arrangement.score);
    if (made)
        *score = arrangement.score;
    return made;
}

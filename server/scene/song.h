// A MIDI file that a client has sent to be played once. It is no part of what a scene saves.
// For the control thread.
#pragma once

#include "protocol/scenes/pool_setup.h"
#include "server/scene/autoplayer.h"

typedef struct {
    Score score;
    StoredName name;
    bool general; // its first lines add the instruments of General MIDI
} SongFile;

// Zero it, and set the first two fields.
typedef struct {
    SceneContext *context;
    CommandOutput output;
    SongFile file;
    bool playing;
    int next;          // line
    double start;      // the frame of its time 0; NaN while its instruments are being built
    double sent_until; // frame
    bool owes_reset;   // keys and controllers are as a song left them
} Song;

// Both act at the next tick, since a handler may run no command. It takes the file's score.
void song_play(Song *song, SongFile *file);
void song_stop(Song *song);

void song_tick(Song *song);
void song_close(Song *song);

// The answer of /song/status. NULL if there is not enough memory.
cJSON *song_status(const Song *song);

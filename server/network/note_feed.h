// Passes notes on to the clients that listen for them, each when it sounds. For the control thread.
#pragma once

#include "dsp/base/time_queue.h"
#include "server/network/client.h"
#include "server/scene/context.h"

// Past these, a note is passed on early.
enum { MAX_EARLY_NOTES = 4096, MAX_EARLY_NOTE_BYTES = 4096 };

typedef struct {
    const Clients *clients;
    SceneContext *context;
    uint64_t serial;
    TimeQueue held[2]; // of Commands: for a time, and for a frame
    TimeEntry entries[2][MAX_EARLY_NOTES];
} NoteFeed;

void note_feed_open(NoteFeed *feed, const Clients *clients, SceneContext *context);

// Call it when a client has begun to listen. While none does, notes cost nothing.
void note_feed_follow_clients(NoteFeed *feed);

void note_feed_tick(NoteFeed *feed);

// The scene may have gone.
void note_feed_close(NoteFeed *feed);

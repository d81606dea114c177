// Sends takes over HTTP. A take may have gigabytes on a slow disk, so each download has its connection to
// itself, on a thread that may wait. For the control thread.
#pragma once

#include "server/network/web/http.h"
#include "server/store/profile_store.h"

enum { MAX_DOWNLOADS = 16 };

// Zero it to begin.
typedef struct {
    struct Download *items[MAX_DOWNLOADS]; // with gaps
} Downloads;

// Hangs up on those that are under way.
void downloads_close(Downloads *downloads);

bool downloads_have_room(Downloads *downloads);

// Answers a request for the take `name` on a socket, which it takes and closes.
void downloads_add(Downloads *downloads, int socket, const Store *store, const char *name,
                   const HttpRequest *request);

// Frees those that have ended.
void downloads_collect(Downloads *downloads);

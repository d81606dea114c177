// Who sent a command, and how they hear of its outcome. For the control thread.
#pragma once

#include "protocol/commands/table.h"
#include "server/scene/origin.h"

// A transport numbers its senders from FIRST_SENDER on.
enum { SENDER_PROGRAM, SENDER_SERVER, SENDER_AUTOPLAY, SENDER_MIDI_PORT, FIRST_SENDER = 16 };

// It is copied to answer later, when the sender may have gone.
typedef struct Caller {
    // Takes the outcome: `error` is NULL on success, and `result` may be. A scheduled command is answered
    // again at its time, if it then fails or gives a result. It must run no command. NULL if nobody listens.
    void (*answer)(const struct Caller *caller, const Command *command, const cJSON *result,
                   const Error *error);
    void *context;
    uint64_t request; // the transport's own
    uint64_t sender;  // the commands of one sender keep their order
    bool may_write;   // it may use the commands that write files

    Origin origin;

    // Such senders also keep their order among themselves, unless one must wait for a build. A script that
    // starts a program for each datagram is many senders, and expects that.
    bool connectionless;

    // Serves the commands that concern a connection, whose arguments are unchecked. NULL if there is none.
    bool (*configure)(const struct Caller *caller, const CommandSpec *spec, const Command *command,
                      Error *error);
} Caller;

typedef enum { OUTCOME_DONE, OUTCOME_REFUSED, OUTCOME_LATER } Outcome;

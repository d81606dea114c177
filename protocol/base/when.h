// The moment at which a command or an event is to take effect.
#pragma once

typedef enum {
    WHEN_NOW,
    WHEN_TIME,  // `at` is in seconds since 1970, on the system's clock
    WHEN_FRAME, // `at` is a frame number, as in /status
} WhenType;

typedef struct {
    WhenType type;
    double at;
} When;

// The fuzz targets share one libFuzzer program, in which FUZZ_TARGET names the one to run.
#pragma once

#include "dsp/base/error.h"

#include <stddef.h>
#include <stdint.h>

typedef void FuzzTarget(const uint8_t *bytes, size_t size);

FuzzTarget fuzz_osc, fuzz_rpc, fuzz_profile, fuzz_scene, fuzz_score, fuzz_midi, fuzz_scala, fuzz_audio,
    fuzz_sfz;

_Noreturn void fuzz_fail(const char *file, int line, const char *what);

#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))

// For what has no reason to be refused. The expression may use `error`.
#define REQUIRE_OK(expression)                            \
    do {                                                  \
        Error error = {0};                                \
        if (!(expression))                                \
            fuzz_fail(__FILE__, __LINE__, error.message); \
    } while (0)

// A refusal must say something.
void require_message(const Error *error);

void require_finite(const float *samples, int count);

// One of the usual rates, always the same for one input.
double fuzz_rate(size_t size);

// Refusals of names that are not there, each with the nearest one that is. They are always false.
// Any thread but the audio thread.
#pragma once

#include "dsp/base/error.h"
#include "dsp/voices/params.h"

bool fail_unknown_address(const char *address, Error *error);

// For /pool/POOL/VERB, where the pool exists and has those parameters.
bool fail_unknown_verb(const char *pool, const char *verb, const ParamSet *params, Error *error);

// `params` is NULL for a pool of any kind.
bool fail_unknown_param(const char *name, const ParamSet *params, Error *error);

// True if a pool of some kind takes /pool/POOL/VERB. Otherwise it is refused like the others.
bool pool_verb_check(const char *pool, const char *verb, Error *error);

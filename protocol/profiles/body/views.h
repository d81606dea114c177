// What a body's design gives, for the editor and as a table. They are as in ProfileKind.
#pragma once

#include "protocol/profiles/profile_kind.h"

cJSON *body_achieved(const void *model, double rate, double hz, Error *error);
void body_show(const void *model, FILE *out);

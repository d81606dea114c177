// A checked profile: its JSON, kept whole, and the models decoded from it. It never changes once made, and
// is shared by counting references. Any thread but the audio thread.
#pragma once

#include "dsp/voices/key_range.h"
#include "protocol/base/limits.h"
#include "protocol/profiles/profile_kind.h"

#include <stdatomic.h>

enum { MAX_ZONES = 128 };

// A model, and the notes that play it. A profile of kind "zones" lists several:
//     {"format": 1, "kind": "zones", "zones": [{"low": 0, "high": 59, "profile": {...}}, ...]}
// Any other has one, for all notes.
typedef struct {
    KeyRange range;
    double pitch_hz; // 0 for an effect
    void *model;
    double velocity; // at which it is heard alone, if it `blends`
    double restrike, variation;
    bool blends;
    int morph; // see profile_morphing
} Zone;

typedef struct Profile {
    atomic_int references;
    cJSON *json;
    const ProfileKind *kind;           // of every zone
    double pitch_hz;                   // the note that `trigger` plays; 0 for an effect
    struct Profile *parts[MAX_MORPHS]; // those whose models it borrows, if it is made by profile_morphing
    int zone_count;
    Zone zones[];
} Profile;

// Takes `json`, also on failure. NULL on failure.
Profile *profile_from_json(cJSON *json, Error *error);

// From a file's bytes.
Profile *profile_parse(const void *bytes, size_t size, Error *error);

// The zones of all `morphs`, each marked with its place among them, and the pitch, `restrike` and `variation`
// of `base`. They are of one kind. Its JSON serves only to tell it from others. NULL on failure.
Profile *profile_morphing(const Profile *base, Profile *const *morphs, int count, Error *error);

// Both accept NULL.
Profile *profile_retain(Profile *profile);
void profile_release(Profile *profile);

bool profile_has_zones(const Profile *profile);

// True if a note may lie between several of its zones.
bool profile_blends(const Profile *profile);

// Remarks on fields that nothing reads.
void profile_review(const Profile *profile, Remarks *remarks);

// The zone nearest to a note.
const Zone *profile_zone_for(const Profile *profile, double note, double velocity);

// Fills `clip`, which the caller made, with one held note at `pitch_hz`, or an effect's impulse response.
bool profile_audition(const Profile *profile, Clip *clip, Error *error);

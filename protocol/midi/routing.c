#include "protocol/midi/routing.h"

#include "dsp/base/units.h"
#include "protocol/commands/pattern.h"
#include "protocol/scenes/pool_setup.h"
#include "protocol/text/names.h"

bool pool_choice_matches(const PoolChoice *choice, const char *name) {
    return choice->pattern ? !pool_name_is_trial(name) && pattern_matches_part(choice->text, name)
                           : names_equal(choice->text, name);
}

MpeZones mpe_zones_with(MpeZones zones, bool upper, int members) {
    members = min_int(members, MAX_MPE_MEMBERS);
    int room = members ? max_int(0, SHARED_MEMBERS - members) : MAX_MPE_MEMBERS;
    return upper ? (MpeZones){min_int(zones.lower, room), members}
                 : (MpeZones){members, min_int(zones.upper, room)};
}

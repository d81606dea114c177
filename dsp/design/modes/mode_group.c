#include "dsp/design/modes/mode_group.h"

BankMode mode_groups_get(const ModeGroup *groups, int slot) {
    const ModeGroup *group = &groups[slot / GROUP_MODES];
    int i = slot % GROUP_MODES;
    return (BankMode){
        .hz = group->hz[i],
        .spread = group->spread[i],
        .decay_rate = group->decay_rate[i],
        .octaves = group->octaves[i],
        .gain = group->gain_re[i] + I * group->gain_im[i],
        .softness = group->softness[i],
        .trim = group->trim[i],
        .rank = group->rank[i],
    };
}

void mode_groups_put(ModeGroup *groups, int slot, const BankMode *mode) {
    ModeGroup *group = &groups[slot / GROUP_MODES];
    int i = slot % GROUP_MODES;
    group->hz[i] = mode->hz;
    group->spread[i] = mode->spread;
    group->decay_rate[i] = mode->decay_rate;
    group->octaves[i] = mode->octaves;
    group->gain_re[i] = creal(mode->gain);
    group->gain_im[i] = cimag(mode->gain);
    group->softness[i] = mode->softness;
    group->trim[i] = mode->trim;
    group->rank[i] = mode->rank;
}

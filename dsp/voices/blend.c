#include "dsp/voices/blend.h"

#include "dsp/base/units.h"

#include <stdlib.h>

// Recordings of one key differ in pitch: a little, or where their zones have one range, as a singer strays.
static const double SAME_KEY = 0.35, SAME_RANGE_KEY = 0.9;

static int compare_numbers(double a, double b) {
    return (a > b) - (a < b);
}

// Of zones that do not blend, the first wins where they overlap. `column` holds the order that they came in.
static int compare_members(const void *first, const void *second) {
    const BlendMember *a = first, *b = second;
    int order = a->morph - b->morph;
    if (!order && a->blends)
        order =
            a->key != b->key ? compare_numbers(a->key, b->key) : compare_numbers(a->velocity, b->velocity);
    return order ? order : a->column - b->column;
}

static bool is_layer_of(const BlendMember *member, const BlendMember *first) {
    bool same_range = member->range.low == first->range.low && member->range.high == first->range.high;
    bool same_layer = member->velocity == first->velocity && member->key != first->key;
    return member->morph == first->morph && member->blends && !same_layer &&
           member->key - first->key <= (same_range ? SAME_RANGE_KEY : SAME_KEY);
}

void blend_arrange(Blend *blend) {
    BlendMember *members = blend->members;
    for (int i = 0; i < blend->count; i++)
        members[i].column = i;
    qsort(members, blend->count, sizeof *members, compare_members);
    for (int first = 0, end; first < blend->count; first = end) {
        double key = members[first].key;
        for (end = first + 1; end < blend->count && is_layer_of(&members[end], &members[first]); end++)
            key += members[end].key;
        for (int i = first; i < end; i++) {
            members[i].key = key / (end - first);
            members[i].column = i;
        }
        qsort(members + first, end - first, sizeof *members, compare_members);
    }
    for (int i = 0, column = -1; i < blend->count; i++) {
        column += i == 0 || !members[i].blends || members[i].morph != members[i - 1].morph ||
                  members[i].key != members[i - 1].key;
        members[i].column = column;
    }
    blend->morph_count = members[blend->count - 1].morph + 1;
}

// ---- Mixing

typedef struct {
    const Blend *blend;
    double key, velocity;
    Mix mix;
} MixSearch;

static void add(MixSearch *mixing, int member, double weight, double softness) {
    Mix *mix = &mixing->mix;
    if (!((float)weight > 0))
        return;
    int at = mix->count++;
    for (; at > 0 && mix->weights[at - 1] < (float)weight; at--) {
        mix->members[at] = mix->members[at - 1];
        mix->weights[at] = mix->weights[at - 1];
    }
    mix->members[at] = member;
    mix->weights[at] = weight;
    mix->softness += weight * softness;
}

static void add_column(MixSearch *mixing, int member, double weight) {
    const BlendMember *members = mixing->blend->members;
    int column = members[member].column, below = member;
    while (below > 0 && members[below - 1].column == column)
        below--;
    int above = below;
    for (; above + 1 < mixing->blend->count && members[above + 1].column == column &&
           members[above].velocity < mixing->velocity;
         above++)
        below = above;
    double low = members[below].velocity, high = members[above].velocity;
    double share = high > low ? clamp((mixing->velocity - low) / (high - low), 0, 1) : 0;
    double softness = mixing->velocity / fmax(clamp(mixing->velocity, low, high), 1e-3);
    add(mixing, below, weight * (1 - share), softness);
    add(mixing, above, weight * share, softness);
}

// The first member that is of a later morph, or of that one and not below the key.
static int find(const Blend *blend, int morph, double key) {
    int low = 0;
    for (int high = blend->count; low < high;) {
        const BlendMember *middle = &blend->members[(low + high) / 2];
        if (middle->morph < morph || (middle->morph == morph && middle->key < key))
            low = (low + high) / 2 + 1;
        else
            high = (low + high) / 2;
    }
    return low;
}

static void add_morph(MixSearch *mixing, int morph, double weight) {
    const Blend *blend = mixing->blend;
    const BlendMember *members = blend->members;
    int first = find(blend, morph, -INFINITY), end = find(blend, morph, INFINITY);
    if (!members[first].blends) {
        int nearest = first;
        for (int i = first + 1; i < end; i++)
            if (key_range_distance(&members[i].range, mixing->key, mixing->velocity) <
                key_range_distance(&members[nearest].range, mixing->key, mixing->velocity))
                nearest = i;
        add(mixing, nearest, weight, mixing->velocity);
        return;
    }
    int next = find(blend, morph, mixing->key);
    int below = max_int(next - 1, first), above = min_int(next, end - 1);
    double span = members[above].key - members[below].key;
    double share = span > 0 ? (mixing->key - members[below].key) / span : 0;
    add_column(mixing, below, weight * (1 - share));
    add_column(mixing, above, weight * share);
}

Mix blend_mix(const Blend *blend, double key, double velocity, double morph) {
    MixSearch mixing = {blend, key, velocity, {0}};
    double place = clamp(morph, 0, 1) * (blend->morph_count - 1);
    int lower = (int)place;
    add_morph(&mixing, lower, 1 - (place - lower));
    if (place > lower)
        add_morph(&mixing, lower + 1, place - lower);
    return mixing.mix;
}

Mix blend_mix_of_morph(const Blend *blend, double key, double velocity, int morph) {
    MixSearch mixing = {blend, key, velocity, {0}};
    add_morph(&mixing, morph, 1);
    return mixing.mix;
}

// The keys at which a member can be heard, or more.
static void reach(const Blend *blend, int member, double *low, double *high) {
    const BlendMember *own = &blend->members[member];
    int below = find(blend, own->morph, own->key) - 1,
        above = find(blend, own->morph, nextafter(own->key, INFINITY));
    *low = own->blends && below >= 0 && blend->members[below].morph == own->morph ? blend->members[below].key
                                                                                  : -INFINITY;
    *high = own->blends && above < blend->count && blend->members[above].morph == own->morph
                ? blend->members[above].key
                : INFINITY;
}

bool blend_are_neighbours(const Blend *blend, int a, int b) {
    const BlendMember *first = &blend->members[a], *second = &blend->members[b];
    if (a == b || abs(first->morph - second->morph) > 1)
        return false;
    if (first->morph == second->morph)
        return first->blends &&
               (first->column == second->column ? abs(a - b) == 1 : abs(first->column - second->column) == 1);
    double lows[2], highs[2];
    reach(blend, a, &lows[0], &highs[0]);
    reach(blend, b, &lows[1], &highs[1]);
    return lows[0] < highs[1] && lows[1] < highs[0];
}

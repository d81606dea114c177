#include "dsp/voices/bell/slow_bend.h"

#include <math.h>

static void count_owed(SlowBend *slow, int64_t age) {
    slow->owed += (double)(slow->wanted - slow->held) * (double)(age - slow->counted_at);
    slow->counted_at = age;
}

bool slow_bend_defers(SlowBend *slow, float bend, int64_t age) {
    if (bend == slow->wanted)
        return slow->stepping;
    int slow_moves = fabsf(bend - slow->wanted) <= SLOW_BEND_SPEED ? slow->slow_moves + 1 : 0;
    // A vibrato is slow too, for a moment at each turn.
    if (slow_moves <= SLOW_BEND_BLOCKS) {
        *slow = slow_bend_at(bend);
        slow->slow_moves = slow_moves;
        return false;
    }
    count_owed(slow, age);
    slow->wanted = bend;
    return slow->stepping = slow->moved = true;
}

float slow_bend_step(SlowBend *slow, int64_t age) {
    count_owed(slow, age);
    if (slow->moved)
        slow->held = slow->wanted + (float)(slow->owed / (SLOW_BEND_BLOCKS * BLOCK_FRAMES));
    else
        *slow = slow_bend_at(slow->wanted);
    slow->moved = false;
    return slow->held;
}

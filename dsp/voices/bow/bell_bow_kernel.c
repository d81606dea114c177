// The friction between a bow and a few modes, with a mode in each lane.
#include "dsp/voices/bow/bell_bow.h"
#include "dsp/voices/bow/friction.h"

enum { VECTORS = BOWED_MODES / LANES };

#define ACROSS_1(lane) ((lane) ^ 1)
#define ACROSS_2(lane) ((lane) ^ 2)
#define ACROSS_4(lane) ((lane) ^ 4)
#define ACROSS_8(lane) ((lane) ^ 8)

// Each frame waits for this sum, so it is a tree, which leaves it in every lane.
KERNEL_INLINE Vector sum_in_each_lane(Vector sum) {
    sum += VECTOR_SHUFFLE(sum, sum, ACROSS_1);
    sum += VECTOR_SHUFFLE(sum, sum, ACROSS_2);
#if LANES > 4
    sum += VECTOR_SHUFFLE(sum, sum, ACROSS_4);
#endif
#if LANES > 8
    sum += VECTOR_SHUFFLE(sum, sum, ACROSS_8);
#endif
    return sum;
}

typedef struct {
    Vector re, im;
} Phasors;

KERNEL_INLINE Phasors kick_and_turn(Phasors z, Vector kick, Phasors w) {
    Vector im = z.im + kick;
    return (Phasors){z.re * w.re - im * w.im, z.re * w.im + im * w.re};
}

// The friction sees only `whole`, which goes on from span to span unchanged. So it does not depend on where
// they are cut.
void KERNEL(bell_bow_rub)(RubbedModes *modes, int frames, float *output, float *added_re, float *added_im) {
    Phasors whole[VECTORS], added[VECTORS] = {0}, w[VECTORS];
    UNROLLED
    for (int i = 0; i < VECTORS; i++) {
        whole[i] = (Phasors){vector_load(modes->z_re + i * LANES), vector_load(modes->z_im + i * LANES)};
        w[i] = (Phasors){vector_load(modes->w_re + i * LANES), vector_load(modes->w_im + i * LANES)};
    }
    BitsVector seed = modes->seed + (BitsVector){0};
    float force = modes->force;
    for (int n = 0; n < frames; n++) {
        Vector rim = {0}, sound = {0};
        UNROLLED
        for (int i = 0; i < VECTORS; i++)
            rim += whole[i].im;
        force += modes->force_slope;
        Vector slip = 1 - sum_in_each_lane(rim),
               pressing = vector_abs(force * (1 + modes->grain * friction_grain(&seed)));
        Vector pull = friction_pull(slip, friction_shortfall(slip, pressing, vector_abs(slip)));
        UNROLLED
        for (int i = 0; i < VECTORS; i++) {
            Vector kick = pull * vector_load(modes->share + i * LANES) -
                          whole[i].im * vector_load(modes->drag + i * LANES);
            // Heard half way through the kick, where a steady pull gives no offset.
            sound += (added[i].im + 0.5F * kick) * vector_load(modes->output + i * LANES);
            whole[i] = kick_and_turn(whole[i], kick, w[i]);
            added[i] = kick_and_turn(added[i], kick, w[i]);
        }
        output[n] += sum_in_each_lane(sound)[0];
    }
    UNROLLED
    for (int i = 0; i < VECTORS; i++) {
        vector_store(modes->z_re + i * LANES, whole[i].re);
        vector_store(modes->z_im + i * LANES, whole[i].im);
        vector_store(added_re + i * LANES, added[i].re);
        vector_store(added_im + i * LANES, added[i].im);
    }
    modes->seed = seed[0];
    modes->force = force;
}

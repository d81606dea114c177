#include "dsp/base/random.h"
#include "dsp/base/units.h"
#include "dsp/voices/blend.h"
#include "tests/unit/engine/rig.h"

enum { MOST = 48 };

// Three profiles, in no order: two that blend, with uneven keys and layers, and one that does not.
static Blend random_blend(BlendMember *members, Random *random) {
    int count = 0;
    for (int morph = 2; morph >= 0; morph--)
        for (int column = 3; column >= 0; column--)
            for (int layers = 1 + random_below(random, 3), key = 30 + 20 * column + random_below(random, 15);
                 layers > 0; layers--)
                members[count++] = (BlendMember){.range = {20 + 20 * column, 40 + 20 * column, 0, 1},
                                                 .key = key + random_between(random, -0.1, 0.1),
                                                 .velocity = 0.3 * layers,
                                                 .morph = morph,
                                                 .blends = morph != 2};
    Blend blend = {.members = members, .count = count};
    blend_arrange(&blend);
    return blend;
}

TEST_LOOP(a_member_is_heard_alone_at_its_own_key_and_velocity, 8) {
    BlendMember members[MOST];
    Blend blend = random_blend(members, &(Random){_i});
    for (int i = 0; i < blend.count && members[i].blends; i++) {
        Mix mix = blend_mix(&blend, members[i].key, members[i].velocity, members[i].morph / 2.0);
        ck_assert(mix.count == 1 && mix.members[0] == i && mix.weights[0] == 1 && mix.softness == 1);
    }
}

static void spread(const Mix *mix, double *weights, double sign) {
    for (int i = 0; i < mix->count; i++)
        weights[mix->members[i]] += sign * mix->weights[i];
}

TEST_LOOP(weights_sum_to_one_move_smoothly_and_join_only_neighbours, 8) {
    BlendMember members[MOST];
    Random random = {_i};
    Blend blend = random_blend(members, &random);
    for (int trial = 0; trial < 500; trial++) {
        double key = random_between(&random, 20, 120), velocity = random_between(&random, 0.01, 1),
               morph = random_between(&random, 0, 1);
        Mix mix = blend_mix(&blend, key, velocity, morph),
            near = blend_mix(&blend, key + 0.001, velocity + 0.0001, morph + 0.0001);
        double sum = 0, change[MOST] = {0};
        for (int i = 0; i < mix.count; i++) {
            sum += mix.weights[i];
            ck_assert(mix.weights[i] > 0 && mix.weights[i] <= mix.weights[max_int(i - 1, 0)]);
            for (int k = 0; k < i; k++)
                ck_assert(blend_are_neighbours(&blend, mix.members[i], mix.members[k]));
        }
        ck_assert_double_eq_tol(sum, 1, 1e-6);
        spread(&mix, change, 1);
        spread(&near, change, -1);
        for (int i = 0; i < blend.count; i++)
            ck_assert(fabs(change[i]) < 0.002 || !members[i].blends);
    }
}

TEST(shares_are_linear_and_only_notes_outside_the_layers_are_softened) {
    BlendMember members[] = {{.key = 60, .velocity = 0.8, .blends = true},
                             {.key = 48, .velocity = 0.8, .blends = true},
                             {.key = 48, .velocity = 0.4, .blends = true}};
    Blend blend = {.members = members, .count = 3};
    blend_arrange(&blend);
    double weights[3] = {0};
    Mix mix = blend_mix(&blend, 51, 0.5, 0);
    spread(&mix, weights, 1);
    ck_assert_double_eq_tol(weights[0], 0.75 * 0.75, 1e-6);
    ck_assert_double_eq_tol(weights[1], 0.75 * 0.25, 1e-6);
    ck_assert_double_eq_tol(weights[2], 0.25, 1e-6);
    ck_assert_float_eq(blend_mix(&blend, 20, 0.6, 0).softness, 1);
    ck_assert_float_eq_tol(blend_mix(&blend, 20, 0.1, 0).softness, 0.25F, 1e-6F);
    ck_assert_float_eq_tol(blend_mix(&blend, 99, 1, 0).softness, 1.25F, 1e-6F);
}

static const struct {
    double restrike, velocity;
    int key;
} RESTRIKES[] = {{0, 1, 69}, {0.8, 1, 69}, {0.8, 0.5, 69}, {1, 1, 69}, {0.8, 1, 70}};

// The second note is silent, so what is left is the first one's ring.
TEST_LOOP(a_new_note_takes_its_share_of_its_own_keys_ring, COUNT_OF(RESTRIKES)) {
    Rig rig;
    rig_open(&rig, (EngineConfig){0}, false);
    RIG_DO(
        &rig,
        "/profiles/preview struck {\"format\": 1, \"kind\": \"bell\", \"pitch_hz\": 440, \"restrike\": %g, "
        "\"modes\": [{\"hz\": 440, \"t60\": 3000, \"db\": -12}]}",
        RESTRIKES[_i].restrike);
    RIG_DO(&rig, "/pools/add p struck");
    RIG_DO(&rig, "/pool/p/on 69");
    float before = rig_run(&rig, 4801, NULL);
    RIG_DO(&rig, "/pool/p/on %d %g strike 0", RESTRIKES[_i].key, RESTRIKES[_i].velocity);
    float samples[1000];
    rig_run(&rig, COUNT_OF(samples), samples);
    for (int i = 1; i < COUNT_OF(samples); i++)
        ck_assert_float_lt(fabsf(samples[i] - samples[i - 1]), 1.05 * before * TWO_PI * 440 / RIG_RATE);
    double taken = RESTRIKES[_i].key == 69 ? RESTRIKES[_i].restrike * RESTRIKES[_i].velocity : 0;
    ck_assert_double_eq_tol(rig_run(&rig, 4800, NULL) / before, 1 - taken, 0.002);
    rig_close(&rig);
}

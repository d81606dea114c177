#include "dsp/base/memory.h"
#include "dsp/base/random.h"
#include "dsp/design/bell/inharmonic.h"
#include "dsp/voices/bell/resonances.h"
#include "tests/unit/bell/ringer.h"

static float out[MOST_FRAMES], other[MOST_FRAMES];
static BellResonances achieved;

static BellModel waveguide_of(double pitch_hz, const Mode *modes, int count) {
    BellModel bell = bell_of(pitch_hz, modes, count);
    bell.structure = BELL_WAVEGUIDE;
    return bell;
}

TEST_LOOP(the_design_gives_table_2_of_the_paper, 2) {
    static const double A[2][3] = {{1, -1.7114, 0.8308}, {1, -1.7097, 0.8314}};
    static const double H[2][2] = {{0.0175, 0.9649}, {0.0126, 0.9744}};
    double radians[LOOP_PARTIALS];
    for (int i = 0; i < LOOP_PARTIALS; i++)
        radians[i] = TWO_PI * HANDBELL[2 * i + _i].hz / 44100;
    InharmonicLoop loop;
    ck_assert(inharmonic_design(radians, &loop));
    ck_assert_double_eq_tol(loop.delay, _i ? 29.951 : 29.922, 1e-3);
    for (int i = 0; i < 3; i++)
        ck_assert_double_eq_tol(loop.allpass[i], A[_i][i], 1e-3);

    BellModel bell = waveguide_of(1312, HANDBELL, 6);
    ASSERT_OK(bell_list_resonances(&bell, 44100, 1312, &achieved, &error));
    ck_assert_int_eq(achieved.loop_count, 2);
    ck_assert_int_eq(achieved.remarks.count, 0);
    ck_assert_int_eq((int)loop_delay(&achieved.loops[_i]), 29);
    ck_assert_double_eq_tol(achieved.loops[_i].side, H[_i][0], 1e-3);
    ck_assert_double_eq_tol(achieved.loops[_i].middle, H[_i][1], 1e-3);
}

static int listed_modes(Mode *modes) {
    for (int i = 0; i < achieved.count; i++)
        modes[i] = (Mode){achieved.items[i].hz, achieved.items[i].t60, achieved.items[i].db, 0};
    return achieved.count;
}

// Measures a mode in two halves of `out`, and returns how far it is from `wanted` in each figure.
static Mode error_of(const Mode *wanted, double rate, int frames) {
    int half = frames / 2;
    double seconds = half / rate;
    double complex early = phasor_in(out, half, rate, wanted),
                   late = phasor_in(out + half, half, rate, wanted);
    double complex drift =
        clog(late / early * cexp((LN_1000 / wanted->t60 - I * TWO_PI * wanted->hz) * seconds));
    return (Mode){.hz = 1200 * log2(1 + cimag(drift) / (TWO_PI * seconds * wanted->hz)),
                  .t60 = creal(drift) * wanted->t60 / (LN_1000 * seconds),
                  .db = gain_to_db(cabs(early)) - creal(drift) / 2 * 20 / M_LN10 - wanted->db};
}

// Plays a bell whose modes lie well apart, and checks the sound against both the profile and its listed
// resonances.
static void assert_plays_its_modes(const BellModel *bell, double rate, double hz) {
    int frames = (int)fmax(100 * rate / hz, rate / 8);
    ck_assert_int_le(frames, MOST_FRAMES);
    Ringer ringer = ringer_create(bell, rate);
    ringer.note.hz = hz;
    ringer_play_note(&ringer, out, frames);
    ASSERT_OK(bell_list_resonances(bell, rate, hz, &achieved, &error));
    Mode found[COUNT_OF(achieved.items)];
    int count = listed_modes(found), listed = 0;
    for (int i = 0; i < count; i++) {
        int index = achieved.items[i].mode;
        if (index < 0)
            continue;
        listed++;
        Mode error = error_of(&found[i], rate, frames);
        ck_assert_msg(fabs(error.hz) < 0.3 && fabs(error.t60) < 0.02 && fabs(error.db) < 0.2,
                      "%g Hz at %g, mode %d: %g cents, %g of T60, %g dB", hz, rate, index, error.hz,
                      error.t60, error.db);
        ck_assert_double_lt(fabs(1200 * log2(found[i].hz / hz * bell->pitch_hz / bell->modes[index].hz)),
                            0.15);
        ck_assert_double_eq_tol(found[i].db, bell->modes[index].db, 1e-4);
        ck_assert_double_eq_tol(bell->modes[index].t60 / found[i].t60, 1, index < 2 ? 0.05 : 0.3);
    }
    for (int i = 0; i < bell->mode_count; i++)
        listed -= bell->modes[i].hz * hz / bell->pitch_hz < rate / 2;
    ck_assert_int_eq(listed, 0);
}

TEST_LOOP(it_is_in_tune_across_the_keyboard, 3) {
    double rate = (double[]){MIN_RATE, 48000, MAX_RATE}[_i];
    Mode modes[] = {HANDBELL[0], HANDBELL[2], HANDBELL[4], {7000, 2, -30, 0}};
    BellModel bell = waveguide_of(1312, modes, 4);
    for (int note = rate > RATE ? 45 : 21; note <= 120; note += 3) {
        double hz = note_to_hz(note + 0.37);
        assert_plays_its_modes(&bell, rate, hz);
        if (hz > 41 && hz < rate / 10)
            ck_assert_msg(achieved.loop_count == 1, "no loop for %g Hz", hz);
    }
}

TEST_LOOP(ratios_are_met_by_a_loop_or_else_by_resonators, 9) {
    static const struct {
        double second, third;
        bool iterates, loops;
    } CASES[] = {{2, 3, true, true},     {1.8, 2.4, true, true},   {1.7, 2.4, true, true},
                 {1.8, 3, false, true},  {1.5, 2.7, false, true},  {2.1, 3.4, false, true},
                 {2, 2.4, false, false}, {2.76, 5.4, false, true}, {1.3, 1.6, false, false}};
    double first = TWO_PI * 1000 / 44100;
    InharmonicLoop loop;
    ck_assert_int_eq(
        inharmonic_design((double[]){first, first * CASES[_i].second, first * CASES[_i].third}, &loop),
        CASES[_i].iterates);
    Mode modes[] = {
        {1000, 4, -20, 0}, {1000 * CASES[_i].second, 3, -25, 0}, {1000 * CASES[_i].third, 2, -30, 0}};
    BellModel bell = waveguide_of(1000, modes, 3);
    for (int octave = -3; octave <= 0; octave++) {
        assert_plays_its_modes(&bell, 44100, ldexp(1000, octave));
        ck_assert_int_eq(achieved.loop_count, CASES[_i].loops);
        ck_assert_int_eq(achieved.remarks.count, !CASES[_i].loops);
        ck_assert(CASES[_i].loops || strstr(achieved.remarks.lines[0], "modal model"));
    }
}

TEST(loops_pass_over_faint_modes_and_ratios_that_they_cannot_meet) {
    Mode modes[] = {{300, 4, -80, 0},  {500, 4, -20, 0},  {1000, 3, -20, 0},
                    {1200, 3, -20, 0}, {1500, 2, -30, 0}, {1700, 1, -45, 0},
                    {2000, 2, -20, 0}, {3000, 1, -30, 0}, {4100, 1, -45, 0}};
    BellModel bell = waveguide_of(1000, modes, COUNT_OF(modes));
    ASSERT_OK(bell_list_resonances(&bell, RATE, 1000, &achieved, &error));
    ck_assert_int_eq(achieved.loop_count, 1);
    ck_assert_str_eq(achieved.remarks.lines[0],
                     "no stable waveguide has partials in the ratios 1:2.00:2.40, so the "
                     "loops play those at 500, 1000 and 1500 Hz");
    for (const BellResonance *at = achieved.items; at < achieved.items + achieved.count; at++)
        ck_assert_int_eq(at->loop == 0, at->mode == -1 || at->mode == 1 || at->mode == 2 || at->mode == 4);
}

TEST_EACH_SIMD(two_loops_beat_as_the_handbell_does) {
    BellModel bell = waveguide_of(1312, HANDBELL, 6);
    Ringer ringer = ringer_create(&bell, 44100);
    ringer_strike(&ringer);
    ringer_play(&ringer, NULL, 3 * 44100); // until only the partials whose decay the loops set are left
    ringer_play(&ringer, out, 44100);
    ck_assert_double_lt(db_from_modes(out, HANDBELL, 6, 44100, 3 * 44100, 44100), -40);
    ringer_play(&ringer, NULL, 16 * 44100);
    ringer_play(&ringer, out, 4410);
    ck_assert_double_lt(gain_to_db(greatest_difference(out, 4410, 0)), -130); // so there is no offset either
    ck_assert_float_lt(ringer_level(&ringer), SILENCE);
    ringer_destroy(&ringer);
}

TEST(no_loop_gains_at_any_frequency_and_every_note_dies_away) {
    Random random = {6};
    int loops = 0;
    for (int trial = 0; trial < 300; trial++) {
        double second = random_between(&random, 1.3, 2.2), third = second + random_between(&random, 0.3, 1.4);
        Mode modes[3];
        for (int i = 0; i < 3; i++)
            modes[i] = (Mode){1000 * (double[]){1, second, third}[i],
                              exp2(random_between(&random, -4, trial % 2 ? -2 : 10)), -20, 0};
        BellModel bell = waveguide_of(1000, modes, 3);
        double rate = random_between(&random, MIN_RATE, MAX_RATE), hz = exp2(random_between(&random, 5, 13));
        ASSERT_OK(bell_list_resonances(&bell, rate, hz, &achieved, &error));
        if (achieved.loop_count == 0)
            continue;
        loops++;
        const LoopFilters *loop = achieved.loops;
        double allpass[3];
        loop_allpass(loop, allpass);
        ck_assert(fabs(allpass[2]) < 1 && fabs(allpass[1]) < 1 + allpass[2] && loop->fraction > 0);
        double greatest = 0;
        for (int i = 0; i <= 100; i++) {
            double complex z = cexp(I * M_PI * pow(i / 100.0, 3));
            greatest = fmax(greatest, cabs((loop->side * (z + 1 / z) + loop->middle) / (z - loop->feedback)));
        }
        ck_assert_double_lt(greatest, 1 - 1e-6);
        if (trial % 2) {
            Ringer ringer = ringer_create(&bell, rate);
            ringer.note.hz = hz;
            ringer_play_note(&ringer, out, (int)(0.6 * rate));
            ck_assert_msg(greatest_difference(out, (int)(0.01 * rate), 0) < 0.9, "trial %d is too loud: %g",
                          trial, greatest_difference(out, (int)(0.01 * rate), 0));
            ck_assert_msg(greatest_difference(out + (int)(0.5 * rate), (int)(0.1 * rate), 0) < SILENCE,
                          "trial %d rings on: %g", trial,
                          greatest_difference(out + (int)(0.5 * rate), (int)(0.1 * rate), 0));
        }
    }
    ck_assert_int_gt(loops, 120);
}

TEST_LOOP(a_moving_parameter_takes_the_sound_from_the_loops_without_a_jump, 3) {
    BellModel bell = waveguide_of(1312, HANDBELL, 6);
    double hz = (double[]){110, 440, 3000}[_i];
    Ringer ringer = ringer_create(&bell, RATE);
    ringer.note.hz = hz;
    ringer_play_note(&ringer, other, 20000);
    ringer = ringer_create(&bell, RATE);
    ringer.note.hz = hz;
    ringer_strike(&ringer);
    ringer_play(&ringer, out, 5000);
    ringer_set(&ringer, PARAM_DECAY, 1.000001F);
    ringer_play(&ringer, out + 5000, 15000);
    ringer_destroy(&ringer);
    ck_assert_float_eq_tol(out[5000], other[5000], 1e-6);
    ck_assert_double_lt(db_apart(out + 5000, other + 5000, 15000), -40);
}

TEST_LOOP(live_input_and_parameters_reach_the_loops, 2) {
    BellModel bell = waveguide_of(1312, HANDBELL, 6);
    bell.excitations[bell.excitation_count++] = (BellExcitation){.velocity_tilt = _i ? 9 : 0};
    static float input[RATE];
    input[1000] = 1;
    for (int driven = 0; driven < 2; driven++) {
        Ringer ringer = ringer_create(&bell, RATE);
        ringer.note = driven ? (Note){.hz = 1312, .velocity = 0.1F} : ringer.note;
        ringer.input = driven ? input : NULL;
        ringer_strike(&ringer);
        ringer_set(&ringer, BELL_BRIGHTNESS, -3);
        ringer_set(&ringer, PARAM_BEND, -5);
        ringer_play(&ringer, driven ? out : other, 30000);
        ringer_destroy(&ringer);
    }
    ck_assert_double_lt(db_apart(out + 21000, other + 20000, 9000), _i ? -30 : -100);
}

TEST_EACH_SIMD(voices_that_share_a_call_sound_as_they_do_alone) {
    enum { VOICES = 21, BLOCKS = 12 };
    BellModel bells[] = {waveguide_of(1312, HANDBELL, 6), bell_of(1312, HANDBELL, 6),
                         waveguide_of(1312, (Mode[]){HANDBELL[0], HANDBELL[2], HANDBELL[4]}, 3)};
    Ringer ringers[VOICES];
    void *voices[VOICES];
    for (int i = 0; i < VOICES; i++) {
        ringers[i] = ringer_create(&bells[i % 3], RATE);
        ringers[i].note.hz = note_to_hz(40 + 3.4 * i);
        ringer_strike(&ringers[i]);
        voices[i] = ringers[i].voice;
    }
    _Alignas(CACHE_LINE) static BlockRow rows[BLOCKS][VOICES];
    for (int block = 0; block < BLOCKS; block++)
        bell_voice_kind.render(voices, VOICES, &(Span){0, BLOCK_FRAMES, NULL}, rows[block]);
    for (int i = 0; i < VOICES; i++) {
        for (int block = 0; block < BLOCKS; block++)
            memcpy(out + block * BLOCK_FRAMES, rows[block][i], sizeof(BlockRow));
        ringer_play_note(&ringers[i], other, BLOCKS * BLOCK_FRAMES);
        ck_assert_double_lt(db_apart(out, other, BLOCKS * BLOCK_FRAMES), -120);
    }
}

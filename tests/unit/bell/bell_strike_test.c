#include "dsp/voices/bell/clapper.h"
#include "tests/unit/bell/ringer.h"

static float out[MOST_FRAMES], other[MOST_FRAMES];

static const Mode OCTAVES[] = {{500, 2, -20, 0}, {2000, 2, -20, 1}, {8000, 2, -20, 2}};

static BellModel struck_by(BellExcitation excitation) {
    BellModel bell = bell_of(500, OCTAVES, 3);
    bell.excitations[bell.excitation_count++] = excitation;
    return bell;
}

// Of one of OCTAVES, in dB from its `db`, once the strike is over.
static double mode_level(const BellModel *bell, double rate, Note note, int index) {
    Ringer ringer = ringer_create(bell, rate);
    ringer.note = note;
    ringer_play_note(&ringer, out, 6000);
    Mode mode = OCTAVES[index];
    mode.hz *= note.hz / 500;
    return gain_to_db(cabs(phasor_in(out + 3000, 3000, rate, &mode))) + 60 * 3000 / rate / mode.t60 - mode.db;
}

TEST(a_mallet_is_a_lowpass_at_every_rate_and_pitch) {
    BellModel bell = struck_by((BellExcitation){EXCITE_MALLET, .seconds = 0.0005});
    for (int i = 0; i < 27; i++) {
        double rate = (double[]){MIN_RATE, 48000, MAX_RATE}[i % 3], hz = (double[]){250, 500, 650}[i / 3 % 3];
        double wanted = gain_to_db(1 / (1 + pow(OCTAVES[i / 9].hz * 0.0005, 2)));
        ck_assert_double_eq_tol(mode_level(&bell, rate, (Note){hz, 1, 1, .seed = 0}, i / 9), wanted, 0.1);
    }
}

TEST_LOOP(a_harder_strike_is_brighter, 4) {
    BellExcitation excitation = bell_excitation_default(_i);
    if (_i == EXCITE_IMPULSE)
        excitation.velocity_tilt = 6;
    BellModel bell = struck_by(excitation);
    double before = -INFINITY;
    for (int step = 1; step <= 5; step++) {
        Note note = {500, 0.2F * step, 1, .seed = 0};
        double low = mode_level(&bell, RATE, note, 0), brightness = mode_level(&bell, RATE, note, 2) - low;
        ck_assert_double_gt(brightness, before + 1);
        before = brightness;
        if (_i == EXCITE_IMPULSE) {
            ck_assert_double_eq_tol(low, gain_to_db(note.velocity), 0.01);
            ck_assert_double_eq_tol(brightness, -4 * 6 * (1 - note.velocity), 0.01);
        }
    }
}

TEST_LOOP(noise_differs_by_note_and_gives_each_mode_its_level_on_average, 2) {
    BellModel bell = struck_by(bell_excitation_default(EXCITE_NOISE));
    double power = 0, least = INFINITY, most = -INFINITY;
    for (int seed = 0; seed < 300; seed++) {
        double db = mode_level(&bell, _i ? 96000 : MIN_RATE, (Note){500, 1, 1, .seed = seed}, seed % 3);
        power += db_to_gain(2 * db) / 300;
        least = fmin(least, db);
        most = fmax(most, db);
    }
    ck_assert_double_eq_tol(gain_to_db(sqrt(power)), 0, 0.75);
    ck_assert_double_gt(most - least, 6);
}

TEST_LOOP(impacts_repeat_the_excitation_and_keep_the_voice_alive, 3) {
    float clapper[] = {0.1F, -0.3F, 0.2F};
    BellExcitation excitation =
        bell_excitation_default((int[]){EXCITE_IMPULSE, EXCITE_MALLET, EXCITE_RESIDUAL}[_i]);
    excitation.residual = (Clip){clapper, 3, RATE};
    BellModel bell = bell_of(500, &(Mode){900, 0.02, -6, 1}, 1);
    bell.excitations[bell.excitation_count++] = excitation;
    Ringer ringer = ringer_create(&bell, RATE);
    ringer_play_note(&ringer, other, 20000);
    for (int n = 20000 - 1; n >= 0; n--)
        other[n] += (n >= 48 ? other[n - 48] * 0.1F : 0) + (n >= 14400 ? other[n - 14400] * 0.01F : 0);

    bell.excitations[0].impacts[0] = (BellImpact){0.3, -40};
    bell.excitations[0].impacts[1] = (BellImpact){0.001, -20};
    bell.excitations[0].impact_count = 2;
    ringer = ringer_create(&bell, RATE);
    ringer_strike(&ringer);
    ringer_play(&ringer, out, 12800);
    ck_assert_float_gt(ringer_level(&ringer), 0.004F);
    ringer_play(&ringer, out + 12800, 7168);
    ck_assert_float_lt(ringer_level(&ringer), SILENCE);
    ringer_destroy(&ringer);
    ck_assert_double_lt(db_apart(out, other, 19968), -90);
}

TEST(excitations_are_chosen_by_velocity_and_then_in_turn) {
    // Each is told by its residual, a single sample.
    float marks[] = {1, 2, 3, 4};
    static const double RANGES[][2] = {{0.1, 0.3}, {0.7, 1}, {0.7, 1}, {0.9, 1}};
    BellModel bell = bell_of(500, &(Mode){500, 1, -300, 0}, 1);
    for (int i = 0; i < 4; i++)
        bell.excitations[bell.excitation_count++] =
            (BellExcitation){EXCITE_RESIDUAL, .velocity_low = RANGES[i][0], .velocity_high = RANGES[i][1],
                             .residual = {marks + i, 1, RATE}};
    static const struct {
        float velocity;
        int turn, mark;
    } CASES[] = {{0.05F, 1, 1}, {0.3F, 1, 1}, {0.45F, 0, 1}, {0.55F, 0, 2},
                 {0.7F, 1, 3},  {0.8F, 2, 2}, {0.9F, 2, 4},  {1, 3, 2}};
    for (int i = 0; i < COUNT_OF(CASES); i++) {
        Ringer ringer = ringer_create(&bell, RATE);
        ringer.note.velocity = CASES[i].velocity;
        ringer.note.turn = CASES[i].turn;
        ringer_play_note(&ringer, out, 1);
        ck_assert_float_eq_tol(out[0], CASES[i].velocity * CASES[i].mark, 1e-6);
    }
}

// A tone that fades in and out over 0.05 s.
static double tone_burst(double hz, double seconds) {
    return seconds < 0.05 ? pow(sin(M_PI * seconds / 0.05), 2) * sin(TWO_PI * hz * seconds) : 0;
}

static void play_residual(double hz, double rate, double ratio, int frames) {
    static float clapper[2205];
    for (int n = 0; n < COUNT_OF(clapper); n++)
        clapper[n] = tone_burst(hz, n / 44100.0);
    BellModel bell = bell_of(500, &(Mode){500, 1, -300, 0}, 1);
    bell.excitations[bell.excitation_count++] = (BellExcitation){
        EXCITE_RESIDUAL, .residual = {clapper, COUNT_OF(clapper), 44100}, .residual_db = -20};
    Ringer ringer = ringer_create(&bell, rate);
    ringer.note.hz *= ratio;
    ringer_play_note(&ringer, out, frames);
    for (int n = 0; n < frames; n++)
        other[n] = 0.1 * tone_burst(hz, n * ratio / rate);
}

TEST(a_residual_is_exact_at_its_own_rate_and_pitch) {
    play_residual(21000, 44100, 1, 3000);
    ck_assert_double_lt(db_apart(out, other, 3000), -130);
}

TEST_LOOP(a_residual_follows_rate_and_transposition, 3) {
    double rate = (double[]){MIN_RATE, 48000, 96000}[_i];
    for (int semitones = -36; semitones <= 45; semitones += 3) {
        double ratio = semitones_to_ratio(semitones), hz = fmin(9000, 0.25 * rate / ratio);
        int frames = (int)(0.06 * rate / ratio);
        play_residual(hz, rate, ratio, frames);
        ck_assert_double_lt(db_apart(out, other, frames), -50);
    }
}

TEST(a_transposed_residual_does_not_alias) {
    for (int semitones = 12; semitones <= 48; semitones += 5) {
        double ratio = semitones_to_ratio(semitones);
        play_residual(0.7 * RATE / ratio, RATE, ratio, 1500);
        ck_assert_double_lt(gain_to_db(greatest_difference(out, 1500, 0)), -20 - 60);
    }
}

TEST_EACH_SIMD(the_clapper_kernel_is_its_sinc_applied_frame_by_frame) {
    static const double SPEEDS[] = {0.3137, 1.1093, 2.7183, 32};
    float samples[500];
    for (int n = 0; n < COUNT_OF(samples); n++)
        samples[n] = sin(0.003 * n * n);
    Residual residual;
    ASSERT_OK(residual_create(&residual, &(Clip){samples, COUNT_OF(samples), RATE}, 1, &error));
    for (const double *speed = SPEEDS; speed < SPEEDS + COUNT_OF(SPEEDS); speed++) {
        const SincTable *sinc = residual_sinc(*speed);
        float heard[61] = {0};
        KERNEL_PICK(clapper_add)(&residual, *speed, -3, COUNT_OF(heard), 0.5F, heard);
        for (int n = -3; n < COUNT_OF(heard) - 3; n++) {
            int step = (int)lround(n * *speed * sinc->phases),
                first = step / sinc->phases + 1 - sinc->taps / 2;
            double sum = 0;
            for (int tap = 0; n >= 0 && n < residual_length(&residual, *speed) && tap < sinc->taps; tap++)
                sum += residual.padded[RESIDUAL_PADDING + first + tap] *
                       sinc->weights[step % sinc->phases * sinc->taps + tap];
            ck_assert_double_eq_tol(heard[n + 3], 0.5 * sum, 1e-6);
        }
    }
    residual_free(&residual);
}

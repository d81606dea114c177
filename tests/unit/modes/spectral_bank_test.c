#include "dsp/base/random.h"
#include "dsp/voices/bell/voice.h"
#include "dsp/voices/modes/spectral_bank.h"
#include "dsp/voices/modes/spectrum.h"
#include "tests/unit/bell/ringer.h"

#include <stdlib.h>

static Spectrum spectrum;
static float hop[HOP_FRAMES];

TEST_EACH_SIMD(the_transform_is_the_sum_of_its_bins) {
    enum { BINS = COUNT_OF(spectrum.bins), STRIDE = 7 };
    Random random = {1};
    const HopTables *tables = hop_tables();
    for (int bin = 1; bin < BINS; bin++)
        for (int part = 0; part < 2; part++)
            spectrum.bins[bin][part] = random_between(&random, -1, 1);
    KERNEL_PICK(spectrum_to_hop)(&spectrum, tables, hop);
    for (int frame = 0; frame < HOP_FRAMES; frame += STRIDE) {
        double complex sum = 0;
        for (int bin = 0; bin < BINS; bin++)
            sum += (spectrum.bins[bin][0] + I * spectrum.bins[bin][1]) *
                   cexp(I * M_PI * (bin - SPARE_BINS) * (frame - HOP_FRAMES / 2.0) / HOP_BINS);
        ck_assert_double_eq_tol(hop[frame] / tables->unwindow[frame], 2 * creal(sum), 1e-4);
    }
}

static ModeBank bank_of(const Mode *mode) {
    ModeBank bank;
    modes_init(&bank, memory_resident(modes_size(1)), 1);
    modes_append(&bank, &(BankMode){.hz = mode->hz, .decay_rate = LN_1000 / mode->t60},
                 cexp(I * mode->phase));
    modes_tune(&bank, &(BankTuning){TWO_PI / RATE, .warble = 1, .decay_scale = 1.0 / RATE}, NULL);
    return bank;
}

TEST_EACH_SIMD(a_spread_mode_follows_the_formula_at_any_pitch_and_decay) {
    const double shortest = 1.001 * LN_1000 * HOP_FRAMES / (MAX_HOP_NEPERS * RATE);
    Random random = {2};
    for (int trial = 0; trial < 240; trial++) {
        double from_edge = exp2(random_between(&random, 0, 14));
        Mode mode = {trial % 2 ? from_edge : RATE / 2.0 - from_edge,
                     shortest * (trial % 3 ? exp2(random_between(&random, 0, 12)) : 1), 0, 1};
        ModeBank bank = bank_of(&mode);
        ck_assert(KERNEL_PICK(modes_fit_spectrum)(&bank));
        KERNEL_PICK(modes_set_taps)(&bank, hop_tables());
        for (int hops = 0; hops < 2; hops++) {
            spectrum = (Spectrum){0};
            KERNEL_PICK(modes_spread)(&bank, hops, &(SpectrumSend){&spectrum, 1}, 1, &bank);
            KERNEL_PICK(spectrum_to_hop)(&spectrum, hop_tables(), hop);
            double db = db_from_modes(hop, &mode, 1, RATE, hops * HOP_FRAMES, HOP_FRAMES);
            ck_assert_msg(db < -110, "%g Hz with a T60 of %g is off by %g dB", mode.hz, mode.t60, db);
        }
        free(bank.ringing);
    }
}

TEST_EACH_SIMD(a_mode_that_dies_within_a_hop_stays_out_until_it_has) {
    ModeBank bank = bank_of(&(Mode){1000, 0.03, 0, 0});
    ck_assert(!KERNEL_PICK(modes_fit_spectrum)(&bank));
    bank.lag = RATE / 10;
    modes_catch_up(&bank);
    ck_assert(KERNEL_PICK(modes_fit_spectrum)(&bank));
    free(bank.ringing);
}

// ---- A bank of bells

enum { VOICES = 5, CHANNELS = 3, MODES = 150, FRAMES = 12 * HOP_FRAMES };

typedef struct {
    SpectralBank *bank;
    Mode modes[VOICES][MODES];
    Ringer ringers[VOICES];
    SpectralVoice voices[VOICES];
    float gains[VOICES][CHANNELS];
    float out[CHANNELS][FRAMES];
} Chime;

static Chime chime;

static void strike_chime(Random *random, int mode_count) {
    memset(&chime, 0, sizeof chime);
    chime.bank = spectral_bank_init(memory_resident(spectral_bank_size(CHANNELS)), CHANNELS);
    for (int i = 0; i < VOICES; i++) {
        for (Mode *mode = chime.modes[i]; mode < chime.modes[i] + mode_count; mode++)
            *mode = (Mode){20 * exp2(random_between(random, 0, 10.5)),
                           0.08 * exp2(pow(random_between(random, 0, 1), 4) * 9),
                           random_between(random, -20, 0), random_between(random, -7, 7)};
        BellModel bell = bell_of(440, chime.modes[i], mode_count);
        chime.ringers[i] = ringer_create(&bell, RATE);
        ringer_strike(&chime.ringers[i]);
        for (int channel = 0; channel <= i % CHANNELS; channel++)
            chime.gains[i][channel] = random_between(random, -1, 1);
        chime.voices[i] = (SpectralVoice){&bell_voice_kind, chime.ringers[i].voice, chime.gains[i]};
    }
}

static void play_span(int block, int begin, int end) {
    _Alignas(CACHE_LINE) BlockRow bus[CHANNELS] = {0}, row;
    spectral_bank_render(chime.bank, block, end, bus);
    for (int i = 0; i < VOICES; i++) {
        if (spectral_bank_silenced(chime.bank) >> i & 1)
            continue;
        bell_voice_kind.render(&chime.voices[i].state, 1, &(Span){begin, end, NULL}, &row);
        for (int channel = 0; channel < CHANNELS; channel++)
            for (int n = begin; n < end; n++)
                bus[channel][n] += chime.gains[i][channel] * row[n];
    }
    for (int channel = 0; channel < CHANNELS; channel++)
        memcpy(chime.out[channel] + block + begin, bus[channel] + begin, sizeof(float) * (end - begin));
}

// Sends some voices away on random frames. Returns the share of the voices' blocks that the bank played.
static double play_chime(Random *random) {
    int shared = 0;
    for (int block = 0; block < FRAMES; block += BLOCK_FRAMES) {
        int cut = 1 + (int)random_below(random, BLOCK_FRAMES - 1);
        play_span(block, 0, cut);
        if (random_below(random, 40) == 0)
            spectral_bank_leave(chime.bank, random_below(random, 1 << VOICES));
        play_span(block, cut, BLOCK_FRAMES);
        shared += __builtin_popcountll(spectral_bank_members(chime.bank));
        if (!spectral_hop_begins(block + BLOCK_FRAMES, 1))
            continue;
        spectral_bank_begin_hop(chime.bank, block + BLOCK_FRAMES, chime.voices, (1 << VOICES) - 1);
        for (int i = 0; i < VOICES; i++)
            ringer_level(&chime.ringers[i]);
    }
    return (double)shared * BLOCK_FRAMES / (VOICES * FRAMES);
}

static void destroy_chime(void) {
    for (int i = 0; i < VOICES; i++)
        ringer_destroy(&chime.ringers[i]);
    free(chime.bank);
}

TEST_EACH_SIMD(bells_follow_the_formula_as_they_join_thin_out_and_leave_on_any_frame) {
    static Mode all[VOICES * MODES];
    Random random = {3};
    strike_chime(&random, MODES);
    ck_assert_double_gt(play_chime(&random), 0.7);
    for (int channel = 0; channel < CHANNELS; channel++) {
        for (int i = 0; i < COUNT_OF(all); i++) {
            float gain = chime.gains[i / MODES][channel];
            all[i] = chime.modes[i / MODES][i % MODES];
            all[i].db += gain_to_db(gain);
            all[i].phase += gain < 0 ? M_PI : 0;
        }
        for (int at = 0; at < FRAMES; at += FRAMES / 4)
            ck_assert_double_lt(
                db_from_modes(chime.out[channel] + at, all, COUNT_OF(all), RATE, at, FRAMES / 4), -105);
    }
    spectral_bank_leave(chime.bank, UINT64_MAX);
    for (int i = 0; i < VOICES; i++) {
        const BellVoice *voice = chime.ringers[i].voice;
        ck_assert_int_eq(voice->age, FRAMES);
        ck_assert_int_lt(voice->bank.awake, MODES * 3 / 4);
    }
    destroy_chime();
}

TEST(a_few_modes_stay_in_the_time_domain) {
    Random random = {4};
    strike_chime(&random, 6);
    ck_assert_double_eq(play_chime(&random), 0);
    destroy_chime();
}

#include "dsp/voices/modes/spectral_bank.h"

#include "dsp/base/units.h"
#include "dsp/mix/mix.h"
#include "dsp/voices/modes/spectrum.h"

#include <string.h>

// A voice on more speakers than this is cheaper in the time domain.
enum { MAX_SENDS = 16 };

// About the processor's cycles in a hop: for a mode in the time domain, for a mode in one spectrum, and for
// one transform.
enum { RINGING_COST = 10 * HOP_BLOCKS, SEND_COST = 7, TRANSFORM_COST = 7000 };

typedef struct {
    Spectrum spectrum;
    BlockRow samples[HOP_BLOCKS];
} SpectralChannel;

typedef struct {
    const VoiceKind *kind;
    void *state;
    ModeBank *modes;
    uint64_t channels; // on which it sounds
    SpectrumSend *sends;
    int send_count;
} Member;

// The members' sends follow the channels in memory.
struct SpectralBank {
    uint64_t members, silenced;
    uint64_t hop_start, now; // frames
    uint64_t sounding;       // the channels of this hop
    uint64_t changed;        // those whose spectrum is newer than their samples
    int channel_count;
    const HopTables *tables;
    Member places[VOICE_BATCH];
    SpectralChannel channels[];
};

size_t spectral_bank_size(int channels) {
    return sizeof(SpectralBank) + sizeof(SpectralChannel) * channels +
           sizeof(SpectrumSend) * VOICE_BATCH * min_int(channels, MAX_SENDS);
}

SpectralBank *spectral_bank_init(void *memory, int channels) {
    SpectralBank *bank = memory;
    bank->channel_count = channels;
    bank->tables = hop_tables();
    for (int place = 0; place < VOICE_BATCH; place++)
        bank->places[place].sends =
            (SpectrumSend *)(bank->channels + channels) + place * min_int(channels, MAX_SENDS);
    return bank->tables ? bank : NULL;
}

uint64_t spectral_bank_members(const SpectralBank *bank) {
    return bank ? bank->members : 0;
}

uint64_t spectral_bank_silenced(const SpectralBank *bank) {
    return bank ? bank->silenced : 0;
}

// ---- Leaving

static void take_out_of_spectra(SpectralBank *bank, const Member *member) {
    SpectrumSend negated[MAX_SENDS];
    for (int i = 0; i < member->send_count; i++)
        negated[i] = (SpectrumSend){member->sends[i].spectrum, -member->sends[i].gain};
    KERNEL_PICK(modes_spread)(member->modes, false, negated, member->send_count, member->modes->ringing);
    bank->changed |= member->channels;
}

void spectral_bank_leave(SpectralBank *bank, uint64_t voices) {
    voices &= spectral_bank_members(bank);
    if (!voices)
        return;
    int played = (int)(bank->now - bank->hop_start);
    bank->members &= ~voices;
    while (voices) {
        int place = take_lowest(&voices);
        const Member *member = &bank->places[place];
        if (bank->members && played < HOP_FRAMES)
            take_out_of_spectra(bank, member);
        if (bank->silenced & one_place(place))
            member->kind->skip(member->state, played);
        modes_unshare(member->modes, played);
    }
    bank->silenced &= bank->members;
}

// ---- Joining

// Fills in the place, if the voice can join.
static bool admit(SpectralBank *bank, int place, const SpectralVoice *voice) {
    Member *member = &bank->places[place];
    bool alone;
    member->modes = voice->kind->free_modes ? voice->kind->free_modes(voice->state, &alone) : NULL;
    if (!member->modes)
        return false;
    member->kind = voice->kind;
    member->state = voice->state;
    member->channels = 0;
    member->send_count = 0;
    for (int channel = 0; channel < bank->channel_count; channel++) {
        if (voice->gains[channel] == 0)
            continue;
        if (member->send_count == MAX_SENDS)
            return false;
        member->channels |= one_place(channel);
        member->sends[member->send_count++] =
            (SpectrumSend){&bank->channels[channel].spectrum, voice->gains[channel]};
    }
    modes_catch_up(member->modes);
    return KERNEL_PICK(modes_fit_spectrum)(member->modes);
}

// It also finds the channels that those voices need.
static bool repays_transforms(const SpectralBank *bank, uint64_t voices, uint64_t *channels) {
    int saving = 0;
    *channels = 0;
    while (voices) {
        const Member *member = &bank->places[take_lowest(&voices)];
        saving += member->modes->heard * (RINGING_COST - SEND_COST * member->send_count);
        *channels |= member->channels;
    }
    return saving > TRANSFORM_COST * max_int(__builtin_popcountll(*channels), 1);
}

static void prefetch_member(const Member *member) {
    __builtin_prefetch(member->state);
    __builtin_prefetch(member->modes);
    __builtin_prefetch(&member->modes->floor);
    __builtin_prefetch(member->sends);
}

// Puts the modes' next hop into the spectra.
static void continue_member(SpectralBank *bank, int place, const void *next) {
    const Member *member = &bank->places[place];
    ModeBank *modes = member->modes;
    if (bank->silenced & one_place(place)) {
        member->kind->skip(member->state, HOP_FRAMES);
    } else {
        bool alone = false;
        member->kind->free_modes(member->state, &alone);
        bank->silenced |= alone ? one_place(place) : 0;
    }
    if (modes->shared && modes->thinning) {
        modes_unshare(modes, HOP_FRAMES);
        modes_sleep(modes);
    }
    bool leaps = modes->shared;
    if (!modes->shared)
        KERNEL_PICK(modes_set_taps)(modes, bank->tables);
    modes->shared = true;
    KERNEL_PICK(modes_spread)(modes, leaps, member->sends, member->send_count, next);
}

void spectral_bank_begin_hop(SpectralBank *bank, uint64_t frame, const SpectralVoice *voices,
                             uint64_t steady) {
    if (!bank)
        return;
    spectral_bank_leave(bank, ~steady);
    uint64_t able = bank->members;
    for (uint64_t others = steady & ~able; others;) {
        int place = take_lowest(&others);
        able |= admit(bank, place, &voices[place]) ? one_place(place) : 0;
    }
    if (!repays_transforms(bank, able, &bank->sounding)) {
        spectral_bank_leave(bank, able);
        able = bank->sounding = 0;
    }
    bank->members = able;
    bank->hop_start = bank->now = frame;
    bank->changed = bank->sounding;
    for (uint64_t channels = bank->sounding; channels;)
        memset(&bank->channels[take_lowest(&channels)].spectrum, 0, sizeof(Spectrum));
    while (able) {
        int place = take_lowest(&able);
        uint64_t later = able;
        const Member *next = &bank->places[later ? take_lowest(&later) : place];
        if (later)
            prefetch_member(&bank->places[take_lowest(&later)]);
        continue_member(bank, place, next->modes->ringing);
    }
}

// ---- Sound

void spectral_bank_render(SpectralBank *bank, uint64_t block, int end, BlockRow *bus) {
    if (!spectral_bank_members(bank) || bank->now >= block + end)
        return;
    while (bank->changed) {
        SpectralChannel *channel = &bank->channels[take_lowest(&bank->changed)];
        KERNEL_PICK(spectrum_to_hop)(&channel->spectrum, bank->tables, (float *)channel->samples);
    }
    int row = (int)(block - bank->hop_start) / BLOCK_FRAMES, begin = (int)(bank->now - block);
    for (uint64_t channels = bank->sounding; channels;) {
        int channel = take_lowest(&channels);
        KERNEL_PICK(mix_add)(bus + channel, bank->channels[channel].samples + row, 1, begin, end);
    }
    bank->now = block + end;
}

#include "protocol/midi/channel.h"

#include "dsp/base/units.h"
#include "protocol/midi/routing.h"

enum { FINE_CENTRE = 8192, CENTS = 100 };

static const double FIRST_VALUES[CHANNEL_SETTING_COUNT] = {
    [CHANNEL_EXPRESSION] = MIDI_TOP, [CHANNEL_PARAMETER] = RPN_NONE, [CHANNEL_VOLUME] = MIDI_TOP,
    [CHANNEL_PAN] = MIDI_CENTRE,     [CHANNEL_TIMBRE] = NAN,         [CHANNEL_BEND_RANGE] = NAN,
    [CHANNEL_TUNING_PROGRAM] = NAN,
};

int midi_channel_setting_of(int controller) {
    static const int PAIRS[][2] = {
        {CC_VOLUME, CHANNEL_VOLUME},         {CC_PAN, CHANNEL_PAN},
        {CC_EXPRESSION, CHANNEL_EXPRESSION}, {CC_SUSTAIN, CHANNEL_SUSTAIN},
        {CC_SOSTENUTO, CHANNEL_SOSTENUTO},   {CC_SOFT, CHANNEL_SOFT},
        {CC_TIMBRE, CHANNEL_TIMBRE},
    };
    for (int i = 0; i < COUNT_OF(PAIRS); i++)
        if (PAIRS[i][0] == controller)
            return PAIRS[i][1];
    return -1;
}

void midi_channel_reset(MidiChannel *channel, int count, MidiSender sender) {
    for (int i = 0; i < count; i++)
        midi_setting_set(&channel->settings[i], FIRST_VALUES[i], sender);
}

void midi_channel_undo(MidiChannel *channel, MidiSender sender) {
    for (int i = 0; i < CHANNEL_SETTING_COUNT; i++)
        midi_setting_undo(&channel->settings[i], sender);
}

void midi_channel_abandon(MidiChannel *channel, MidiSender sender) {
    for (int i = 0; i < CHANNEL_CONTROLLER_COUNT; i++) {
        MidiSetting *setting = &channel->settings[i];
        if (setting->sender == sender)
            midi_setting_set(setting, FIRST_VALUES[i], sender);
        else if (!midi_sender_is_live(setting->sender)) // or the score's end would bring it back
            setting->live = FIRST_VALUES[i];
    }
}

void midi_channel_select_parameter(MidiChannel *channel, int controller, int value, MidiSender sender) {
    int old = (int)midi_channel_get(channel, CHANNEL_PARAMETER);
    int parameter = controller == CC_RPN        ? value << 7 | (old & MIDI_TOP)
                    : controller == CC_RPN_FINE ? (old & ~MIDI_TOP) | value
                                                : RPN_NONE;
    midi_setting_set(&channel->settings[CHANNEL_PARAMETER], parameter, sender);
}

// A number with a coarse and a fine part after one controller. A new coarse part clears the fine one.
static int entered(int old, int controller, int value, int fine_steps) {
    if (controller == CC_DATA)
        return value * fine_steps;
    if (controller == CC_DATA + CC_FINE)
        return old - old % fine_steps + min_int(value, fine_steps - 1);
    return (int)clamp(old + (controller == CC_DATA_INCREMENT ? 1 : -1), 0, MIDI_VALUES * fine_steps - 1);
}

bool midi_channel_enter_data(MidiChannel *channel, int controller, int value, double usual_range,
                             MidiSender sender) {
    // A setting is (number - zero) / unit.
    static const struct {
        ChannelSetting setting;
        int fine_steps, zero, unit;
    } PARAMETERS[] = {
        [RPN_BEND_RANGE] = {CHANNEL_BEND_RANGE, CENTS, 0, CENTS},
        [RPN_FINE_TUNING] = {CHANNEL_FINE_TUNING, MIDI_VALUES, FINE_CENTRE, FINE_CENTRE},
        [RPN_COARSE_TUNING] = {CHANNEL_COARSE_TUNING, 1, MIDI_CENTRE, 1},
        [RPN_TUNING_PROGRAM] = {CHANNEL_TUNING_PROGRAM, 1, 0, 1},
        [RPN_TUNING_BANK] = {CHANNEL_TUNING_BANK, 1, 0, 1},
    };
    int parameter = (int)midi_channel_get(channel, CHANNEL_PARAMETER);
    if (parameter >= COUNT_OF(PARAMETERS))
        return false;
    MidiSetting *setting = &channel->settings[PARAMETERS[parameter].setting];
    if (isnan(setting->value) && controller == CC_DATA + CC_FINE)
        return false;
    int zero = PARAMETERS[parameter].zero;
    double unit = PARAMETERS[parameter].unit;
    double old = !isnan(setting->value) ? setting->value : parameter == RPN_BEND_RANGE ? usual_range : 0;
    int number = entered((int)lround(old * unit) + zero, controller, value, PARAMETERS[parameter].fine_steps);
    double result = (number - zero) / unit;
    midi_setting_set(setting, parameter == RPN_BEND_RANGE ? fmin(result, MAX_BEND_RANGE) : result, sender);
    return true;
}

void midi_channel_tune(MidiChannel *channel, int number, const MidiExclusive *message, MidiSender sender) {
    if (message->type == EXCLUSIVE_MASTER_FINE)
        midi_setting_set(&channel->settings[CHANNEL_MASTER_FINE], message->pitches[0], sender);
    else if (message->type == EXCLUSIVE_MASTER_COARSE)
        midi_setting_set(&channel->settings[CHANNEL_MASTER_COARSE], message->pitches[0], sender);
    else if (message->type == EXCLUSIVE_OCTAVE_TUNING && message->channels >> number & 1)
        for (int i = 0; i < PITCH_CLASSES; i++)
            midi_setting_set(&channel->settings[CHANNEL_OCTAVE_TUNING + i], message->pitches[i], sender);
}

double midi_channel_detuning(const MidiChannel *channel) {
    double sum = 0;
    for (int i = CHANNEL_FINE_TUNING; i <= CHANNEL_MASTER_COARSE; i++)
        sum += midi_channel_get(channel, i);
    return sum;
}

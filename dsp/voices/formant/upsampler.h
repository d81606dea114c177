// The interpolator that brings grains from a quarter of the rate to the full rate. Sample j at the low rate
// lies on frame 4·j.
#pragma once

enum {
    LOW_RATE_STEP = 4,    // frames from one sample at the low rate to the next
    UPSAMPLER_REACH = 10, // samples that it reads to either side of a frame
};

// At f cycles a sample its error, images included, is under -78 dB up to f = 0.375, and nowhere above that
// and the line UPSAMPLER_ERROR_DB + UPSAMPLER_ERROR_SLOPE · f.
#define UPSAMPLER_FLOOR_DB (-78.0)
#define UPSAMPLER_ERROR_DB (-256.0)
#define UPSAMPLER_ERROR_SLOPE 550.0

// Weights on the i-th samples before and after a gap. The frame in its middle takes `middle` times their
// sum. The frames beside that take `even` times their sum, and `odd` times the nearer less the further.
typedef struct {
    float even, odd, middle;
} UpsamplerTap;

// Minimax fits of a delay by a quarter and by half a sample, from 0 to 0.375 cycles a sample.
static const UpsamplerTap UPSAMPLER_TAPS[UPSAMPLER_REACH] = {
    {0.5962708F, 0.2981126F, 0.6310546F}, {-0.1428769F, -0.0237915F, -0.1960155F},
    {0.0729643F, 0.0072778F, 0.1019316F}, {-0.0416355F, -0.0029588F, -0.0584532F},
    {0.0238692F, 0.0013147F, 0.0335786F}, {-0.0131109F, -0.0005881F, -0.0184632F},
    {0.0066601F, 0.0002513F, 0.0093846F}, {-0.0030047F, -0.0000975F, -0.0042354F},
    {0.0011270F, 0.0000319F, 0.0015890F}, {-0.0003065F, -0.0000077F, -0.0004323F},
};

// The daemon's parameters. "make reference" writes this file.
BelfryKeys {
	*voice {
		^#[
			gain, pan, bend, decay, glide, strike, spread, x,
			y, variation, brightness, warble, damping, morph, bow, position,
			hardness, damper, shift, width, skirt_gain, skirt_width, lookup, distortion,
			am_depth, am_spacing, pm_depth, vibrato, vibrato_rate, contour, jitter, breath,
			attack, f1_hz, f2_hz, f3_hz, f4_hz, f5_hz, f6_hz, f7_hz,
			f8_hz, f9_hz, f10_hz, f11_hz, f12_hz, f13_hz, f14_hz, f15_hz,
			f16_hz, f1_shift, f2_shift, f3_shift, f4_shift, f5_shift, f6_shift, f7_shift,
			f8_shift, f9_shift, f10_shift, f11_shift, f12_shift, f13_shift, f14_shift, f15_shift,
			f16_shift, f1_gain, f2_gain, f3_gain, f4_gain, f5_gain, f6_gain, f7_gain,
			f8_gain, f9_gain, f10_gain, f11_gain, f12_gain, f13_gain, f14_gain, f15_gain,
			f16_gain, f1_width, f2_width, f3_width, f4_width, f5_width, f6_width, f7_width,
			f8_width, f9_width, f10_width, f11_width, f12_width, f13_width, f14_width, f15_width,
			f16_width
		]
	}

	*pool {
		^#[
			drive, room, mute, solo
		]
	}
}

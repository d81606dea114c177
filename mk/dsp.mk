library_sources += \
	dsp/analysis/bell/bell_fit.c dsp/analysis/bell/bell_fit.h \
	dsp/analysis/bell/cluster.c dsp/analysis/bell/cluster.h \
	dsp/analysis/bell/draft.c dsp/analysis/bell/draft.h \
	dsp/analysis/bell/hearing.c dsp/analysis/bell/hearing.h \
	dsp/analysis/bell/hum.c dsp/analysis/bell/hum.h \
	dsp/analysis/bell/partials.c dsp/analysis/bell/partials.h \
	dsp/analysis/bell/pursuit.c dsp/analysis/bell/pursuit.h \
	dsp/analysis/bell/strike_note.c dsp/analysis/bell/strike_note.h \
	dsp/analysis/bell/survey.c dsp/analysis/bell/survey.h \
	dsp/analysis/bell/view.c dsp/analysis/bell/view.h \
	dsp/analysis/body/body_fit.c dsp/analysis/body/body_fit.h \
	dsp/analysis/fit.h \
	dsp/analysis/formant/balance.c dsp/analysis/formant/balance.h \
	dsp/analysis/formant/delivery.c dsp/analysis/formant/delivery.h \
	dsp/analysis/formant/formant_fit.c dsp/analysis/formant/formant_fit.h \
	dsp/analysis/formant/harmonics.c dsp/analysis/formant/harmonics.h \
	dsp/analysis/formant/hear.c dsp/analysis/formant/hear.h \
	dsp/analysis/formant/peaks.c dsp/analysis/formant/peaks.h \
	dsp/analysis/formant/pitch_track.c dsp/analysis/formant/pitch_track.h \
	dsp/analysis/formant/resonances.c dsp/analysis/formant/resonances.h \
	dsp/analysis/recording/closeness.c dsp/analysis/recording/closeness.h \
	dsp/analysis/recording/instrument.c dsp/analysis/recording/instrument.h \
	dsp/analysis/recording/sounds.c dsp/analysis/recording/sounds.h \
	dsp/analysis/recording/source_kind.c dsp/analysis/recording/source_kind.h \
	dsp/analysis/recording/spectrogram.c dsp/analysis/recording/spectrogram.h \
	dsp/analysis/recording/takes.c dsp/analysis/recording/takes.h \
	dsp/analysis/room/reverberation.c dsp/analysis/room/reverberation.h \
	dsp/analysis/room/room_fit.c dsp/analysis/room/room_fit.h \
	dsp/analysis/string/decay_curve.c dsp/analysis/string/decay_curve.h \
	dsp/analysis/string/envelope.c dsp/analysis/string/envelope.h \
	dsp/analysis/string/knock.c dsp/analysis/string/knock.h \
	dsp/analysis/string/partials.c dsp/analysis/string/partials.h \
	dsp/analysis/string/power_map.c dsp/analysis/string/power_map.h \
	dsp/analysis/string/series.c dsp/analysis/string/series.h \
	dsp/analysis/string/string_fit.c dsp/analysis/string/string_fit.h \
	dsp/analysis/zoom/arma.c dsp/analysis/zoom/arma.h \
	dsp/analysis/zoom/kernels.h \
	dsp/analysis/zoom/ring_search.c dsp/analysis/zoom/ring_search.h \
	dsp/analysis/zoom/zoom.c dsp/analysis/zoom/zoom.h \
	dsp/base/clip.c dsp/base/clip.h \
	dsp/base/curve.c dsp/base/curve.h \
	dsp/base/error.c dsp/base/error.h \
	dsp/base/hash.h \
	dsp/base/memory.c dsp/base/memory.h \
	dsp/base/places.h \
	dsp/base/random.h \
	dsp/base/ring.h \
	dsp/base/search_tree.c dsp/base/search_tree.h \
	dsp/base/time_queue.c dsp/base/time_queue.h \
	dsp/base/tournament.c dsp/base/tournament.h \
	dsp/base/units.h \
	dsp/design/bell/excitation.c dsp/design/bell/excitation.h \
	dsp/design/bell/inharmonic.c dsp/design/bell/inharmonic.h \
	dsp/design/bell/input_filter.c dsp/design/bell/input_filter.h \
	dsp/design/bell/loop.c dsp/design/bell/loop.h \
	dsp/design/bell/partials.c dsp/design/bell/partials.h \
	dsp/design/bell/patch.c dsp/design/bell/patch.h \
	dsp/design/bell/residual.c dsp/design/bell/residual.h \
	dsp/design/bell/tracks.c dsp/design/bell/tracks.h \
	dsp/design/body/all_pole.c dsp/design/body/all_pole.h \
	dsp/design/body/impulse.c dsp/design/body/impulse.h \
	dsp/design/formant/pairing.c dsp/design/formant/pairing.h \
	dsp/design/formant/patch.c dsp/design/formant/patch.h \
	dsp/design/formant/prototype.c dsp/design/formant/prototype.h \
	dsp/design/modes/hop_tables.c dsp/design/modes/hop_tables.h \
	dsp/design/modes/mode_group.c dsp/design/modes/mode_group.h \
	dsp/design/room/colour.c dsp/design/room/colour.h \
	dsp/design/room/delays.c dsp/design/room/delays.h \
	dsp/design/room/patch.c dsp/design/room/patch.h \
	dsp/design/room/sections.h \
	dsp/design/string/contours.c dsp/design/string/contours.h \
	dsp/design/string/dispersion.c dsp/design/string/dispersion.h \
	dsp/design/string/grid.c dsp/design/string/grid.h \
	dsp/design/string/grid_design.c dsp/design/string/grid_design.h \
	dsp/design/string/grid_layout.c dsp/design/string/grid_layout.h \
	dsp/design/string/knock_sound.c dsp/design/string/knock_sound.h \
	dsp/design/string/loop.c dsp/design/string/loop.h \
	dsp/design/string/loss_design.c dsp/design/string/loss_design.h \
	dsp/design/string/loss_filter.c dsp/design/string/loss_filter.h \
	dsp/design/string/loss_target.c dsp/design/string/loss_target.h \
	dsp/design/string/model_mix.c dsp/design/string/model_mix.h \
	dsp/design/string/patch.c dsp/design/string/patch.h \
	dsp/design/string/pulse.c dsp/design/string/pulse.h \
	dsp/design/string/section.h \
	dsp/design/string/touch.c dsp/design/string/touch.h \
	dsp/math/descent.c dsp/math/descent.h \
	dsp/math/fft.c dsp/math/fft.h \
	dsp/math/linear.c dsp/math/linear.h \
	dsp/math/minimum_phase.c dsp/math/minimum_phase.h \
	dsp/mix/limiter.c dsp/mix/limiter.h \
	dsp/mix/master.c dsp/mix/master.h \
	dsp/mix/meter.h \
	dsp/mix/mix.h \
	dsp/mix/modulator.c dsp/mix/modulator.h \
	dsp/mix/panner.c dsp/mix/panner.h \
	dsp/mix/ramp.h \
	dsp/mix/speaker_test.c dsp/mix/speaker_test.h \
	dsp/models/bell_model.c dsp/models/bell_model.h \
	dsp/models/body_model.c dsp/models/body_model.h \
	dsp/models/formant_model.h \
	dsp/models/room_model.c dsp/models/room_model.h \
	dsp/models/string_model.c dsp/models/string_model.h \
	dsp/simd/simd.c dsp/simd/simd.h \
	dsp/simd/vector.h \
	dsp/simd/vector_math.h \
	dsp/tuning/tuning.c dsp/tuning/tuning.h \
	dsp/voices/audition.c dsp/voices/audition.h \
	dsp/voices/bell/carry_on.c dsp/voices/bell/carry_on.h \
	dsp/voices/bell/clapper.h \
	dsp/voices/bell/kind.c dsp/voices/bell/kind.h \
	dsp/voices/bell/mixing.c dsp/voices/bell/mixing.h \
	dsp/voices/bell/params.c dsp/voices/bell/params.h \
	dsp/voices/bell/resonances.c dsp/voices/bell/resonances.h \
	dsp/voices/bell/slow_bend.c dsp/voices/bell/slow_bend.h \
	dsp/voices/bell/striker.c dsp/voices/bell/striker.h \
	dsp/voices/bell/voice.c dsp/voices/bell/voice.h \
	dsp/voices/bell/waveguide.c dsp/voices/bell/waveguide.h \
	dsp/voices/blend.c dsp/voices/blend.h \
	dsp/voices/body/convolver.c dsp/voices/body/convolver.h \
	dsp/voices/body/kind.c dsp/voices/body/kind.h \
	dsp/voices/bow/bell_bow.c dsp/voices/bow/bell_bow.h \
	dsp/voices/bow/bow_lanes.h \
	dsp/voices/bow/bow_line.c dsp/voices/bow/bow_line.h \
	dsp/voices/bow/friction.h \
	dsp/voices/bow/rosin.h \
	dsp/voices/bow/string_bow.c dsp/voices/bow/string_bow.h \
	dsp/voices/effect_kind.h \
	dsp/voices/formant/grain_table.h \
	dsp/voices/formant/grains.h \
	dsp/voices/formant/jitter.h \
	dsp/voices/formant/kind.c dsp/voices/formant/kind.h \
	dsp/voices/formant/mixing.c dsp/voices/formant/mixing.h \
	dsp/voices/formant/params.c dsp/voices/formant/params.h \
	dsp/voices/formant/pending.h \
	dsp/voices/formant/pulses.c dsp/voices/formant/pulses.h \
	dsp/voices/formant/responses.c dsp/voices/formant/responses.h \
	dsp/voices/formant/shapes.h \
	dsp/voices/formant/spectrum.c dsp/voices/formant/spectrum.h \
	dsp/voices/formant/upsampler.h \
	dsp/voices/formant/voice.c dsp/voices/formant/voice.h \
	dsp/voices/key_range.h \
	dsp/voices/modes/mode_bank.c dsp/voices/modes/mode_bank.h \
	dsp/voices/modes/mode_lanes.h \
	dsp/voices/modes/spectral_bank.c dsp/voices/modes/spectral_bank.h \
	dsp/voices/modes/spectrum.h \
	dsp/voices/params.c dsp/voices/params.h \
	dsp/voices/room/kernels.h \
	dsp/voices/room/kind.c dsp/voices/room/kind.h \
	dsp/voices/room/network.c dsp/voices/room/network.h \
	dsp/voices/string/beats.c dsp/voices/string/beats.h \
	dsp/voices/string/bowing.c dsp/voices/string/bowing.h \
	dsp/voices/string/exciter.c dsp/voices/string/exciter.h \
	dsp/voices/string/kernels.h \
	dsp/voices/string/kind.c dsp/voices/string/kind.h \
	dsp/voices/string/knock.c dsp/voices/string/knock.h \
	dsp/voices/string/lane_filters.h \
	dsp/voices/string/lanes.h \
	dsp/voices/string/morphing.c dsp/voices/string/morphing.h \
	dsp/voices/string/params.c dsp/voices/string/params.h \
	dsp/voices/string/voice.c dsp/voices/string/voice.h \
	dsp/voices/string/waveguide.c dsp/voices/string/waveguide.h \
	dsp/voices/voice_kind.h \
	dsp/voices/wire.c dsp/voices/wire.h

kernel_sources = \
	dsp/analysis/zoom/zoom_kernel.c \
	dsp/mix/mix_kernel.c \
	dsp/voices/bell/clapper_kernel.c \
	dsp/voices/bell/waveguide_kernel.c \
	dsp/voices/body/convolver_kernel.c \
	dsp/voices/bow/bell_bow_kernel.c \
	dsp/voices/bow/string_bow_kernel.c \
	dsp/voices/formant/grain_kernel.c \
	dsp/voices/formant/plan_kernel.c \
	dsp/voices/formant/render_kernel.c \
	dsp/voices/formant/table_kernel.c \
	dsp/voices/modes/mode_bank_kernel.c \
	dsp/voices/modes/ring_kernel.c \
	dsp/voices/modes/spread_kernel.c \
	dsp/voices/modes/transform_kernel.c \
	dsp/voices/modes/tuning_kernel.c \
	dsp/voices/room/network_kernel.c \
	dsp/voices/string/exciter_kernel.c \
	dsp/voices/string/voice_kernel.c \
	dsp/voices/string/waveguide_kernel.c

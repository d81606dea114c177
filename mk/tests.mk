unit_sources = \
	tests/unit/analysis/bell_fit_test.c \
	tests/unit/analysis/strike_note_test.c \
	tests/unit/analysis/strikes.c tests/unit/analysis/strikes.h \
	tests/unit/analysis/zoom_test.c \
	tests/unit/bell/bell_bend_test.c \
	tests/unit/bell/bell_blend_test.c \
	tests/unit/bell/bell_edit_test.c \
	tests/unit/bell/bell_modal_test.c \
	tests/unit/bell/bell_profile_test.c \
	tests/unit/bell/bell_strike_test.c \
	tests/unit/bell/bell_waveguide_test.c \
	tests/unit/bell/ringer.c tests/unit/bell/ringer.h \
	tests/unit/body/body_design_test.c \
	tests/unit/body/body_profile_test.c \
	tests/unit/body/convolver_test.c \
	tests/unit/bow/bell_bow_test.c \
	tests/unit/bow/bow_kernel_test.c \
	tests/unit/bow/string_bow_test.c \
	tests/unit/bow/tone.c tests/unit/bow/tone.h \
	tests/unit/engine/mix_test.c \
	tests/unit/engine/motion_test.c \
	tests/unit/engine/muting_test.c \
	tests/unit/engine/notes_test.c \
	tests/unit/engine/probe.c tests/unit/engine/probe.h \
	tests/unit/engine/queue_test.c \
	tests/unit/engine/rendering_test.c \
	tests/unit/engine/rig.c tests/unit/engine/rig.h \
	tests/unit/engine/schedule_test.c \
	tests/unit/engine/session_test.c \
	tests/unit/engine/sharing_test.c \
	tests/unit/engine/sympathy_test.c \
	tests/unit/fitting/recording_test.c \
	tests/unit/fitting/uploads_test.c \
	tests/unit/formant/formant_blend_test.c \
	tests/unit/formant/formant_fit_test.c \
	tests/unit/formant/formant_motion_test.c \
	tests/unit/formant/formant_profile_test.c \
	tests/unit/formant/formant_shape_test.c \
	tests/unit/formant/formant_voice_test.c \
	tests/unit/formant/singer.c tests/unit/formant/singer.h \
	tests/unit/modes/bending_test.c \
	tests/unit/modes/spectral_bank_test.c \
	tests/unit/protocol/error_test.c \
	tests/unit/protocol/json_test.c \
	tests/unit/protocol/midi_test.c \
	tests/unit/protocol/names_test.c \
	tests/unit/protocol/osc_test.c \
	tests/unit/protocol/pattern_test.c \
	tests/unit/protocol/rpc_test.c \
	tests/unit/protocol/scala_test.c \
	tests/unit/protocol/score_test.c \
	tests/unit/protocol/sets_test.c \
	tests/unit/protocol/sfz_test.c \
	tests/unit/room/room_network_test.c \
	tests/unit/room/room_scene_test.c \
	tests/unit/server/access_test.c \
	tests/unit/server/autoplay_test.c \
	tests/unit/server/memory_room_test.c \
	tests/unit/server/recorder_test.c \
	tests/unit/server/stuck_notes_test.c \
	tests/unit/server/take_test.c \
	tests/unit/server/time_map_test.c \
	tests/unit/server/waiting_test.c \
	tests/unit/string/player.c tests/unit/string/player.h \
	tests/unit/string/string_blend_test.c \
	tests/unit/string/string_design_test.c \
	tests/unit/string/string_fit_test.c \
	tests/unit/string/string_kernel_test.c \
	tests/unit/string/string_motion_test.c \
	tests/unit/string/string_profile_test.c \
	tests/unit/string/string_voice_test.c \
	tests/unit/support/main.c \
	tests/unit/support/test.h \
	tests/unit/voices/blend_test.c \
	tests/unit/voices/params_test.c

if HAVE_ALSA
unit_sources += tests/unit/server/sequencer_test.c
endif

if HAVE_CHECK
check_PROGRAMS += tests/unit-tests
TESTS = tests/unit-tests
tests_unit_tests_SOURCES = $(unit_sources)
tests_unit_tests_CPPFLAGS = $(AM_CPPFLAGS) $(CHECK_CFLAGS) -DSOURCE_DIR='"$(abs_top_srcdir)"'
tests_unit_tests_LDADD = $(LDADD) $(CHECK_LIBS)
endif

EXTRA_DIST += tests/bench tests/e2e tests/harness tests/run

# ThreadSanitizer watches the code that threads share, and the rest comes from the ordinary libraries.
# It is for a build without other sanitizers.
watched = $(patsubst %.c,thread-objects/%.o,$(filter %.c,$(1)))
thread_library = $(call watched,$(filter server/% protocol/profiles/profile.c protocol/json/fields.c dsp/base/tournament.c dsp/mix/master.c,$(library_sources)))
thread_test_objects = $(call watched,tests/threads/queues_test.c tests/unit/engine/rig.c tests/unit/support/main.c)
thread_daemon_objects = $(call watched,$(belfryd_SOURCES))
thread_objects = $(thread_library) $(thread_test_objects) $(thread_daemon_objects)

thread-objects/%.o: %.c
	@$(MKDIR_P) $(@D)
	$(AM_V_CC)$(CC) $(DEFS) $(AM_CPPFLAGS) $(CHECK_CFLAGS) $(AM_CFLAGS) -g1 -fsanitize=thread -MMD -MP -c -o $@ $<

-include $(wildcard $(thread_objects:.o=.d))

tests/thread-tests: $(thread_test_objects)
tests/belfryd: $(thread_daemon_objects)
tests/thread-tests tests/belfryd: $(thread_library) $(noinst_LIBRARIES)
	@$(MKDIR_P) $(@D)
	$(AM_V_CCLD)$(CC) -fsanitize=thread -o $@ $(filter %.o,$^) $(LDADD) $(CHECK_LIBS)

.PHONY: clean-threads
clean-local: clean-threads
clean-threads:
	rm -rf thread-objects tests/thread-tests tests/belfryd

EXTRA_DIST += tests/threads

# make fuzz [FUZZ='SECONDS TARGET...'] and make soak [SOAK='HOURS SECONDS']; see docs/internals/testing.md.
# Both are for a build without sanitizers.

# Clang compiles what input can reach, with sanitizers, and the rest comes from the ordinary libraries.
# With FUZZ_LONG=-long all of it is optimised, which takes longer to build than a short run could repay.
FUZZ_CC = clang
fuzz_folder = fuzz-objects$(FUZZ_LONG)
fuzz_level = $(if $(FUZZ_LONG),-O2,$(if $(filter dsp/%,$*),-O1,-O0))
fuzz_sources = $(addprefix tests/fuzz/,audio.c documents.c lazy_block.c main.c messages.c music.c sfz.c stage.c)
unfuzzed = dsp/analysis/% server/audio_files/% server/daemon/% server/drivers/% server/fitting/% server/network/%
fuzz_objects = $(patsubst %.c,$(fuzz_folder)/%.o,\
	$(filter-out $(unfuzzed),$(filter %.c,$(fuzz_sources) $(library_sources) $(kernel_sources))))
fuzz_flags = -g1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all

# Tracing comparisons helps to get through a parser, and only slows arithmetic down.
$(fuzz_folder)/%.o: %.c
	@$(MKDIR_P) $(@D)
	$(AM_V_CC)$(FUZZ_CC) -std=c17 $(DEFS) $(AM_CPPFLAGS) -DKERNEL_SET=baseline -DLANES=4 -fno-math-errno $(fuzz_flags) \
		$(if $(filter protocol/%,$*),,-fno-sanitize-coverage=trace-cmp) $(fuzz_level) \
		-MMD -MP -c -o $@ $<

-include $(wildcard $(fuzz_objects:.o=.d))

tests/fuzzer$(FUZZ_LONG): $(fuzz_objects) $(noinst_LIBRARIES)
	@$(MKDIR_P) $(@D)
	$(AM_V_CCLD)$(FUZZ_CC) $(fuzz_flags) -o $@ $(fuzz_objects) -Wl,--as-needed,--wrap=memory_resident,--wrap=memory_locked,--wrap=memory_free_locked $(LDADD)

.PHONY: fuzz soak clean-fuzz
fuzz: tests/fuzzer
	@BELFRY_BUILD=. $(srcdir)/tests/fuzz/run.sh $(FUZZ)

EXTRA_PROGRAMS += tests/soak-week
tests_soak_week_SOURCES = tests/soak/week.c
CLEANFILES += tests/soak-week$(EXEEXT)

soak: belfryd$(EXEEXT) tests/soak-week$(EXEEXT)
	@BELFRY_BUILD=. $(srcdir)/tests/soak/run.sh $(SOAK)

clean-local: clean-fuzz
clean-fuzz:
	rm -rf fuzz-objects fuzz-objects-long fuzz-runs tests/fuzzer tests/fuzzer-long

EXTRA_DIST += tests/fixtures tests/fuzz tests/soak

# make bench [ROWS='bell string --simd avx2']; ROWS=--help lists the rows and options.
.PHONY: bench
bench: belfry$(EXEEXT) belfryd$(EXEEXT)
	@PYTHONDONTWRITEBYTECODE=1 $(srcdir)/tests/bench/bench.py --build . $(ROWS)

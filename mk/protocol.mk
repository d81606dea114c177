library_sources += \
	protocol/audio/chunks.c protocol/audio/chunks.h \
	protocol/audio/layout.c protocol/audio/layout.h \
	protocol/audio/mp3.c protocol/audio/mp3.h \
	protocol/audio/ogg.c protocol/audio/ogg.h \
	protocol/audio/part.h \
	protocol/autoplay/calendar.c protocol/autoplay/calendar.h \
	protocol/autoplay/chimes.c protocol/autoplay/chimes.h \
	protocol/autoplay/plan.c protocol/autoplay/plan.h \
	protocol/base/limits.h \
	protocol/base/undamped_notes.h \
	protocol/base/when.h \
	protocol/commands/auto_commands.c \
	protocol/commands/command.c protocol/commands/command.h \
	protocol/commands/connection_commands.c \
	protocol/commands/daemon_commands.c \
	protocol/commands/describe.c \
	protocol/commands/fit_commands.c \
	protocol/commands/midi_commands.c \
	protocol/commands/output_commands.c \
	protocol/commands/parse.c protocol/commands/parse.h \
	protocol/commands/pattern.c protocol/commands/pattern.h \
	protocol/commands/pool_commands.c \
	protocol/commands/record_commands.c \
	protocol/commands/song_commands.c \
	protocol/commands/store_commands.c \
	protocol/commands/suggest.c protocol/commands/suggest.h \
	protocol/commands/table.c protocol/commands/table.h \
	protocol/json/build.c \
	protocol/json/fields.c protocol/json/fields.h \
	protocol/json/json.h \
	protocol/json/measure.c \
	protocol/json/member.h \
	protocol/json/outline.c protocol/json/outline.h \
	protocol/json/parse.c \
	protocol/json/print.c \
	protocol/json/relaxed.c \
	protocol/midi/channel.c protocol/midi/channel.h \
	protocol/midi/edit.c protocol/midi/edit.h \
	protocol/midi/exclusive.c protocol/midi/exclusive.h \
	protocol/midi/file.c protocol/midi/file.h \
	protocol/midi/general.c protocol/midi/general.h \
	protocol/midi/general_table.c protocol/midi/general_table.h \
	protocol/midi/messages.c protocol/midi/messages.h \
	protocol/midi/overlaps.c protocol/midi/overlaps.h \
	protocol/midi/routing.c protocol/midi/routing.h \
	protocol/midi/setup.c protocol/midi/setup.h \
	protocol/midi/tunings.c protocol/midi/tunings.h \
	protocol/osc/decode.c protocol/osc/decode.h \
	protocol/osc/encode.c protocol/osc/encode.h \
	protocol/osc/stream.c protocol/osc/stream.h \
	protocol/oscquery/oscquery.c protocol/oscquery/oscquery.h \
	protocol/profiles/bell/codec.c protocol/profiles/bell/codec.h \
	protocol/profiles/bell/fit.c protocol/profiles/bell/fit.h \
	protocol/profiles/bell/kind.c \
	protocol/profiles/body/kind.c \
	protocol/profiles/body/views.c protocol/profiles/body/views.h \
	protocol/profiles/formant/codec.c protocol/profiles/formant/codec.h \
	protocol/profiles/formant/kind.c \
	protocol/profiles/kinds.c \
	protocol/profiles/profile.c protocol/profiles/profile.h \
	protocol/profiles/profile_kind.h \
	protocol/profiles/room/codec.c protocol/profiles/room/codec.h \
	protocol/profiles/room/kind.c protocol/profiles/room/kind.h \
	protocol/profiles/string/codec.c protocol/profiles/string/codec.h \
	protocol/profiles/string/kind.c \
	protocol/rpc/rpc.c protocol/rpc/rpc.h \
	protocol/scala/scala.c protocol/scala/scala.h \
	protocol/scenes/modulators.c protocol/scenes/modulators.h \
	protocol/scenes/pool_setup.c protocol/scenes/pool_setup.h \
	protocol/scenes/renaming.c protocol/scenes/renaming.h \
	protocol/scenes/review.c protocol/scenes/review.h \
	protocol/scenes/sections.c protocol/scenes/sections.h \
	protocol/scenes/sympathy.c protocol/scenes/sympathy.h \
	protocol/score/score.c protocol/score/score.h \
	protocol/sets/file_names.c protocol/sets/file_names.h \
	protocol/sets/keys.c protocol/sets/keys.h \
	protocol/sets/plan.c protocol/sets/plan.h \
	protocol/sets/set.c protocol/sets/set.h \
	protocol/sets/strengths.c protocol/sets/strengths.h \
	protocol/sets/uploaded_files.c protocol/sets/uploaded_files.h \
	protocol/sfz/sfz.c protocol/sfz/sfz.h \
	protocol/sfz/statements.c protocol/sfz/statements.h \
	protocol/text/base64.c protocol/text/base64.h \
	protocol/text/buffer.c protocol/text/buffer.h \
	protocol/text/names.c protocol/text/names.h \
	protocol/text/text.c protocol/text/text.h

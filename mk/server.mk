library_sources += \
	server/audio_files/decoder.c server/audio_files/decoder.h \
	server/audio_files/ffmpeg.c server/audio_files/ffmpeg.h \
	server/audio_files/reader.c server/audio_files/reader.h \
	server/audio_files/recording.c server/audio_files/recording.h \
	server/audio_files/take_file.c server/audio_files/take_file.h \
	server/audio_files/writer.c server/audio_files/writer.h \
	server/builder/design.c server/builder/design.h \
	server/builder/design_cache.c server/builder/design_cache.h \
	server/builder/fits.c server/builder/fits.h \
	server/commands/backlog.c server/commands/backlog.h \
	server/commands/call.c server/commands/call.h \
	server/commands/caller.h \
	server/commands/claims.c server/commands/claims.h \
	server/commands/dispatcher.c server/commands/dispatcher.h \
	server/commands/execution.c server/commands/execution.h \
	server/commands/handlers/auto.c \
	server/commands/handlers/daemon.c \
	server/commands/handlers/fit.c \
	server/commands/handlers/handlers.h \
	server/commands/handlers/midi.c \
	server/commands/handlers/notes.c \
	server/commands/handlers/output.c \
	server/commands/handlers/pools.c \
	server/commands/handlers/profiles.c \
	server/commands/handlers/record.c \
	server/commands/handlers/room.c \
	server/commands/handlers/scenes.c \
	server/commands/handlers/song.c \
	server/commands/lanes.c server/commands/lanes.h \
	server/commands/request.h \
	server/commands/schedule.c server/commands/schedule.h \
	server/commands/score_player.c server/commands/score_player.h \
	server/commands/session.c server/commands/session.h \
	server/commands/status.c server/commands/status.h \
	server/commands/tasks.c server/commands/tasks.h \
	server/drivers/backend.h \
	server/drivers/connection.c server/drivers/connection.h \
	server/drivers/driver.c server/drivers/driver.h \
	server/drivers/file.c \
	server/drivers/jack/client.c server/drivers/jack/client.h \
	server/drivers/jack/jack.c \
	server/drivers/jack/wiring.c server/drivers/jack/wiring.h \
	server/drivers/load_meter.c server/drivers/load_meter.h \
	server/drivers/own_clock.c \
	server/drivers/plan.c server/drivers/plan.h \
	server/drivers/priority.c server/drivers/priority.h \
	server/drivers/runner.c server/drivers/runner.h \
	server/drivers/threads.c server/drivers/threads.h \
	server/drivers/time_map.c server/drivers/time_map.h \
	server/engine/context.h \
	server/engine/cycle.h \
	server/engine/design.h \
	server/engine/engine.c server/engine/engine.h \
	server/engine/event.h \
	server/engine/midi_router.h \
	server/engine/mixer.c server/engine/mixer.h \
	server/engine/output_tap.c server/engine/output_tap.h \
	server/engine/overload.c server/engine/overload.h \
	server/engine/pools/bank.c server/engine/pools/bank.h \
	server/engine/pools/filter.c server/engine/pools/filter.h \
	server/engine/pools/listening.c server/engine/pools/listening.h \
	server/engine/pools/muting.c server/engine/pools/muting.h \
	server/engine/pools/notes.c server/engine/pools/notes.h \
	server/engine/pools/params.c server/engine/pools/params.h \
	server/engine/pools/pool.c server/engine/pools/pool.h \
	server/engine/pools/room_send.c server/engine/pools/room_send.h \
	server/engine/pools/slices.c server/engine/pools/slices.h \
	server/engine/pools/swap.c server/engine/pools/swap.h \
	server/engine/pools/undamped.c server/engine/pools/undamped.h \
	server/engine/pools/values.c server/engine/pools/values.h \
	server/engine/pools/voice.c server/engine/pools/voice.h \
	server/engine/queue.c server/engine/queue.h \
	server/engine/resources.h \
	server/engine/room.c server/engine/room.h \
	server/engine/run.c \
	server/engine/schedule.c server/engine/schedule.h \
	server/engine/state.h \
	server/engine/thread_pool.c server/engine/thread_pool.h \
	server/fitting/answers.c server/fitting/answers.h \
	server/fitting/fitting.c server/fitting/fitting.h \
	server/fitting/instrument.c server/fitting/instrument.h \
	server/fitting/kind_guess.c server/fitting/kind_guess.h \
	server/fitting/recording_list.c server/fitting/recording_list.h \
	server/fitting/sfz_files.c server/fitting/sfz_files.h \
	server/fitting/take.c server/fitting/take.h \
	server/fitting/uploaded_instrument.c server/fitting/uploaded_instrument.h \
	server/fitting/uploads.c server/fitting/uploads.h \
	server/fitting/verdict.c server/fitting/verdict.h \
	server/midi/controls.c server/midi/controls.h \
	server/midi/keys.c server/midi/keys.h \
	server/midi/router.c server/midi/router.h \
	server/midi/state.c server/midi/state.h \
	server/midi/voices.c server/midi/voices.h \
	server/network/address.c server/network/address.h \
	server/network/web/guard.c server/network/web/guard.h \
	server/network/web/http.c server/network/web/http.h \
	server/scene/autoplay.c server/scene/autoplay.h \
	server/scene/autoplayer.c server/scene/autoplayer.h \
	server/scene/context.c server/scene/context.h \
	server/scene/known_param.h \
	server/scene/library.c server/scene/library.h \
	server/scene/live_take.c server/scene/live_take.h \
	server/scene/master.c server/scene/master.h \
	server/scene/origin.h \
	server/scene/phrase.c server/scene/phrase.h \
	server/scene/pool_change.c server/scene/pool_change.h \
	server/scene/pools.c server/scene/pools.h \
	server/scene/recorder.c server/scene/recorder.h \
	server/scene/room.c server/scene/room.h \
	server/scene/routes.c server/scene/routes.h \
	server/scene/scene.c server/scene/scene.h \
	server/scene/scene_change.c server/scene/scene_change.h \
	server/scene/setting.c server/scene/setting.h \
	server/scene/song.c server/scene/song.h \
	server/scene/staleness.h \
	server/scene/startup.c server/scene/startup.h \
	server/store/data_folder.c server/store/data_folder.h \
	server/store/files.c server/store/files.h \
	server/store/profile_store.c server/store/profile_store.h \
	server/store/state_folder.c server/store/state_folder.h \
	server/store/state_writer.c server/store/state_writer.h \
	server/store/summaries.c server/store/summaries.h \
	server/system/clock.h \
	server/system/log.c server/system/log.h \
	server/system/log_history.c server/system/log_history.h \
	server/system/memory_room.c server/system/memory_room.h \
	server/system/options.c server/system/options.h \
	server/system/parallel.c server/system/parallel.h \
	server/system/worker.c server/system/worker.h

if HAVE_PIPEWIRE
library_sources += server/drivers/pipewire/pipewire.c \
	server/drivers/pipewire/graph.c server/drivers/pipewire/graph.h \
	server/drivers/pipewire/nodes.c server/drivers/pipewire/nodes.h
endif

if HAVE_ALSA
library_sources += server/drivers/alsa/alsa.c \
	server/drivers/alsa/sequencer.c server/drivers/alsa/sequencer.h
endif

bin_PROGRAMS += belfryd
belfryd_SOURCES = \
	server/daemon/main.c \
	server/daemon/settings.c server/daemon/settings.h \
	server/daemon/supervisor.c server/daemon/supervisor.h \
	server/network/client.h \
	server/network/hub.c server/network/hub.h \
	server/network/network.c server/network/network.h \
	server/network/note_feed.c server/network/note_feed.h \
	server/network/osc/datagram.c server/network/osc/datagram.h \
	server/network/osc/osc_client.c server/network/osc/osc_client.h \
	server/network/osc/tcp_server.c server/network/osc/tcp_server.h \
	server/network/osc/udp_server.c server/network/osc/udp_server.h \
	server/network/poller.c server/network/poller.h \
	server/network/sockets.c server/network/sockets.h \
	server/network/topics.c server/network/topics.h \
	server/network/web/downloads.c server/network/web/downloads.h \
	server/network/web/metrics.c server/network/web/metrics.h \
	server/network/web/oscquery_dialect.c \
	server/network/web/rpc_dialect.c \
	server/network/web/site.c server/network/web/site.h \
	server/network/web/web_server.c server/network/web/web_server.h \
	server/network/web/websocket.c server/network/web/websocket.h \
	server/network/zeroconf.c server/network/zeroconf.h

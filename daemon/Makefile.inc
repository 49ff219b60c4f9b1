# The kernels are compiled once for each instruction set, and chosen when the daemon starts.
kernel_sources = daemon/dsp/kernel_set.c daemon/dsp/kernel_set.h
vector_sources = \
    daemon/dsp/vector/gain.c \
    daemon/dsp/vector/loops.c \
    daemon/dsp/vector/modes.c \
    daemon/dsp/vector/readers.c \
    daemon/dsp/vector/sources.c \
    daemon/dsp/vector/vec.h
scalar_sources = \
    daemon/dsp/scalar/gain.c \
    daemon/dsp/scalar/loops.c \
    daemon/dsp/scalar/modes.c \
    daemon/dsp/scalar/readers.c \
    daemon/dsp/scalar/sources.c
vector_cflags = $(AM_CFLAGS) -ffp-contract=fast

kernel_libraries = libscalar.a
libscalar_a_SOURCES = $(kernel_sources) $(scalar_sources)
libscalar_a_CFLAGS = $(AM_CFLAGS) -DISA=scalar -DLANES=1

if X86
kernel_libraries += libsse2.a libavx2.a libavx512.a
libsse2_a_SOURCES = $(kernel_sources) $(vector_sources)
libsse2_a_CFLAGS = $(vector_cflags) -DISA=sse2
libavx2_a_SOURCES = $(kernel_sources) $(vector_sources)
libavx2_a_CFLAGS = $(vector_cflags) -DISA=avx2 -mavx2 -mfma
libavx512_a_SOURCES = $(kernel_sources) $(vector_sources)
libavx512_a_CFLAGS = $(vector_cflags) -DISA=avx512 -mavx512f -mfma
endif

if NEON
kernel_libraries += libneon.a
libneon_a_SOURCES = $(kernel_sources) $(vector_sources)
libneon_a_CFLAGS = $(vector_cflags) -DISA=neon $(NEON_CFLAGS)
endif

noinst_LIBRARIES += libserver.a libsound.a $(kernel_libraries)

# From messages to samples.
libsound_a_SOURCES = \
    daemon/base/bucket.h \
    daemon/base/clock.h \
    daemon/base/embedded.h \
    daemon/base/files.c daemon/base/files.h \
    daemon/base/log.c daemon/base/log.h \
    daemon/base/memory.h \
    daemon/base/peer.c daemon/base/peer.h \
    daemon/base/queue.c daemon/base/queue.h \
    daemon/base/ring.c daemon/base/ring.h \
    daemon/base/watch.c daemon/base/watch.h \
    daemon/dsp/block.h \
    daemon/dsp/delay.h \
    daemon/dsp/filter.c daemon/dsp/filter.h \
    daemon/dsp/kernels.c daemon/dsp/kernels.h \
    daemon/dsp/noise.c daemon/dsp/noise.h \
    daemon/dsp/random.h \
    daemon/dsp/sinc.c daemon/dsp/sinc.h \
    daemon/dsp/sketch.c daemon/dsp/sketch.h \
    daemon/dsp/stream.c daemon/dsp/stream.h \
    daemon/voices/bank.c daemon/voices/bank.h \
    daemon/voices/bell.c \
    daemon/voices/drum.c \
    daemon/voices/instrument.c daemon/voices/instrument.h \
    daemon/voices/ks.c \
    daemon/voices/loop.c daemon/voices/loop.h \
    daemon/voices/membrane.c \
    daemon/voices/metal.c \
    daemon/voices/noise.c \
    daemon/voices/pluck.c \
    daemon/voices/ramp.c daemon/voices/ramp.h \
    daemon/voices/storm.c \
    daemon/voices/string.c \
    daemon/voices/string_loop.c daemon/voices/string_loop.h \
    daemon/voices/voice.c daemon/voices/voice.h \
    daemon/engine/engine.c daemon/engine/engine.h \
    daemon/engine/limiter.c daemon/engine/limiter.h \
    daemon/engine/mixer.c daemon/engine/mixer.h \
    daemon/engine/pool.c daemon/engine/pool.h \
    daemon/engine/prefetch.h \
    daemon/engine/room.c daemon/engine/room.h \
    daemon/control/conductor.c daemon/control/conductor.h \
    daemon/control/cue.c daemon/control/cue.h \
    daemon/control/definition.c daemon/control/definition.h \
    daemon/control/dirt.c daemon/control/dirt.h \
    daemon/control/kit.c daemon/control/kit.h \
    daemon/control/library.c daemon/control/library.h \
    daemon/control/maps.c daemon/control/maps.h \
    daemon/control/midi.c daemon/control/midi.h \
    daemon/control/player.c daemon/control/player.h \
    daemon/control/setup.c daemon/control/setup.h \
    daemon/control/stack.c daemon/control/stack.h \
    daemon/control/tables.c daemon/control/tables.h

# The kernels call back into libsound.a, and the vector ones into the scalar ones.
sound_libraries = libsound.a $(kernel_libraries) libscalar.a libsound.a libprotocol.a
sound_ldadd = $(sound_libraries) $(LO_LIBS) $(SNDFILE_LIBS) -lm

# The world around that: JACK, the network and the disk.
libserver_a_SOURCES = \
    daemon/audio/jack_link.c daemon/audio/jack_link.h \
    daemon/audio/output.c daemon/audio/output.h \
    daemon/audio/playback.c daemon/audio/playback.h \
    daemon/audio/render.c daemon/audio/render.h \
    daemon/audio/timeline.c daemon/audio/timeline.h \
    daemon/audio/wiring.c daemon/audio/wiring.h \
    daemon/net/access.c daemon/net/access.h \
    daemon/net/clocks.c daemon/net/clocks.h \
    daemon/net/discovery.c daemon/net/discovery.h \
    daemon/net/net.c daemon/net/net.h \
    daemon/net/sockets.c daemon/net/sockets.h \
    daemon/net/tcp.c daemon/net/tcp.h \
    daemon/net/udp.c daemon/net/udp.h \
    daemon/net/web/oscquery.c daemon/net/web/oscquery.h \
    daemon/net/web/routes.c daemon/net/web/routes.h \
    daemon/net/web/takes.c daemon/net/web/takes.h \
    daemon/net/web/web.c daemon/net/web/web.h \
    daemon/net/web/websocket.c daemon/net/web/websocket.h \
    daemon/record/disk.c daemon/record/disk.h \
    daemon/record/history.c daemon/record/history.h \
    daemon/record/recorder.c daemon/record/recorder.h \
    daemon/record/script.c daemon/record/script.h \
    daemon/record/take.c daemon/record/take.h \
    daemon/record/tape.c daemon/record/tape.h

bin_PROGRAMS += rimshotd
rimshotd_SOURCES = \
    daemon/main/audience.c daemon/main/audience.h \
    daemon/main/inbox.c daemon/main/inbox.h \
    daemon/main/main.c \
    daemon/main/options.c daemon/main/options.h \
    daemon/main/requests.c daemon/main/requests.h \
    daemon/main/saver.c daemon/main/saver.h \
    daemon/main/server.c daemon/main/server.h \
    daemon/main/stage.c daemon/main/stage.h \
    daemon/main/status.c
rimshotd_LDADD = libserver.a $(sound_ldadd) $(JACK_LIBS) $(NET_LIBS) $(SYSTEMD_LIBS)

# The built-in kit and the pad page are compiled in.
embedded = daemon/control/kit.inc daemon/net/web/assets.inc
BUILT_SOURCES += $(embedded)
CLEANFILES += $(embedded)
EXTRA_DIST += daemon/control/kit.score

daemon/control/kit.inc: daemon/control/kit.score scripts/embed
	$(AM_V_GEN)$(MKDIR_P) $(@D) && (cd $(srcdir) && scripts/embed daemon/control/kit.score) >$@

daemon/net/web/assets.inc: $(web_assets) scripts/embed
	$(AM_V_GEN)$(MKDIR_P) $(@D) && (cd $(srcdir) && scripts/embed $(web_assets)) >$@

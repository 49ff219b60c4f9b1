unit_tests = tests/unit/test_binding tests/unit/test_loops tests/unit/test_overload \
    tests/unit/test_packets tests/unit/test_threads tests/unit/test_time tests/unit/test_voices
preloads = tests/tools/guard.so tests/tools/mishaps.so
fuzzers = tests/fuzz/framing tests/fuzz/midi tests/fuzz/midi_file tests/fuzz/packet \
    tests/fuzz/pattern tests/fuzz/score tests/fuzz/sound

# make check runs the unit tests, which need only cmocka. scripts/test runs the rest too.
TESTS = $(unit_tests)
check_PROGRAMS = $(unit_tests) $(preloads) tests/bench/blocks tests/tools/flood \
    tests/tools/listen tests/tools/patchbay
EXTRA_PROGRAMS = $(fuzzers)
CLEANFILES += $(EXTRA_PROGRAMS)
LDADD = libserver.a $(sound_ldadd) $(CMOCKA_LIBS)

# The vector source with AVX-512's 16 lanes, but for any processor.
check_LIBRARIES = libwide.a
libwide_a_SOURCES = $(kernel_sources) $(vector_sources)
libwide_a_CFLAGS = $(vector_cflags) -DISA=wide -DLANES=16 -Wno-psabi
tests_unit_test_voices_LDADD = libwide.a $(LDADD)

tests_tools_listen_LDADD = libsound.a $(JACK_LIBS)
tests_tools_patchbay_LDADD = $(JACK_LIBS)
tests_tools_guard_so_SOURCES = tests/tools/guard.c
tests_tools_guard_so_CFLAGS = $(AM_CFLAGS) -fPIC
tests_tools_guard_so_LDFLAGS = -shared
tests_tools_guard_so_LDADD =
tests_tools_mishaps_so_SOURCES = tests/tools/mishaps.c
tests_tools_mishaps_so_CFLAGS = $(AM_CFLAGS) -fPIC
tests_tools_mishaps_so_LDFLAGS = -shared
tests_tools_mishaps_so_LDADD =

tests_fuzz_framing_LDFLAGS = -fsanitize=fuzzer
tests_fuzz_midi_LDFLAGS = -fsanitize=fuzzer
tests_fuzz_midi_file_LDFLAGS = -fsanitize=fuzzer
tests_fuzz_packet_LDFLAGS = -fsanitize=fuzzer
tests_fuzz_pattern_LDFLAGS = -fsanitize=fuzzer
tests_fuzz_score_LDFLAGS = -fsanitize=fuzzer
tests_fuzz_sound_LDFLAGS = -fsanitize=fuzzer

.PHONY: test-programs fuzzers bench
test-programs: all
	$(MAKE) $(AM_MAKEFLAGS) $(check_LIBRARIES) $(check_PROGRAMS)

# For a build with clang and CFLAGS=-fsanitize=fuzzer-no-link.
fuzzers: test-programs
	$(MAKE) $(AM_MAKEFLAGS) $(fuzzers)

# PARTS chooses among kit, peers, kernels, scale, blocks, silence, live and overload.
bench: all
	$(MAKE) $(AM_MAKEFLAGS) tests/bench/blocks tests/tools/flood tests/tools/patchbay
	RIMSHOT_BUILD=$(abs_builddir) $(srcdir)/scripts/bench $(PARTS)

# Naming the whole folder would ship what has been built in it too.
EXTRA_DIST += tests/clients/strudel/package.json tests/clients/strudel/play.js
EXTRA_DIST += setup.cfg tests/quick.txt tests/appliance/trials tests/data tests/released/scores tests/released/sketches.json
dist-hook:
	(cd $(srcdir) && find tests -name '*.py' -o -name '*.h' -o -name packages.txt -o -name setup | tar -cf - -T -) | \
	    tar -xf - -C $(distdir)

check_PROGRAMS = tests/tools/listen
tests_tools_listen_LDADD = libsound.a $(JACK_LIBS)

.PHONY: test-programs
test-programs: all
	$(MAKE) $(AM_MAKEFLAGS) $(check_PROGRAMS)

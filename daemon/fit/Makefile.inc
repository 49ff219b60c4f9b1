libserver_a_SOURCES += \
    daemon/fit/arena.h \
    daemon/fit/audition.c daemon/fit/audition.h \
    daemon/fit/batch.c daemon/fit/batch.h \
    daemon/fit/fit.c daemon/fit/fit.h \
    daemon/fit/flutter.c daemon/fit/flutter.h \
    daemon/fit/glides.c daemon/fit/glides.h \
    daemon/fit/likeness.c daemon/fit/likeness.h \
    daemon/fit/modes.c daemon/fit/modes.h \
    daemon/fit/noise_fit.c daemon/fit/noise_fit.h \
    daemon/fit/offset.c daemon/fit/offset.h \
    daemon/fit/onset.c daemon/fit/onset.h \
    daemon/fit/partials.c daemon/fit/partials.h \
    daemon/fit/recording.c daemon/fit/recording.h \
    daemon/fit/spectrum.c daemon/fit/spectrum.h \
    daemon/fit/tail.c daemon/fit/tail.h

libsound_a_SOURCES += \
    daemon/dsp/bands.c daemon/dsp/bands.h \
    daemon/dsp/block.h \
    daemon/dsp/delay.h \
    daemon/dsp/filter.c daemon/dsp/filter.h \
    daemon/dsp/kernels.c daemon/dsp/kernels.h \
    daemon/dsp/noise.c daemon/dsp/noise.h \
    daemon/dsp/random.h \
    daemon/dsp/sinc.c daemon/dsp/sinc.h \
    daemon/dsp/sketch.c daemon/dsp/sketch.h \
    daemon/dsp/stream.c daemon/dsp/stream.h

# The kernels are compiled once for each instruction set, and chosen when the daemon starts.
kernel_sources = daemon/dsp/kernel_set.c daemon/dsp/kernel_set.h
vector_sources = \
    daemon/dsp/vector/distortion.c \
    daemon/dsp/vector/feedback.c \
    daemon/dsp/vector/filter.c \
    daemon/dsp/vector/gain.c \
    daemon/dsp/vector/model.c \
    daemon/dsp/vector/modes.c \
    daemon/dsp/vector/readers.c \
    daemon/dsp/vector/sources.c \
    daemon/dsp/vector/vec.h
scalar_sources = \
    daemon/dsp/scalar/distortion.c \
    daemon/dsp/scalar/feedback.c \
    daemon/dsp/scalar/filter.c \
    daemon/dsp/scalar/gain.c \
    daemon/dsp/scalar/model.c \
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

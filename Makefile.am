# Each file in mk/ holds one layer's sources and rules.

AM_CPPFLAGS = -D_GNU_SOURCE -I$(top_srcdir) $(DEPS_CFLAGS) -DBELFRY_DATA_DIR='"$(pkgdatadir)"'
AM_CFLAGS = -std=c17 -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla \
	-fno-math-errno -pthread $(WERROR_CFLAGS) $(SANITIZER_FLAGS)
AM_LDFLAGS = -Wl,--as-needed
ARFLAGS = cr

library_sources =
bin_PROGRAMS =
check_PROGRAMS =
EXTRA_PROGRAMS =
BUILT_SOURCES =
CLEANFILES =
EXTRA_DIST =

noinst_LIBRARIES = libbelfry.a $(kernel_libraries)
libbelfry_a_SOURCES = $(library_sources)

# Kernels are compiled once for each instruction set; see dsp/simd/simd.h.
kernel_cflags = $(AM_CFLAGS) -ffp-contract=fast
kernel_libraries = libbaseline.a
libbaseline_a_SOURCES = $(kernel_sources)
libbaseline_a_CFLAGS = $(kernel_cflags) -DKERNEL_SET=baseline -DLANES=4
if X86_64
kernel_libraries += libavx2.a libavx512.a
libavx2_a_SOURCES = $(kernel_sources)
libavx2_a_CFLAGS = $(kernel_cflags) -DKERNEL_SET=avx2 -DLANES=8 -mavx2 -mfma
libavx512_a_SOURCES = $(kernel_sources)
libavx512_a_CFLAGS = $(kernel_cflags) -DKERNEL_SET=avx512 -DLANES=16 \
	-mavx512f -mavx512dq -mavx512vl -mavx512bw -mfma
endif

# Kernels and the library call each other, so the library is named on both sides of them.
LDADD = libbelfry.a $(kernel_libraries) libbelfry.a $(DEPS_LIBS) -lm

EXTRA_DIST += .clang-format .clang-tidy README.md docs run scripts

include mk/dsp.mk
include mk/protocol.mk
include mk/server.mk
include mk/clients.mk
include mk/web.mk
include mk/profiles.mk
include mk/tests.mk
include mk/package.mk

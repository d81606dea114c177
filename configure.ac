AC_INIT([Belfry], [0.1.0], [], [belfry])
AC_CONFIG_SRCDIR([dsp/voices/voice_kind.h])
AC_CONFIG_AUX_DIR([aux])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])
AC_CANONICAL_HOST

AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB
AC_SYS_LARGEFILE

PKG_CHECK_MODULES([DEPS], [liblo jack libwebsockets libcjson sndfile fftw3 lapacke soxr libutf8proc])

# BELFRY_OPTIONAL_PART(name, NAME, module, title): built where its library is found, unless --with or --without says.
AC_DEFUN([BELFRY_OPTIONAL_PART], [
  AC_ARG_WITH([$1], [AS_HELP_STRING([--without-$1], [leave out $4])], [], [with_$1=check])
  AS_IF([test "$with_$1" != no], [PKG_CHECK_MODULES([$2], [$3],
    [with_$1=yes
     DEPS_CFLAGS="$DEPS_CFLAGS `echo " $$2_CFLAGS" | sed 's/ -I/ -isystem /g'`"
     DEPS_LIBS="$DEPS_LIBS $$2_LIBS"
     AC_DEFINE([HAVE_$2], [1])],
    [AS_IF([test "$with_$1" = yes], [AC_MSG_ERROR([--with-$1 needs $3])])
     AC_MSG_WARN([$4 will be left out: it needs $3])])])
  AM_CONDITIONAL([HAVE_$2], [test "$with_$1" = yes])])
BELFRY_OPTIONAL_PART([pipewire], [PIPEWIRE], [libpipewire-0.3 >= 0.3.48], [the PipeWire driver])
BELFRY_OPTIONAL_PART([alsa], [ALSA], [alsa], [the ALSA driver])
BELFRY_OPTIONAL_PART([avahi], [AVAHI], [avahi-client], [Zeroconf])

PKG_CHECK_MODULES([CHECK], [check >= 0.13], [have_check=yes], [have_check=no])
AM_CONDITIONAL([HAVE_CHECK], [test "$have_check" = yes])
AM_CONDITIONAL([CROSS_COMPILING], [test "$cross_compiling" = yes])
AM_CONDITIONAL([X86_64], [test "$host_cpu" = x86_64])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [make compiler warnings errors])])
AS_IF([test "$enable_werror" = yes], [AC_SUBST([WERROR_CFLAGS], [-Werror])])

AC_ARG_ENABLE([sanitizers],
  [AS_HELP_STRING([--enable-sanitizers=LIST], [build with -fsanitize=LIST, such as address,undefined])])
AS_IF([test -n "$enable_sanitizers" && test "$enable_sanitizers" != no],
  [AC_SUBST([SANITIZER_FLAGS],
    ["-fsanitize=$enable_sanitizers -fno-sanitize-recover=all -fno-omit-frame-pointer"])])

# The page is built with Node in a checkout. A release tarball carries it ready-made.
AC_PATH_PROG([NPM], [npm])
AS_IF([test -n "$NPM" && ! node -e 'process.exit(+(parseInt(process.versions.node) < 18))' 2>/dev/null], [NPM=])
AS_IF([test -z "$NPM" && test ! -f "$srcdir/web/dist/.built"],
  [AC_MSG_WARN([the editor will be left out: building it takes npm and Node 18 or later])])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT

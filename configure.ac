AC_INIT([nsd-catz], [0.1.0])
AC_CONFIG_SRCDIR([dns/name.h])

AC_PROG_CC
AC_CHECK_TOOL([AR], [ar])
AC_CHECK_PROG([FLEX], [flex], [flex])
AC_CHECK_PROG([BISON], [bison], [bison])
AC_CHECK_TOOL([PKG_CONFIG], [pkg-config])
AS_IF([test -z "$FLEX" || test -z "$BISON" || test -z "$PKG_CONFIG"],
	[AC_MSG_ERROR([flex, bison and pkg-config are needed])])

modules="ldns lmdb libevent libevent_pthreads openssl gnutls libngtcp2 libngtcp2_crypto_gnutls jansson"
for module in $modules; do
	AC_MSG_CHECKING([for $module])
	AS_IF([$PKG_CONFIG --exists $module], [AC_MSG_RESULT([yes])],
		[AC_MSG_RESULT([no]); missing="$missing $module"])
done
AS_IF([test -n "$missing"], [AC_MSG_ERROR([missing libraries:$missing])])
AC_SUBST([DEP_CFLAGS], [$($PKG_CONFIG --cflags $modules)])
AC_SUBST([DEP_LIBS], [$($PKG_CONFIG --libs $modules)])

AC_ARG_WITH([nsd-conf],
	[AS_HELP_STRING([--with-nsd-conf=FILE], [default configuration file @<:@/etc/nsd/nsd.conf@:>@])],
	[], [with_nsd_conf=/etc/nsd/nsd.conf])
AC_SUBST([NSD_CONF], [$with_nsd_conf])

AC_ARG_WITH([systemdunitdir],
	[AS_HELP_STRING([--with-systemdunitdir=DIR],
		[where to install the systemd unit, or no @<:@PREFIX/lib/systemd/system@:>@])],
	[], [with_systemdunitdir=yes])
AS_CASE([$with_systemdunitdir], [yes], [with_systemdunitdir='${prefix}/lib/systemd/system'],
	[no], [with_systemdunitdir=])
AC_SUBST([systemdunitdir], [$with_systemdunitdir])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AS_IF([test "$enable_werror" = yes], [EXTRA_CFLAGS="-Werror"])
AC_ARG_ENABLE([sanitizers], [AS_HELP_STRING([--enable-sanitizers@<:@=thread@:>@],
	[build with ASan and UBSan, or with ThreadSanitizer])], [], [enable_sanitizers=no])
AS_CASE([$enable_sanitizers],
	[yes], [EXTRA_CFLAGS="$EXTRA_CFLAGS -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer"],
	[thread], [EXTRA_CFLAGS="$EXTRA_CFLAGS -fsanitize=thread"],
	[no], [],
	[AC_MSG_ERROR([--enable-sanitizers takes no value, or "thread"])])
AC_SUBST([EXTRA_CFLAGS])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT

systemunitdir = $(prefix)/lib/systemd/system
userunitdir = $(prefix)/lib/systemd/user
sysusersdir = $(prefix)/lib/sysusers.d

dist_pkglibexec_SCRIPTS = systemd/run-jack
EXTRA_DIST += \
    systemd/daemon.conf \
    systemd/rimshot-jack.service.in \
    systemd/rimshot.default \
    systemd/rimshot.service.in \
    systemd/rimshot.sysusers \
    systemd/sandbox.conf \
    systemd/user/rimshot.service.in

daemon_unit = "$(DESTDIR)$(systemunitdir)/rimshot.service"
jack_unit = "$(DESTDIR)$(systemunitdir)/rimshot-jack.service"
user_unit = "$(DESTDIR)$(userunitdir)/rimshot.service"
sysusers_file = "$(DESTDIR)$(sysusersdir)/rimshot.conf"
defaults_file = "$(DESTDIR)$(sysconfdir)/default/rimshot"

# The units are filled in as they are installed, since the prefix may be given only then.
fill_in_unit = ( \
    sed -e '/^@include daemon.conf/r $(srcdir)/systemd/daemon.conf' \
        -e '/^@include sandbox.conf/r $(srcdir)/systemd/sandbox.conf' -e '/^@include /d' | \
    sed -e 's|@bindir[@]|$(bindir)|' -e 's|@pkglibexecdir[@]|$(pkglibexecdir)|' \
        -e 's|@sysconfdir[@]|$(sysconfdir)|' )

.PHONY: install-systemd uninstall-systemd
install-data-local: install-systemd
uninstall-local: uninstall-systemd

# Settings that someone has changed are neither replaced nor removed.
install-systemd:
	$(MKDIR_P) "$(DESTDIR)$(systemunitdir)" "$(DESTDIR)$(userunitdir)" \
	    "$(DESTDIR)$(sysusersdir)" "$(DESTDIR)$(sysconfdir)/default"
	$(AM_V_at)$(fill_in_unit) <$(srcdir)/systemd/rimshot.service.in >$(daemon_unit)
	$(AM_V_at)$(fill_in_unit) <$(srcdir)/systemd/rimshot-jack.service.in >$(jack_unit)
	$(AM_V_at)$(fill_in_unit) <$(srcdir)/systemd/user/rimshot.service.in >$(user_unit)
	chmod 644 $(daemon_unit) $(jack_unit) $(user_unit)
	$(INSTALL_DATA) $(srcdir)/systemd/rimshot.sysusers $(sysusers_file)
	test -e $(defaults_file) || $(INSTALL_DATA) $(srcdir)/systemd/rimshot.default $(defaults_file)

uninstall-systemd:
	rm -f $(daemon_unit) $(jack_unit) $(user_unit) $(sysusers_file)
	! cmp -s $(srcdir)/systemd/rimshot.default $(defaults_file) || rm $(defaults_file)

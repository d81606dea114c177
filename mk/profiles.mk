# Shipped profiles and scenes are whole folders, so that adding one needs no line here.
EXTRA_DIST += profiles

install-data-hook: install-profiles
uninstall-hook: uninstall-profiles

.PHONY: install-profiles uninstall-profiles
install-profiles:
	$(MKDIR_P) "$(DESTDIR)$(pkgdatadir)/profiles/scenes"
	$(INSTALL_DATA) $(srcdir)/profiles/*.json "$(DESTDIR)$(pkgdatadir)/profiles"
	$(INSTALL_DATA) $(srcdir)/profiles/scenes/* "$(DESTDIR)$(pkgdatadir)/profiles/scenes"

uninstall-profiles:
	rm -rf "$(DESTDIR)$(pkgdatadir)/profiles"

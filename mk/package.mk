# What an installation holds beside the programs: manuals, shell completion and the systemd service.

EXTRA_DIST += .ci/run .gitignore debian packaging tests/package

fill_in = sed -e 's|@bindir[@]|$(bindir)|g; s|@pkglibexecdir[@]|$(pkglibexecdir)|g' \
	-e 's|@pkgdatadir[@]|$(pkgdatadir)|g; s|@docdir[@]|$(docdir)|g'

# Manual pages are made from --help, which takes programs that can run here.
if !CROSS_COMPILING
nodist_man1_MANS = belfry.1 belfryd.1
endif
CLEANFILES += belfry.1 belfryd.1
man_dir = $(srcdir)/packaging/man
man_parts = $(man_dir)/from-help.awk $(man_dir)/common.roff

# $(call man_page,SUMMARY,OTHER PROGRAM)
man_page = ./$< --help >$@.help && \
	for command in $$(sed -n '/^Commands:/,/^$$/s/^  \([a-z]*\) .*/\1/p' $@.help); do \
	  ./$< $$command --help >>$@.help || exit; \
	done && \
	$(AWK) -v program=$(basename $@) -v version=$(VERSION) -v summary='$(1)' -f $(man_dir)/from-help.awk $@.help >$@.new && \
	cat $(man_dir)/$(basename $@).roff $(man_dir)/common.roff | $(fill_in) -e 's|@other[@]|$(2)|' >>$@.new && \
	rm $@.help && mv $@.new $@

belfry.1: belfry$(EXEEXT) $(man_dir)/belfry.roff $(man_parts)
	$(AM_V_GEN)$(call man_page,fit and render sound models or talk to belfryd,belfryd)

belfryd.1: belfryd$(EXEEXT) $(man_dir)/belfryd.roff $(man_parts)
	$(AM_V_GEN)$(call man_page,synthesis server for bells and strings and voices,belfry)

zsh_completiondir = $(datadir)/zsh/site-functions
zsh_completion_DATA = packaging/completion/_belfry
bash_completiondir = $(datadir)/bash-completion/completions

# systemd looks in lib, whatever libdir is.
systemd_unitdir = $(prefix)/lib/systemd/system
sysusersdir = $(prefix)/lib/sysusers.d
sysusers_DATA = packaging/systemd/belfry.conf
doc_DATA = packaging/systemd/belfry.default
units = belfry.service belfry-jack.service
systemd_dir = $(srcdir)/packaging/systemd

manual = $(patsubst $(srcdir)/docs/%,%,$(wildcard $(addprefix $(srcdir)/docs/,*.md */*.md */*.svg */*.png)))

.PHONY: package-install package-uninstall package-dist
install-data-local: package-install
uninstall-local: package-uninstall
dist-hook: package-dist

# Paths are filled in here and not at build time, since "make install prefix=..." may change them.
package-install:
	$(MKDIR_P) '$(DESTDIR)$(systemd_unitdir)' '$(DESTDIR)$(pkglibexecdir)' '$(DESTDIR)$(bash_completiondir)'
	for unit in $(units); do \
	  $(fill_in) -e '/^@confinement[@]/{r $(systemd_dir)/confinement.conf' -e 'd;}' $(systemd_dir)/$$unit.in \
	    >'$(DESTDIR)$(systemd_unitdir)'/$$unit && chmod 644 '$(DESTDIR)$(systemd_unitdir)'/$$unit || exit; \
	done
	$(fill_in) $(systemd_dir)/watch-jack.in >'$(DESTDIR)$(pkglibexecdir)/watch-jack'
	chmod 755 '$(DESTDIR)$(pkglibexecdir)/watch-jack'
	$(INSTALL_DATA) $(srcdir)/packaging/completion/belfry.bash '$(DESTDIR)$(bash_completiondir)/belfry'
	ln -sf belfry '$(DESTDIR)$(bash_completiondir)/belfryd'
	for file in $(manual); do \
	  $(MKDIR_P) '$(DESTDIR)$(docdir)'/$$(dirname $$file) && \
	  $(INSTALL_DATA) $(srcdir)/docs/$$file '$(DESTDIR)$(docdir)'/$$file || exit; \
	done

package-uninstall:
	rm -f $(foreach unit,$(units),'$(DESTDIR)$(systemd_unitdir)/$(unit)') '$(DESTDIR)$(pkglibexecdir)/watch-jack' \
	  '$(DESTDIR)$(bash_completiondir)/belfry' '$(DESTDIR)$(bash_completiondir)/belfryd' \
	  $(foreach file,$(manual),'$(DESTDIR)$(docdir)/$(file)')

# Whole folders are distributed, in which running the tests may have left these.
package-dist:
	find '$(distdir)' \( -name __pycache__ -o -name .pytest_cache -o -name test-results \) -prune -exec rm -rf {} +

# make deb: a Debian package, built from the tarball in deb/, so that the checkout stays clean.
.PHONY: deb
deb: dist
	rm -rf deb && mkdir deb && tar -xzf $(distdir).tar.gz -C deb
	cd deb/$(distdir) && env -u MAKEFLAGS -u MAKELEVEL dpkg-buildpackage --build=binary --no-sign
	rm -rf deb/$(distdir)
	@ls $(abs_builddir)/deb/belfry_*.deb

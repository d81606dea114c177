# The editor. It is bundled from a copy of its sources, in editor/ of the build folder, since Node looks for
# packages beside the sources. A release tarball carries the bundle in web/dist, so it builds without Node.

web_dir = $(top_srcdir)/web
web_bundle = $(addprefix editor/dist/,index.html editor.js editor.css recorder.js icon.svg licenses.txt)
web_stamp = editor/dist/.built
web_parts = $(addprefix $(web_dir)/,src build.js package.json package-lock.json tsconfig.json)
web_sources = $(shell find $(web_parts) -type f)
web_ready_made = $(web_dir)/dist/.built

$(web_stamp): $(web_sources)
	$(AM_V_GEN)$(MKDIR_P) editor && \
	if test -f $(web_ready_made) && { test -z '$(NPM)' || test -z "$$(find $(web_parts) -type f -newer $(web_ready_made))"; }; then \
	  cp -R $(web_dir)/dist editor && chmod -R u+w editor/dist; \
	elif test -z '$(NPM)'; then \
	  echo 'warning: there is no npm, so the editor is not built' >&2; \
	else \
	  rm -rf editor/src && cp -R $(web_parts) editor && cd editor && chmod -R u+w $(notdir $(web_parts)) && \
	  if ! cmp -s package-lock.json node_modules/.installed; then \
	    '$(NPM)' ci --omit=dev --prefer-offline --ignore-scripts --no-audit --no-fund --loglevel=error >/dev/null && \
	    cp package-lock.json node_modules/.installed; \
	  fi && \
	  '$(NPM)' run --silent build && touch dist/.built; \
	fi

.PHONY: web-clean web-install web-uninstall web-dist
all-local: $(web_stamp)
install-data-local: web-install
uninstall-local: web-uninstall
dist-hook: web-dist
distclean-local: web-clean

web-clean:
	rm -rf editor

web-install: $(web_stamp)
	if test -f $(web_stamp); then \
	  $(MKDIR_P) '$(DESTDIR)$(pkgdatadir)/web' && $(INSTALL_DATA) $(web_bundle) '$(DESTDIR)$(pkgdatadir)/web'; \
	fi

web-uninstall:
	rm -f $(foreach file,$(notdir $(web_bundle)),'$(DESTDIR)$(pkgdatadir)/web/$(file)')

web-dist: $(web_stamp)
	$(MKDIR_P) '$(distdir)/web/dist'
	cp -p $(web_bundle) '$(distdir)/web/dist'
	touch '$(distdir)/web/dist/.built'

EXTRA_DIST += web/src web/build.js web/eslint.config.js web/package.json web/package-lock.json web/tsconfig.json \
	tests/browser

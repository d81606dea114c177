bin_PROGRAMS += belfry
belfry_SOURCES = \
	clients/cli/commands.c \
	clients/cli/fit.c \
	clients/cli/fit_plot.c clients/cli/fit_plot.h \
	clients/cli/fit_sources.c clients/cli/fit_sources.h \
	clients/cli/main.c \
	clients/cli/profile_text.c clients/cli/profile_text.h \
	clients/cli/progress_bar.c clients/cli/progress_bar.h \
	clients/cli/remote/dashboard.c clients/cli/remote/dashboard.h \
	clients/cli/remote/link.c clients/cli/remote/link.h \
	clients/cli/remote/send.c \
	clients/cli/remote/status.c \
	clients/cli/remote/top.c \
	clients/cli/render/feed.c clients/cli/render/feed.h \
	clients/cli/render/piece.c clients/cli/render/piece.h \
	clients/cli/render/render.c \
	clients/cli/show.c \
	clients/cli/subcommands.h

# A test fails while any of these files differs from the command table or the shipped profiles.
.PHONY: reference
reference: belfry$(EXEEXT)
	./belfry commands >$(srcdir)/docs/reference/commands.md
	$(AWK) -f $(srcdir)/scripts/supercollider-keys.awk $(srcdir)/docs/reference/commands.md >$(srcdir)/clients/supercollider/BelfryKeys.sc
	python3 $(srcdir)/scripts/catalogue.py >$(srcdir)/docs/catalogue.md

# Ready clients. Each folder is installed whole, for its program's search path to name.

supercolliderdir = $(pkgdatadir)/clients/supercollider
dist_supercollider_DATA = clients/supercollider/Belfry.sc clients/supercollider/BelfryKeys.sc

supercollider_helpdir = $(supercolliderdir)/HelpSource/Classes
dist_supercollider_help_DATA = clients/supercollider/HelpSource/Classes/Belfry.schelp

puredatadir = $(pkgdatadir)/clients/puredata
dist_puredata_DATA = clients/puredata/belfry.pd clients/puredata/belfry-help.pd

python_clientdir = $(pkgdatadir)/clients/python
dist_python_client_DATA = clients/python/pyproject.toml clients/python/ring_changes.py clients/python/setup.cfg

python_packagedir = $(python_clientdir)/belfry
dist_python_package_DATA = clients/python/belfry/__init__.py clients/python/belfry/client.py \
	clients/python/belfry/connection.py clients/python/belfry/osc.py clients/python/belfry/pool.py \
	clients/python/belfry/py.typed

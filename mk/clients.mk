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

# A test fails while docs/commands.md differs from the table.
.PHONY: reference
reference: belfry$(EXEEXT)
	./belfry commands >$(srcdir)/docs/commands.md

# Ready clients. Each folder is installed whole, for its program's search path to name.

supercolliderdir = $(pkgdatadir)/clients/supercollider
dist_supercollider_DATA = clients/supercollider/Belfry.sc

supercollider_helpdir = $(supercolliderdir)/HelpSource/Classes
dist_supercollider_help_DATA = clients/supercollider/HelpSource/Classes/Belfry.schelp

puredatadir = $(pkgdatadir)/clients/puredata
dist_puredata_DATA = clients/puredata/belfry.pd clients/puredata/belfry-help.pd

python_exampledir = $(pkgdatadir)/clients/python
dist_python_example_DATA = clients/python/ring_changes.py

# Prints what a module's `Makefile` has set. By default, a folder compiles all its sources.
CPPSRC ?= $(wildcard *.cxx)
CSRC ?= $(wildcard *.c)
FSRC ?= $(wildcard *.f)

dueca-settings:
	$(info dueca-sources: $(CPPSRC) $(CSRC) $(FSRC))
	$(info dueca-flags: $(EXTRA_INCLUDES) $(EXTRA_CXXFLAGS))
	$(info dueca-libraries: $(EXTRA_LIBS))

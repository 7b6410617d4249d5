# Builds and installs libbwz. It needs GNU make and cargo.
#
#   make                       build
#   make install PREFIX=DIR    build and install; DESTDIR, LIBDIR and INCLUDEDIR work as usual
#   make uninstall PREFIX=DIR

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
CARGO ?= cargo
PROFILE ?= release
CARGO_TARGET_DIR ?= ../../target

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' ../../Cargo.toml)
BUILT := $(CARGO_TARGET_DIR)/$(patsubst dev,debug,$(PROFILE))
LIB := $(DESTDIR)$(LIBDIR)
INCLUDE := $(DESTDIR)$(INCLUDEDIR)

# bwz.pc is read from any folder. Make's own abspath would split a name at its spaces.
absolute = $(if $(filter /%,$(firstword $1)),$1,$(CURDIR)/$1)
substitute = -e 's|@$1@|$(subst $() ,\\ ,$(subst &,\&,$(call absolute,$($1))))|'

.PHONY: all install uninstall

all:
	$(CARGO) build --locked --package bwz-c --profile $(PROFILE) --target-dir "$(CARGO_TARGET_DIR)"

# Under sudo there is often no cargo, and what `make` has built will do.
install: $(if $(shell command -v $(firstword $(CARGO))),all)
	install -d "$(INCLUDE)" "$(LIB)/pkgconfig"
	install -m 755 "$(BUILT)/libbwz_c.so" "$(LIB)/libbwz.so.$(VERSION)"
	ln -sf libbwz.so.$(VERSION) "$(LIB)/libbwz.so.1"
	ln -sf libbwz.so.1 "$(LIB)/libbwz.so"
	install -m 644 "$(BUILT)/libbwz_c.a" "$(LIB)/libbwz.a"
	install -m 644 include/bwz.h "$(INCLUDE)/bwz.h"
	sed $(foreach name,PREFIX LIBDIR INCLUDEDIR,$(call substitute,$(name))) \
	    -e 's|@VERSION@|$(VERSION)|' bwz.pc.in >"$(LIB)/pkgconfig/bwz.pc"
	chmod 644 "$(LIB)/pkgconfig/bwz.pc"

uninstall:
	rm -f "$(INCLUDE)/bwz.h" "$(LIB)/pkgconfig/bwz.pc" "$(LIB)/libbwz.a" \
	    "$(LIB)/libbwz.so" "$(LIB)/libbwz.so.1" "$(LIB)/libbwz.so.$(VERSION)"

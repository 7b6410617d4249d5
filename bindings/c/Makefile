# Builds and installs libbwz. It needs GNU make, binutils and cargo.
#
#   make                       build
#   make install PREFIX=DIR    build and install; DESTDIR, LIBDIR and INCLUDEDIR work as usual
#   make uninstall PREFIX=DIR

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
CARGO ?= cargo
OBJCOPY ?= objcopy
PROFILE ?= release
CARGO_TARGET_DIR ?= ../../target

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' ../../Cargo.toml | head -n 1)
FUNCTIONS := $(shell sed -n 's/.*extern "C" fn \(bwz_[a-z0-9_]*\).*/\1/p' src/*.rs)
BUILT := $(CARGO_TARGET_DIR)/$(patsubst dev,debug,$(PROFILE))
LIB := $(DESTDIR)$(LIBDIR)
INCLUDE := $(DESTDIR)$(INCLUDEDIR)

# bwz.pc is read from any folder. Make's own abspath would split a name at its spaces.
absolute = $(if $(filter /%,$(firstword $1)),$1,$(CURDIR)/$1)
substitute = -e 's|@$1@|$(subst $() ,\\ ,$(subst &,\&,$(call absolute,$($1))))|'

.PHONY: all install uninstall

# Rust's archive also exports its runtime, with stand-ins for functions such as fmod and __muldi3
# that would replace the system's. So what the interface needs is linked into one object, in which
# all other symbols become local. With section groups gone, none merges with another Rust library's.
all:
	$(CARGO) build --locked --package bwz-c --profile $(PROFILE) --target-dir "$(CARGO_TARGET_DIR)"
	$(LD) -r --force-group-allocation $(addprefix -u ,$(FUNCTIONS)) \
	    "$(BUILT)/libbwz_c.a" -o "$(BUILT)/bwz_c.o"
	$(OBJCOPY) --remove-section=.llvmbc --remove-section=.llvmcmd \
	    $(addprefix --keep-global-symbol=,$(FUNCTIONS)) "$(BUILT)/bwz_c.o"
	$(AR) rcs "$(BUILT)/libbwz_sealed.a" "$(BUILT)/bwz_c.o"

# Under sudo there is often no cargo, and what `make` has built will do.
install: $(if $(shell command -v $(firstword $(CARGO))),all)
	install -d "$(INCLUDE)" "$(LIB)/pkgconfig"
	install -m 755 "$(BUILT)/libbwz_c.so" "$(LIB)/libbwz.so.$(VERSION)"
	ln -sf libbwz.so.$(VERSION) "$(LIB)/libbwz.so.1"
	ln -sf libbwz.so.1 "$(LIB)/libbwz.so"
	install -m 644 "$(BUILT)/libbwz_sealed.a" "$(LIB)/libbwz.a"
	install -m 644 include/bwz.h "$(INCLUDE)/bwz.h"
	sed $(foreach name,PREFIX LIBDIR INCLUDEDIR,$(call substitute,$(name))) \
	    -e 's|@VERSION@|$(VERSION)|' bwz.pc.in >"$(LIB)/pkgconfig/bwz.pc"
	chmod 644 "$(LIB)/pkgconfig/bwz.pc"

uninstall:
	rm -f "$(INCLUDE)/bwz.h" "$(LIB)/pkgconfig/bwz.pc" "$(LIB)/libbwz.a" \
	    "$(LIB)/libbwz.so" "$(LIB)/libbwz.so.1" "$(LIB)/libbwz.so.$(VERSION)"

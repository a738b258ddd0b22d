# SPDX-License-Identifier: GPL-2.0-only
# A file in probes/ compiles only on a kernel that has its feature. Then probes/NAME.h defines
# MF_HAVE_NAME, for compat.h; otherwise it is empty.
probes := $(patsubst $(src)/%.c,%.h,$(wildcard $(src)/compat/probes/*.c))
targets += $(probes)

quiet_cmd_probe = PROBE   $@
      cmd_probe = if $(CC) $(NOSTDINC_FLAGS) $(LINUXINCLUDE) $(KBUILD_CPPFLAGS) $(KBUILD_CFLAGS) \
	-include $(srctree)/include/linux/compiler_types.h -DKBUILD_MODNAME='"probe"' \
	-Wno-error -Wno-missing-prototypes -c -o $@.o $< 2>/dev/null; \
	then echo "$(pound)define MF_HAVE_$$(echo $* | tr a-z A-Z)"; fi >$@; rm -f $@.o

$(obj)/compat/probes/%.h: $(src)/compat/probes/%.c $(objtree)/include/generated/utsrelease.h FORCE
	$(call if_changed,probe)

$(addprefix $(obj)/,$(manetfwd-y) $(manetfwd_lowpan-y)): $(addprefix $(obj)/,$(probes))

ccflags-y += -I$(src)/compat $(addprefix -include $(obj)/,$(probes)) -include $(src)/compat/compat.h

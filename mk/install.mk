# install, uninstall and dist. Nothing here touches NSD's configuration or state.

INSTALL = install
# Unlike install -d, this leaves the mode of an existing directory alone.
MKDIR = umask 022 && mkdir -p
MAN5 = $(call sources,doc/*.5)
MAN8 = $(call sources,doc/*.8)
# All in one directory. The manual pages are there too, since the other pages link to them.
DOCUMENTS = $(call sources,README.md LICENSE doc/*.md doc/*.svg doc/*.yml doc/*.sample) $(MAN5) $(MAN8)
COMPLETIONS = $(datarootdir)/bash-completion/completions
GENERATORS = $(systemdunitdir)-generators
DIST = $(PACKAGE_TARNAME)-$(VERSION)

# $(call install_text,FILES,DIRECTORY): with this installation's paths filled in, and with links
# that lead to files in the same directory.
install_text = $(MKDIR) "$(DESTDIR)$(2)" && for file in $(1); do \
	target="$(DESTDIR)$(2)/$$(basename $$file .in)"; \
	rm -f "$$target" && sed -e 's|@sbindir@|$(sbindir)|g' -e 's|](doc/|](|g; s|](\.\./|](|g' \
		-e '/nsd\.conf\.d/!s|/etc/nsd/nsd\.conf|$(NSD_CONF)|g' $(srcdir)/$$file >"$$target" && \
	chmod 644 "$$target" || exit; done

# $(call remove,FILES,DIRECTORY)
remove = rm -f $(foreach file,$(notdir $(1)),"$(DESTDIR)$(2)/$(file)")

install: all
	$(MKDIR) "$(DESTDIR)$(sbindir)"
	$(INSTALL) -m 755 $(PROGRAMS) "$(DESTDIR)$(sbindir)"
	$(call install_text,$(MAN5),$(mandir)/man5)
	$(call install_text,$(MAN8),$(mandir)/man8)
	$(call install_text,$(DOCUMENTS),$(docdir))
	$(call install_text,completion/nsd-catz,$(COMPLETIONS))
	for program in $(filter-out nsd-catz,$(PROGRAMS)); do \
		ln -sf nsd-catz "$(DESTDIR)$(COMPLETIONS)/$$program" || exit; done
ifneq ($(systemdunitdir),)
	$(call install_text,systemd/nsd-catz.service.in,$(systemdunitdir))
	$(MKDIR) "$(DESTDIR)$(GENERATORS)"
	$(INSTALL) -m 755 $(srcdir)/systemd/nsd-catz-generator "$(DESTDIR)$(GENERATORS)"
endif

uninstall:
	$(call remove,$(PROGRAMS),$(sbindir))
	$(call remove,$(MAN5),$(mandir)/man5)
	$(call remove,$(MAN8),$(mandir)/man8)
	$(call remove,$(DOCUMENTS),$(docdir))
	$(call remove,$(PROGRAMS),$(COMPLETIONS))
ifneq ($(systemdunitdir),)
	$(call remove,nsd-catz.service,$(systemdunitdir))
	$(call remove,nsd-catz-generator,$(GENERATORS))
endif
	[ ! -d "$(DESTDIR)$(docdir)" ] || rmdir --ignore-fail-on-non-empty "$(DESTDIR)$(docdir)"

# The files that git tracks, and configure. The same commit gives the same bytes.
dist:
	@[ -e $(srcdir)/.git ] || { echo 'make dist needs a git checkout' >&2; exit 1; }
	@mkdir -p obj
	git -C $(srcdir) ls-files -z >obj/dist-files
	tar -c -f $(DIST).tar.gz -I 'gzip -9n' --transform 's|^|$(DIST)/|S' \
		--owner=0 --group=0 --numeric-owner --mode=u+w,go=rX \
		--mtime="$$(git -C $(srcdir) log -1 --format=@%ct)" \
		-C $(srcdir) --null -T $(CURDIR)/obj/dist-files configure

.PHONY: install uninstall dist

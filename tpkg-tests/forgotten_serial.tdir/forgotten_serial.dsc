BaseName: forgotten_serial
Description: Zones keep their data through changes although xfrd has forgotten their serials.

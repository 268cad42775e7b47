BaseName: bootstrap
Description: Without the right to install, bootstrap lists what is needed and installs nothing.
NSD: any

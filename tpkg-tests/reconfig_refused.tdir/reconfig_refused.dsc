BaseName: reconfig_refused
Description: A configuration that NSD itself refuses changes nothing, and blocks nothing.

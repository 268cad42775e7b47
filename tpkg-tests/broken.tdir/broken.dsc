BaseName: broken
Description: Each kind of broken catalog is named and changes nothing, also across a restart.
Timeout: 300

BaseName: control
Description: NSD's commands pass through with their output and exit status.

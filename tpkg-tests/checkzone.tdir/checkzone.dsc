BaseName: checkzone
Description: nsd-catz-checkzone agrees with the server, and reads what dig prints and people save.
NSD: any
Needs: dig iconv

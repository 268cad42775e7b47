BaseName: rejected_encrypted
Description: A version that NSD rejects comes from an encrypted primary only if that is authentic.
NSD: debian13
Needs: debian13 openssl
Threads: yes

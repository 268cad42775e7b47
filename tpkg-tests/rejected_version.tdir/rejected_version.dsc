BaseName: rejected_version
Description: A version that NSD rejects is fetched from the primary and applied, but never past a verifier.
Needs: knotd

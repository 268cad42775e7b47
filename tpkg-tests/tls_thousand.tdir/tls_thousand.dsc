BaseName: tls_thousand
Description: A thousand members transfer from a thousand addresses, half over DoT and half over DoQ.
NSD: any
Needs: openssl debian13
Timeout: 400

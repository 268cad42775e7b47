BaseName: cut_connection
Description: A check of a transfer asks again if its connection is cut, but not after an answer.
NSD: any

BaseName: expired_members
Description: An expired zone stays silent when it changes hands, becomes a primary or gets another file.

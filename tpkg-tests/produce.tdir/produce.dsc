BaseName: produce
Description: Publishes zones from nsd.conf and from commands, and keeps their labels and the serial.

BaseName: lower_serial
Description: A lower serial is followed when the producer really sent it.

BaseName: archive
Description: A removed member's data is kept for catalog-archive-time, and returns only by hand.

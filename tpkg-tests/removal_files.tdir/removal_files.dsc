BaseName: removal_files
Description: A removed member's files go too, and its data never answers again.
Needs: debian13

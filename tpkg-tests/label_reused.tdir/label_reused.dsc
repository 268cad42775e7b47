BaseName: label_reused
Description: When a label's PTR changes, the old zone goes and the new one comes.

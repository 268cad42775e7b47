BaseName: precedence
Description: Each access list alone: the member's, else a group's, the apex's, the pattern's.

BaseName: moves_crossing
Description: Members that leave the copies of a pattern while another comes all keep their data.

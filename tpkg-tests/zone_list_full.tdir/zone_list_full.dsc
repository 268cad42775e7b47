BaseName: zone_list_full
Description: A zone list that a full disk has torn is whole again once there is room.

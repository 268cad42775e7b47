BaseName: saved_timers
Description: NSD's saved timers never keep a member without data from being transferred.

"""Random versions of a catalog, and what each means for its members."""

from dataclasses import dataclass, replace

ZONES = [f"z{number}.example" for number in range(120)]
# Client N asks from 127.0.N.1. Every access list has the friend, and none has client 6.
FRIEND = 1
CLIENTS = range(1, 7)
# The zone file, and the one client beside the friend if it is closed.
PATTERNS = {"members": ("{}.zone", None), "twin": ("{}.zone", 5), "other": ("other/{}.zone", None),
            "deep": ("deep/example/{}.zone", 5), "memory": (None, None)}


@dataclass(frozen=True)
class Member:
    label: int
    group: str
    guest: int | None


def access_record(owner, guest):
    return f"{owner} APL 1:127.0.{FRIEND}.0/24 1:127.0.{guest}.0/24"


@dataclass(frozen=True)
class Version:
    serial: int
    members: dict[str, Member]
    guest: int | None = None

    def file(self, zone):
        path = PATTERNS[self.members[zone].group][0]
        return path and path.format(zone)

    def admits(self, zone, client):
        member = self.members.get(zone)
        return member is not None and (
            client == FRIEND
            or (member.guest or self.guest or PATTERNS[member.group][1]) in (None, client))

    def zone_serial(self, zone):
        """Lower with each new label, so that NSD would never replace old data by itself."""
        return 1_000_000 - self.members[zone].label

    def kept_from(self, old):
        return {zone for zone, member in self.members.items()
                if zone in old.members and old.members[zone].label == member.label}

    def text(self):
        lines = [f"@ 0 SOA . . {self.serial} 3600 1 86400 0", "@ NS invalid.",
                 'version TXT "2"']
        if self.guest:
            lines.append(access_record("allow-query", self.guest))
        for zone, member in self.members.items():
            node = f"{zone.partition('.')[0]}-{member.label}.zones"
            lines.append(f"{node} PTR {zone}.")
            if member.group != "members":
                lines.append(f'group.{node} TXT "{member.group}"')
            if member.guest:
                lines.append(access_record(f"allow-query.{node}", member.guest))
        return "\n".join(lines) + "\n"


def successor(old, dice):
    serial, members = old.serial + 1, dict(old.members)

    def some(zones, most):
        return dice.sample(sorted(zones), min(len(zones), dice.choice([0, 1, 4, most])))

    def group():
        return dice.choice(list(PATTERNS))

    def guest():
        return dice.choice([None, None, None, 2, 3, 4])

    # A whole group at once changes a pattern in place; single members move between patterns.
    for _ in range(dice.choice([0, 0, 1, 2])):
        source, target = group(), group()
        members = {zone: replace(member, group=target) if member.group == source else member
                   for zone, member in members.items()}
    for zone in some(members, 25):
        members[zone] = replace(members[zone], group=group())
    for zone in some(members, 15):
        members[zone] = replace(members[zone], guest=guest())
    for zone in some(members, 15):
        members[zone] = replace(members[zone], label=serial)
    for zone in some(members, 20):
        del members[zone]
    unlisted = [zone for zone in ZONES if zone not in old.members]
    for zone in some(unlisted, 25) if old.members else unlisted[:80]:
        members[zone] = Member(serial, group(), guest())
    return Version(serial, members, guest() if dice.random() < 0.3 else old.guest)

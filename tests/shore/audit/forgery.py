"""A short passage of the box ship, and a bundle in the hands of someone who has the shore's key."""

import hashlib
import io
import json
import zipfile

from tankwake_shore import signing
from tankwake_shore.audit import chains, contents
from tankwake_shore.audit.archive import write_zip
from tankwake_shore.audit.log_checks import input_digests
from tankwake_shore.audit.verify import verify_bundle
from tankwake_shore.changelog import GENESIS, canonical, next_head
from tankwake_shore.ledger.entries import parse_entry
from tankwake_shore.times import iso
from tests.kit import HFO_KG_PER_MM, HOUR_S, MGO_KG_PER_MM, START_S

HOSTILE = '=cmd|"<b>x</b>"'


def at(hour):
    return iso(START_S + hour * HOUR_S)


def levels_mm(hour):
    return [3000 - 20 * hour, 1000 if hour < 5 else 3000, 2000 - 5 * hour]


NOTE = parse_entry(
    {"kind": "delivery", "fuel": "HFO", "mass_t": 95, "density_kg_m3": 951.1, "density_base_c": 20}
    | {"start": at(4.2), "end": at(4.8), "burnt_t": 0, "note": HOSTILE, "tanks": ["starboard"]}
)
HFO_T = 0.220 * HFO_KG_PER_MM
CO2_T = HFO_T * 3.114 + 0.055 * MGO_KG_PER_MM * 3.206


class Forger:
    def __init__(self, zipped, key, folder):
        self.zipped, self.key, self.path = zipped, key, folder / "bundle.zip"
        with zipfile.ZipFile(io.BytesIO(zipped)) as archive:
            self.members = {name: archive.read(name) for name in archive.namelist()}
        self.path.write_bytes(zipped)

    @staticmethod
    def digest(content):
        return hashlib.sha256(content).digest()

    def json(self, name):
        return json.loads(self.members[name])

    def edit(self, name, change):
        change(content := self.json(name))
        self.members[name] = json.dumps(content).encode()

    @property
    def batch_member(self):
        return next(name for name in self.members if name.startswith("batches/"))

    def batches(self):
        return list(chains.split(self.members[self.batch_member]))

    def set_batches(self, batches):
        self.members[self.batch_member] = chains.joined(batches)
        self.edit("gateways.json", lambda all_: all_[0].update(files={self.batch_member: len(batches)}))

    def rewrite_log(self, change=None):
        """With a new chain of hashes, and a last line that fits the forgery."""
        lines, head = self.json("log.json"), GENESIS
        for line in lines:
            line["detail"] = json.loads(line["detail"])
        lines[-1]["detail"] |= {
            "report_sha256": self.digest(self.members["report.json"]).hex(),
            "co2_t": self.json("report.json")["ledger"]["co2_t"],
            "inputs": input_digests(self.listing()),
            "chains": {
                one["fingerprint"][:16]: [one["last_seq"], one["head"]] for one in self.json("gateways.json")
            },
        }
        if change:
            change(lines)
        for number, line in enumerate(lines, 1):
            detail = canonical(line["detail"])
            head = next_head(head, "box", number, line["time_s"], line["actor"], line["action"], detail)
            line.update(number=number, detail=detail, head=head)
        self.members["log.json"] = json.dumps(lines).encode()

    def rewrite_last_line(self):
        """So that it fits the forgery, in a log from which lines are left out."""
        *_, before, last = lines = self.json("log.json")
        last["detail"] = canonical(json.loads(last["detail"]) | {"inputs": input_digests(self.listing())})
        told = (last[name] for name in ("number", "time_s", "actor", "action", "detail"))
        last["head"] = next_head(before["head"], "box", *told)
        self.members["log.json"] = json.dumps(lines).encode()

    def listing(self):
        rest = {name: content for name, content in self.members.items() if not name.startswith("manifest.")}
        return contents.listing(rest)

    def sign_again(self):
        listed = {name: one.model_dump() for name, one in self.listing().items()}
        self.edit("manifest.json", lambda manifest: manifest.update(members=listed))
        self.members["manifest.sig"] = contents.sign_manifest(self.key, self.members["manifest.json"])
        return self

    def verdict(self, **more):
        self.path.write_bytes(write_zip(self.members))
        return verify_bundle(self.path, [signing.public_point(self.key)], **more)

    def problems(self, **more):
        found = self.verdict(**more)
        assert (found.ok, found.co2_t) == (False, None)
        return "\n".join(found.problems)

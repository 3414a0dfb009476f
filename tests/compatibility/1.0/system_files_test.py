"""System files that 1.0 accepted are still accepted, and mean the same."""

import grp
import json
import os
import unittest

import jsonschema
import yaml

from harness import EXCHANGE, HERE, SYSTEMS, Case, load

SCHEMA = json.loads((HERE / "takt.schema.json").read_text(encoding="utf-8"))


def table(entries, *keys):
    return {name: {key: entry[key] for key in keys} for name, entry in entries.items()}


def words(schema, value=None):
    """The keys and choices of a schema: all of them, or else those that `value` uses."""
    everything = value is None
    found = set()
    if "$ref" in schema:
        name = schema["$ref"].split("/")[-1]
        return {(name, *word) for word in words(SCHEMA["definitions"][name], value)}
    for choice in schema.get("enum", [schema["const"]] if "const" in schema else []):
        if everything or str(choice) == str(value).lower():
            found.add((f"={choice}",))
    for part in schema.get("anyOf", []):
        if "$ref" not in part:
            found |= words(part, value)
    members = value if isinstance(value, dict) else {}
    for key, part in schema.get("properties", {}).items():
        if everything or key in members:
            found |= {(key,)} | {(key, *word) for word in words(part, members.get(key))}
    if isinstance(part := schema.get("additionalProperties"), dict):
        for member in [None] if everything else members.values():
            found |= words(part, member)
    return found


class SystemFiles(Case):
    def test_the_files_have_every_key_and_choice_of_the_schema(self):
        used = set()
        for file in SYSTEMS.glob("*.yaml"):
            system = yaml.safe_load(file.read_text(encoding="utf-8"))
            jsonschema.validate(system, SCHEMA)
            used |= words(SCHEMA, system)
        self.assertIn(("channels", "channel", "when_full", "=clear"), used)
        self.assertEqual(words(SCHEMA) - used, set())

    def expect_same_meaning(self, file):
        budget = json.loads(self.takt("check", file, "--json"))
        report = json.loads(self.takt("run", file, "--simulate", "--for", "10s", "--report", "-"))
        self.expect_as_in(f"{file.stem}.meaning.json", {
            "system": report["system"],
            "channels": table(report["channels"], "type", "capacity", "sent", "rejected"),
            "processes": table(report["processes"], "node"),
            "methods": table(budget["methods"], "thread", "takes_ns", "start_by_ns",
                             "finish_by_ns"),
            "paths": table(budget["paths"], "within_ns")})

    def test_types_and_patterns(self):
        self.expect_same_meaning(EXCHANGE)
        self.expect_as_in("exchange.delivered.json", self.delivered())

    def test_methods_and_channels(self):
        self.expect_same_meaning(SYSTEMS / "local.yaml")
        self.expect_as_in("local.delivered.json", self.written())

    def test_placement(self):
        self.variables["GROUP"] = grp.getgrgid(os.getgid()).gr_name
        (self.folder / "user.creds").touch()
        self.takt("keygen", "--node", "rover", "--node", "base", "--out", ".")
        self.expect_same_meaning(SYSTEMS / "placed.yaml")
        self.expect_as_in("placed.delivered.json", self.written())

    def test_other_spellings(self):
        self.takt("run", SYSTEMS / "local.yaml", "--simulate", "--set", "drain=2.0e3 MS",
                  "--set", "channels.exact.order=Round-Robin", "--set", "channels.exact.timed=off",
                  "--set", "channels.clear.capacity=0o2", "--set", "channels.exact.to=[exact.in]",
                  "--set", "components.odd.params.values.0=+1", "--for", "10s")
        self.expect_superset(self.written(), load("local.delivered.json"))

    def test_encodings(self):
        for encoding in "utf-8-sig", "utf-16", "utf-32-be":
            text = EXCHANGE.read_text(encoding="utf-8").replace("\n", "\r\n")
            (self.folder / "encoded.yaml").write_bytes(text.encode(encoding))
            self.assertIn("the_state/ü", self.takt("graph", "encoded.yaml"))


if __name__ == "__main__":
    unittest.main(buffer=True)

"""validate.py SCHEMA FILE...: prints, for each TOML file, `valid` or why the JSON Schema refuses it."""

import json
import sys
from pathlib import Path

import fastjsonschema  # type: ignore[import-untyped]
import tomli


def main() -> None:
    validate = fastjsonschema.compile(json.loads(Path(sys.argv[1]).read_bytes()))
    for name in sys.argv[2:]:
        try:
            validate(tomli.loads(Path(name).read_text(encoding="utf-8")))
            print("valid")
        except fastjsonschema.JsonSchemaValueException as error:
            print(name, error)


main()

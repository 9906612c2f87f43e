"""Hold a YAML file against the schema that editors are given."""

import json
from functools import cache
from pathlib import Path

import yaml
from jsonschema import Draft7Validator

from tite.inputs import yaml_file


@cache
def validator(name):
    path = Path(__file__).parents[1] / f"workflow/schemas/{name}.schema.json"
    schema = json.loads(path.read_text(encoding="utf-8"))
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def check_schema(name, path):
    """As we read it, and with YAML's own types, as an editor does, where YAML can read it."""
    validator(name).validate(yaml_file.read(path))
    try:
        typed = yaml.safe_load(Path(path).read_bytes())
    except yaml.YAMLError:
        return
    validator(name).validate(json.loads(json.dumps(typed, default=str)))

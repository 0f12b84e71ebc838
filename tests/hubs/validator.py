"""The rules of a tasks.json, checked straight from its text as a hub would."""

import datetime as dt
import itertools
from collections import defaultdict


def listed(choices):
    return [str(each) for each in (choices["required"] or []) + (choices.get("optional") or [])] or ["NA"]


def validate(config, rows, days_to_horizon_zero=0):
    """Returns the rows of each task, by output type and the task's cells."""
    by_target = defaultdict(list)
    for row in rows:
        by_target[row["target"]].append(row)
    return {
        key: group
        for own in by_target.values()
        for key, group in _validate_target(config, own, days_to_horizon_zero).items()
    }


def _is_required(output):
    """Schemas before version 4 say so inside the ids."""
    return output.get("is_required", bool(output.get("output_type_id", {}).get("required")))


def _validate_target(config, rows, days_to_horizon_zero):
    (task,) = [
        task
        for each in config["rounds"]
        for task in each["model_tasks"]
        if set(rows[0]) == {*task["task_ids"], "output_type", "output_type_id", "value"}
        and all(rows[0][name] in listed(choices) for name, choices in task["task_ids"].items())
    ]
    ids, outputs = task["task_ids"], task["output_type"]
    allowed = {name: set(listed(choices)) for name, choices in ids.items()}
    groups, paths = defaultdict(list), defaultdict(list)
    for row in rows:
        assert all(row[name] in values for name, values in allowed.items()), row
        if row.get("target_end_date", "NA") != "NA":
            origin = dt.date.fromisoformat(row.get("reference_date") or row["origin_date"])
            days = (dt.date.fromisoformat(row["target_end_date"]) - origin).days
            assert days == 7 * int(row["horizon"]) + days_to_horizon_zero
        limits = outputs[row["output_type"]]["value"]
        value = (int if limits["type"] == "integer" else float)(row["value"])
        assert limits.get("minimum", 0) <= value <= limits.get("maximum", value)
        groups[row["output_type"], *(row[name] for name in ids)].append(row)
        if row["output_type"] == "sample":
            paths[row["output_type_id"]].append(row)

    assert {kind for kind, *_ in groups} >= {kind for kind, each in outputs.items() if _is_required(each)}
    required = {name: list(map(str, each["required"])) for name, each in ids.items() if each["required"]}
    assert {tuple(row[name] for name in required) for row in rows} >= set(
        itertools.product(*required.values())
    )
    for (kind, *_), group in groups.items():
        names, values = [row["output_type_id"] for row in group], [float(row["value"]) for row in group]
        assert len(set(names)) == len(names)
        if kind == "sample":
            limits = outputs[kind]["output_type_id_params"]
            assert limits["min_samples_per_task"] <= len(names) <= limits["max_samples_per_task"]
        else:
            assert names == listed(outputs[kind]["output_type_id"])
            assert abs(sum(values) - 1) < 1e-9 if kind == "pmf" else values == sorted(values)
    for name, path in paths.items():
        limits = outputs["sample"]["output_type_id_params"]
        assert name.isdigit() if limits["type"] == "integer" else len(name) <= limits["max_length"]
        assert len({tuple(row[column] for column in limits["compound_taskid_set"]) for row in path}) == 1
    return groups
